package si

// Frequencies are in Hz and symbol rates in symbols a second. The other fields keep the codes of
// EN 300 468, 6.2.13 and 6.4.6.3.

// tenHertz codes a frequency in 32 bits. All ones, which some networks send for "varies", is read as 0.
func (c *coder) tenHertz(v *uint64) {
	if n := c.bits(32, *v/10); n != 0xffffffff {
		set(c, v, 10*n)
	}
}

// TerrestrialDelivery is descriptor 0x5A: how a DVB-T multiplex is sent.
type TerrestrialDelivery struct {
	Frequency               uint64
	Bandwidth               uint8 // from 0: 8, 7, 6, 5 MHz
	HighPriority            bool
	NoTimeSlicing, NoMPEFEC bool
	Constellation           uint8 // from 0: QPSK, 16-QAM, 64-QAM
	Hierarchy               uint8
	CodeRateHP, CodeRateLP  uint8 // from 0: 1/2, 2/3, 3/4, 5/6, 7/8
	Guard                   uint8 // from 0: 1/32, 1/16, 1/8, 1/4
	Mode                    uint8 // from 0: 2K, 8K, 4K
	OtherFrequencies        bool
}

func (*TerrestrialDelivery) kind() kind { return kind{tag: 0x5a} }
func (d *TerrestrialDelivery) code(c *coder) {
	c.tenHertz(&d.Frequency)
	field(c, 3, &d.Bandwidth)
	c.flag(&d.HighPriority)
	c.flag(&d.NoTimeSlicing)
	c.flag(&d.NoMPEFEC)
	c.reserved(2)
	field(c, 2, &d.Constellation)
	field(c, 3, &d.Hierarchy)
	field(c, 3, &d.CodeRateHP)
	field(c, 3, &d.CodeRateLP)
	field(c, 2, &d.Guard)
	field(c, 2, &d.Mode)
	c.flag(&d.OtherFrequencies)
	c.reserved(32)
}

// CableDelivery is descriptor 0x44: how a DVB-C multiplex is sent.
type CableDelivery struct {
	Frequency  uint64
	OuterFEC   uint8 // 2: Reed-Solomon
	Modulation uint8 // from 1: 16-, 32-, 64-, 128-, 256-QAM
	SymbolRate uint32
	InnerFEC   uint8 // 15: none
}

func (*CableDelivery) kind() kind { return kind{tag: 0x44} }
func (d *CableDelivery) code(c *coder) {
	scaled(c, 8, 100, &d.Frequency)
	c.reserved(12)
	field(c, 4, &d.OuterFEC)
	field(c, 8, &d.Modulation)
	scaled(c, 7, 100, &d.SymbolRate)
	field(c, 4, &d.InnerFEC)
}

// SatelliteDelivery is descriptor 0x43: how a DVB-S or S2 multiplex is sent.
type SatelliteDelivery struct {
	Frequency    uint64
	Position     uint16 // tenths of a degree
	East         bool
	Polarisation uint8 // from 0: horizontal, vertical, left, right
	RollOff      uint8
	S2           bool
	Modulation   uint8
	SymbolRate   uint32
	InnerFEC     uint8
}

func (*SatelliteDelivery) kind() kind { return kind{tag: 0x43} }
func (d *SatelliteDelivery) code(c *coder) {
	scaled(c, 8, 10_000, &d.Frequency)
	scaled(c, 4, 1, &d.Position)
	c.flag(&d.East)
	field(c, 2, &d.Polarisation)
	field(c, 2, &d.RollOff)
	c.flag(&d.S2)
	field(c, 2, &d.Modulation)
	scaled(c, 7, 100, &d.SymbolRate)
	field(c, 4, &d.InnerFEC)
}

// T2Delivery is extension descriptor 0x04: the PLP that carries a multiplex.
type T2Delivery struct {
	PLP      uint8
	SystemID uint16
	Detailed bool // the other fields are there

	MISO             uint8 // 0: SISO; 1: MISO
	Bandwidth        uint8 // from 0: 8, 7, 6, 5, 10, 1.712 MHz
	Guard            uint8 // from 0: 1/32, 1/16, 1/8, 1/4, 1/128, 19/128, 19/256
	Mode             uint8 // from 0: 2K, 8K, 4K, 1K, 16K, 32K
	OtherFrequencies bool
	Sliced           bool // time-frequency slicing; without it a cell has one frequency
	Cells            []T2Cell
}

// T2Cell is an area served by a T2 system.
type T2Cell struct {
	ID          uint16
	Frequencies []uint64
	Subcells    []T2Subcell
}

// T2Subcell is a part of a cell that a transposer serves.
type T2Subcell struct {
	ID        uint8
	Frequency uint64
}

func (*T2Delivery) kind() kind { return kind{tagExtension, 0x04} }
func (d *T2Delivery) code(c *coder) {
	field(c, 8, &d.PLP)
	field(c, 16, &d.SystemID)
	if set(c, &d.Detailed, c.more()); !d.Detailed {
		return
	}
	field(c, 2, &d.MISO)
	field(c, 4, &d.Bandwidth)
	c.reserved(2)
	field(c, 3, &d.Guard)
	field(c, 3, &d.Mode)
	c.flag(&d.OtherFrequencies)
	c.flag(&d.Sliced)
	list(c, &d.Cells, func(cell *T2Cell) {
		field(c, 16, &cell.ID)
		if d.Sliced {
			c.sized(8, func() { list(c, &cell.Frequencies, c.tenHertz) })
		} else {
			one := make([]uint64, 1)
			copy(one, cell.Frequencies)
			c.tenHertz(&one[0])
			set(c, &cell.Frequencies, one)
		}
		c.sized(8, func() {
			list(c, &cell.Subcells, func(s *T2Subcell) {
				field(c, 8, &s.ID)
				c.tenHertz(&s.Frequency)
			})
		})
	})
}

// FrequencyList is descriptor 0x62: further frequencies on which a multiplex is sent.
type FrequencyList struct {
	Coding      uint8 // 1: satellite; 2: cable; 3: terrestrial
	Frequencies []uint64
}

func (*FrequencyList) kind() kind { return kind{tag: 0x62} }
func (d *FrequencyList) code(c *coder) {
	c.reserved(6)
	field(c, 2, &d.Coding)
	list(c, &d.Frequencies, func(f *uint64) {
		switch d.Coding {
		case 1:
			scaled(c, 8, 10_000, f)
		case 2:
			scaled(c, 8, 100, f)
		default:
			c.tenHertz(f)
		}
	})
}
