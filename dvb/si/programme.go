package si

// PAT is the programme association table: where each service's PMT is.
type PAT struct {
	TransportStreamID uint16
	Version           uint8
	Programmes        []Programme
}

// Programme gives the PID of a service's PMT, or for service 0 that of the NIT.
type Programme struct{ ServiceID, PID uint16 }

func (c *coder) pid(v *uint16) {
	c.reserved(3)
	field(c, 13, v)
}

func (c *coder) descriptors(v *Descriptors) {
	c.reserved(4)
	counted(c, 12, v)
}

func (t *PAT) code(c *coder) {
	list(c, &t.Programmes, func(p *Programme) {
		field(c, 16, &p.ServiceID)
		c.pid(&p.PID)
	})
}

// ParsePAT reads a section of the PAT.
func ParsePAT(s Section) (PAT, error) {
	t := PAT{TransportStreamID: s.Extension, Version: s.Version}
	err := s.read(s.Table == TablePAT, t.code)
	return t, err
}

// Sections writes the table.
func (t PAT) Sections() ([][]byte, error) {
	s := Section{Table: TablePAT, Extension: t.TransportStreamID, Version: t.Version}
	return s.writeSplit(len(t.Programmes), func(c *coder, i, j int) {
		(&PAT{Programmes: t.Programmes[i:j]}).code(c)
	})
}

// CAT is the conditional access table: where each CA system's entitlement messages are.
type CAT struct {
	Version     uint8
	Descriptors Descriptors
}

// ParseCAT reads a section of the CAT.
func ParseCAT(s Section) (CAT, error) {
	t := CAT{Version: s.Version}
	err := s.read(s.Table == TableCAT, func(c *coder) { rest(c, &t.Descriptors) })
	return t, err
}

// Sections writes the table.
func (t CAT) Sections() ([][]byte, error) {
	edges := []int{0}
	for d := range t.Descriptors.All() {
		edges = append(edges, edges[len(edges)-1]+2+len(d.Data))
	}
	s := Section{Table: TableCAT, Extension: 0xffff, Version: t.Version}
	return s.writeSplit(len(edges)-1, func(c *coder, i, j int) {
		part := t.Descriptors[edges[i]:edges[j]]
		rest(c, &part)
	})
}

// PMT is the programme map table: the streams of one service.
type PMT struct {
	ServiceID   uint16
	Version     uint8
	PCRPID      uint16 // ts.NullPID if there is no clock
	Descriptors Descriptors
	Streams     []Stream
}

// Stream is one component of a service.
type Stream struct {
	Type        StreamType
	PID         uint16
	Descriptors Descriptors
}

func (t *PMT) code(c *coder) {
	c.pid(&t.PCRPID)
	c.descriptors(&t.Descriptors)
	list(c, &t.Streams, func(s *Stream) {
		field(c, 8, &s.Type)
		c.pid(&s.PID)
		c.descriptors(&s.Descriptors)
	})
}

// ParsePMT reads a PMT.
func ParsePMT(s Section) (PMT, error) {
	t := PMT{ServiceID: s.Extension, Version: s.Version}
	err := s.read(s.Table == TablePMT, t.code)
	return t, err
}

// Sections writes the table, which must fit one section.
func (t PMT) Sections() ([][]byte, error) {
	return Section{Table: TablePMT, Extension: t.ServiceID, Version: t.Version}.write(t.code)
}
