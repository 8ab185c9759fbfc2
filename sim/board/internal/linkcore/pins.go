package linkcore

// FromMaster holds the pins that an SPI master drives.
type FromMaster struct {
	Clk  bool `port:",clock"`
	CSN  bool `port:"cs_n"`
	MOSI bool
}

// spiSlave is aerial_spi.
type spiSlave struct {
	bit, heard uint8
	held       Beat[uint8]
}

func (s *spiSlave) step(pins *FromMaster, up Beat[uint8]) (down Beat[uint8]) {
	down = Beat[uint8]{s.bit == 7, s.heard<<1 | uint8(bit(pins.MOSI))}
	if s.heard = down.Data; !pins.CSN {
		s.bit = (s.bit + 1) % 8
	}
	if down.Valid {
		s.held = Beat[uint8]{up.Valid, up.Data * uint8(bit(up.Valid))}
	}
	return down
}

// PinsIn holds the inputs of [Pins].
type PinsIn struct {
	Clk       bool `port:",clock"`
	Rst       bool
	USB       FromChip
	SPI       FromMaster
	DownReady bool
	Up        Beat[uint32]
}

// PinsOut holds the outputs of [Pins].
type PinsOut struct {
	USB                         ToChip
	MISO                        bool `port:"spi_miso"`
	Down                        Beat[uint8]
	Impatient, UpReady, Waiting bool
}

// port is the way across from one port's clock to the cores', and back.
type port struct {
	running  synchroniser[bool] // false while the far side is in reset
	down, up crossing
	owner    bool
}

// Pins is aerial_pins.
type Pins struct {
	usb, spi  port
	fifo      fifoMaster
	slave     spiSlave
	holding   synchroniser[bool]
	lane      uint8
	resetting bool

	out PinsOut
}

// NewPins returns the ports at power-up.
func NewPins() *Pins { return new(Pins) }

// Out returns the outputs before the next edge.
func (p *Pins) Out() *PinsOut { return &p.out }

// Working says whether any byte, or a pulse of SIWU#, is on its way, other than to an SPI
// master. It is no part of the RTL.
func (p *Pins) Working() bool {
	return p.usb.down.level() > 0 || p.usb.up.level() > 0 || p.spi.down.written != p.spi.down.read ||
		p.fifo.state != fifoIdle || p.fifo.wasReading || p.fifo.held.Valid || p.fifo.wrote || p.fifo.quiet != 0 || p.fifo.flush
}

// Owned says whether a port has spoken, before which the link cannot send.
func (p *Pins) Owned() bool { return p.usb.owner || p.spi.owner }

// Settle applies chip select, which needs no edge.
func (p *Pins) Settle(in *PinsIn) {
	if in.SPI.CSN {
		p.slave.bit = 0
	}
	p.out.MISO = p.slave.held.Data<<p.slave.bit&0x80 != 0
}

// Step applies a rising edge of each clock that in marks.
func (p *Pins) Step(in *PinsIn) {
	p.Settle(in)
	var usbDown, spiDown Beat[uint8]
	var usbTook bool
	usbWaits, spiWaits := p.usb.down.head().Valid, p.spi.down.head().Valid
	upMoves := in.Up.Valid && p.room()
	if in.Clk && !p.resetting {
		p.holding.step(p.slave.held.Valid)
	}
	if in.USB.Clk {
		usbDown = p.fifo.down()
		usbTook = p.fifo.step(&in.USB, p.usb.down.level(), p.usb.up.head())
		if !p.usb.running.out {
			p.fifo.reset()
		}
	}
	if in.SPI.Clk {
		spiDown = p.slave.step(&in.SPI, p.spi.up.head())
		if !p.spi.running.out {
			p.slave.held = Beat[uint8]{}
		}
	}
	if !p.resetting {
		up := Beat[uint8]{in.Up.Valid, uint8(in.Up.Data >> (8 * p.lane))}
		p.usb.step(in.USB.Clk, usbDown, usbTook, in, up)
		p.spi.step(in.SPI.Clk, spiDown, spiDown.Valid, in, up)
	}
	if in.Clk {
		if usbWaits && !p.usb.owner || spiWaits && !p.spi.owner {
			p.usb.owner = usbWaits && !p.usb.owner
			p.spi.owner = !p.usb.owner
		}
		p.lane = (p.lane + uint8(bit(upMoves))) % 4
		if p.resetting = in.Rst; in.Rst {
			p.reset()
		}
	}
	p.drive()
}

func (p *port) step(farEdge bool, down Beat[uint8], tookUp bool, in *PinsIn, up Beat[uint8]) {
	runs := farEdge && p.running.out
	up.Valid = up.Valid && p.owner
	p.down.step(runs, down, in.Clk, p.owner && in.DownReady)
	p.up.step(in.Clk, up, runs, tookUp)
	if farEdge {
		p.running.step(true)
	}
}

func (p *Pins) reset() {
	for _, port := range []*port{&p.usb, &p.spi} {
		port.running, port.owner = synchroniser[bool]{}, false
		port.down.reset()
		port.up.reset()
	}
	p.fifo.reset()
	p.slave.held, p.holding, p.lane = Beat[uint8]{}, synchroniser[bool]{}, 0
}

func (p *Pins) room() bool {
	return p.usb.owner && p.usb.up.level() < crossingDepth || p.spi.owner && p.spi.up.level() < crossingDepth
}

func (p *Pins) drive() {
	o, owner := &p.out, &p.usb
	if p.spi.owner {
		owner = &p.spi
	}
	o.USB, o.Down = p.fifo.pins(), owner.down.head()
	o.Down.Valid = o.Down.Valid && owner.owner
	o.Impatient, o.UpReady = p.spi.owner, p.lane == 3 && p.room()
	o.Waiting = p.spi.owner && (p.holding.out || p.spi.up.level() > 0)
}
