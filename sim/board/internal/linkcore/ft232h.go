package linkcore

// FromChip holds the pins that an FT232H drives.
type FromChip struct {
	Clk  bool `port:",clock"`
	RXFN bool `port:"rxf_n"`
	TXEN bool `port:"txe_n"`
	Data uint8
}

// ToChip holds the pins that an FT232H reads.
type ToChip struct {
	OEN   bool `port:"oe_n"`
	RDN   bool `port:"rd_n"`
	WRN   bool `port:"wr_n"`
	SIWUN bool `port:"siwu_n"`
	// Bus is valid while the FPGA drives the data lines.
	Bus Beat[uint8]
}

type fifoState uint8

const (
	fifoIdle fifoState = iota
	fifoEnable
	fifoRead
	fifoWrite
)

const (
	startLevel  = 8
	stopLevel   = 13
	quietCycles = 1024
)

// fifoMaster is aerial_ft232h.
type fifoMaster struct {
	state                       fifoState
	sampled                     FromChip
	held, spare                 Beat[uint8]
	wasReading, readLast, wrote bool
	quiet                       uint16
	writing, flush              bool
}

func (m *fifoMaster) pins() ToChip {
	return ToChip{
		OEN: m.state != fifoEnable && m.state != fifoRead, RDN: m.state != fifoRead,
		WRN: !m.writing, SIWUN: !m.flush, Bus: Beat[uint8]{m.state == fifoWrite, m.held.Data},
	}
}

func (m *fifoMaster) down() Beat[uint8] {
	return Beat[uint8]{m.wasReading && !m.sampled.RXFN, m.sampled.Data}
}

func (m *fifoMaster) step(chip *FromChip, downLevel uint8, up Beat[uint8]) (took bool) {
	canRead, canWrite := !m.sampled.RXFN && downLevel <= startLevel, !m.sampled.TXEN && m.held.Valid
	taken, state := m.writing && !chip.TXEN, m.state
	switch {
	case state == fifoEnable, state == fifoRead && !m.sampled.RXFN && downLevel < stopLevel:
		m.state = fifoRead
	case canWrite && (state == fifoWrite || state == fifoIdle && (m.readLast || !canRead)):
		m.state = fifoWrite
	case state == fifoIdle && canRead:
		m.state = fifoEnable
	default:
		m.state = fifoIdle
	}
	if m.wasReading = state == fifoRead; state != fifoIdle {
		m.readLast = state != fifoWrite
	}
	if took = !m.spare.Valid; took {
		m.spare = up
	}
	if !m.held.Valid || taken {
		m.held, m.spare.Valid = m.spare, false
	}
	m.writing = state == fifoWrite && canWrite && m.held.Valid

	m.flush = m.quiet == quietCycles-1
	if m.wrote {
		m.quiet = 1
	} else if m.quiet != 0 {
		m.quiet = (m.quiet + 1) % quietCycles
	}
	m.wrote, m.sampled = taken, *chip
	return took
}

// reset leaves the registers that merely follow the pins.
func (m *fifoMaster) reset() {
	*m = fifoMaster{sampled: m.sampled, held: Beat[uint8]{Data: m.held.Data}}
}
