package si

// NIT is a network information table: the multiplexes of one network.
type NIT struct {
	Other       bool // not the network that carries the table
	NetworkID   uint16
	Version     uint8
	Descriptors Descriptors
	Transports  []Transport
}

// Transport is the entry for one multiplex in a NIT or BAT.
type Transport struct {
	TransportStreamID, OriginalNetworkID uint16
	Descriptors                          Descriptors
}

func (c *coder) transports(first *Descriptors, all *[]Transport) {
	c.descriptors(first)
	c.reserved(4)
	c.sized(12, func() {
		list(c, all, func(t *Transport) {
			field(c, 16, &t.TransportStreamID)
			field(c, 16, &t.OriginalNetworkID)
			c.descriptors(&t.Descriptors)
		})
	})
}

// writeTransports puts the first descriptor loop in the first section alone (TR 101 211, 4.1.11).
func (s Section) writeTransports(first Descriptors, all []Transport) ([][]byte, error) {
	// That loop counts as entry 0.
	return s.writeSplit(1+len(all), func(c *coder, i, j int) {
		head, part := first, all[max(i-1, 0):max(j-1, 0)]
		if i > 0 || j == 0 {
			head = nil
		}
		c.transports(&head, &part)
	})
}

func pick(other bool, ifActual, ifOther TableID) TableID {
	if other {
		return ifOther
	}
	return ifActual
}

// ParseNIT reads a section of a NIT, actual or other.
func ParseNIT(s Section) (NIT, error) {
	t := NIT{Other: s.Table == TableNITOther, NetworkID: s.Extension, Version: s.Version}
	err := s.read(t.Other || s.Table == TableNITActual, func(c *coder) { c.transports(&t.Descriptors, &t.Transports) })
	return t, err
}

// Sections writes the table.
func (t NIT) Sections() ([][]byte, error) {
	s := Section{Table: pick(t.Other, TableNITActual, TableNITOther), Extension: t.NetworkID, Version: t.Version}
	return s.writeTransports(t.Descriptors, t.Transports)
}

// BAT is a bouquet association table: services that are offered together.
type BAT struct {
	BouquetID   uint16
	Version     uint8
	Descriptors Descriptors
	Transports  []Transport
}

// ParseBAT reads a section of a BAT.
func ParseBAT(s Section) (BAT, error) {
	t := BAT{BouquetID: s.Extension, Version: s.Version}
	err := s.read(s.Table == TableBAT, func(c *coder) { c.transports(&t.Descriptors, &t.Transports) })
	return t, err
}

// Sections writes the table.
func (t BAT) Sections() ([][]byte, error) {
	s := Section{Table: TableBAT, Extension: t.BouquetID, Version: t.Version}
	return s.writeTransports(t.Descriptors, t.Transports)
}

// RunningStatus says whether a service or event is on the air (EN 300 468, table 6).
type RunningStatus uint8

// The values of RunningStatus.
const (
	StatusUndefined RunningStatus = iota
	StatusNotRunning
	StatusStartsSoon
	StatusPausing
	StatusRunning
	StatusOffAir
)

// SDT is a service description table: the services of one multiplex.
type SDT struct {
	Other                                bool // not the multiplex that carries the table
	TransportStreamID, OriginalNetworkID uint16
	Version                              uint8
	Services                             []Service
}

// Service is an entry of an SDT.
type Service struct {
	ID                               uint16
	HasSchedule, HasPresentFollowing bool // this multiplex carries that EIT for it
	Status                           RunningStatus
	Scrambled                        bool // free_CA_mode
	Descriptors                      Descriptors
}

func (t *SDT) code(c *coder) {
	field(c, 16, &t.OriginalNetworkID)
	c.reserved(8)
	list(c, &t.Services, func(s *Service) {
		field(c, 16, &s.ID)
		c.reserved(6)
		c.flag(&s.HasSchedule)
		c.flag(&s.HasPresentFollowing)
		field(c, 3, &s.Status)
		c.flag(&s.Scrambled)
		counted(c, 12, &s.Descriptors)
	})
}

// ParseSDT reads a section of an SDT, actual or other.
func ParseSDT(s Section) (SDT, error) {
	t := SDT{Other: s.Table == TableSDTOther, TransportStreamID: s.Extension, Version: s.Version}
	err := s.read(t.Other || s.Table == TableSDTActual, t.code)
	return t, err
}

// Sections writes the table.
func (t SDT) Sections() ([][]byte, error) {
	s := Section{Table: pick(t.Other, TableSDTActual, TableSDTOther), Extension: t.TransportStreamID, Version: t.Version}
	return s.writeSplit(len(t.Services), func(c *coder, i, j int) {
		(&SDT{OriginalNetworkID: t.OriginalNetworkID, Services: t.Services[i:j]}).code(c)
	})
}
