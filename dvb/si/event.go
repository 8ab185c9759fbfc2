package si

import "time"

// EIT is one section of an event information table. Its place has a meaning: in a
// present/following table section 0 holds the present event and section 1 the next, and in a
// schedule each eight sections cover three hours (TR 101 211, 4.1.4).
type EIT struct {
	Table                                           TableID
	ServiceID, TransportStreamID, OriginalNetworkID uint16
	Version                                         uint8
	Number, Last, SegmentLast                       uint8
	LastTable                                       TableID
	Events                                          []Event
}

// Event is an entry of an EIT.
type Event struct {
	ID          uint16
	Start       time.Time // zero if undefined
	Duration    time.Duration
	Status      RunningStatus
	Scrambled   bool // free_CA_mode
	Descriptors Descriptors
}

func (t *EIT) code(c *coder) {
	field(c, 16, &t.TransportStreamID)
	field(c, 16, &t.OriginalNetworkID)
	field(c, 8, &t.SegmentLast)
	field(c, 8, &t.LastTable)
	list(c, &t.Events, func(e *Event) {
		field(c, 16, &e.ID)
		c.instant(&e.Start)
		c.clock(6, &e.Duration)
		field(c, 3, &e.Status)
		c.flag(&e.Scrambled)
		counted(c, 12, &e.Descriptors)
	})
}

// ParseEIT reads a section of any EIT.
func ParseEIT(s Section) (EIT, error) {
	t := EIT{Table: s.Table, ServiceID: s.Extension, Version: s.Version, Number: s.Number, Last: s.Last}
	err := s.read(s.Table.IsEIT(), t.code)
	return t, err
}

// Sections writes the one section.
func (t EIT) Sections() ([][]byte, error) {
	if !t.Table.IsEIT() {
		return nil, t.Table.wrap(ErrWrongKind)
	}
	return Section{Table: t.Table, Extension: t.ServiceID, Version: t.Version, Number: t.Number, Last: t.Last}.write(t.code)
}

// TDT is the time and date table.
type TDT struct{ UTC time.Time }

func (t *TDT) code(c *coder) { c.instant(&t.UTC) }

// ParseTDT reads a TDT. The time is zero if its digits are bad.
func ParseTDT(s Section) (TDT, error) {
	var t TDT
	err := s.read(s.Table == TableTDT, t.code)
	return t, err
}

// Sections writes the table.
func (t TDT) Sections() ([][]byte, error) { return Section{Table: TableTDT}.write(t.code) }

// TOT is the time offset table: the time, and [LocalTimeOffsets].
type TOT struct {
	UTC         time.Time
	Descriptors Descriptors
}

func (t *TOT) code(c *coder) {
	c.instant(&t.UTC)
	c.descriptors(&t.Descriptors)
}

// ParseTOT reads a TOT. The time is zero if its digits are bad.
func ParseTOT(s Section) (TOT, error) {
	var t TOT
	err := s.read(s.Table == TableTOT, t.code)
	return t, err
}

// Sections writes the table.
func (t TOT) Sections() ([][]byte, error) { return Section{Table: TableTOT}.write(t.code) }
