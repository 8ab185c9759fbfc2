package top

import (
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/sim/board/internal/linkcore"
)

// SoCIn holds the inputs of a [SoC].
type SoCIn struct {
	Rst bool
	linkcore.LiteRequests
	Down    linkcore.Beat[uint32]
	UpReady bool
}

// SoCOut holds the outputs of a [SoC].
type SoCOut struct {
	linkcore.LiteResponses
	DownReady bool
	Up        linkcore.Word
	IRQ       bool
	TS        linkcore.TSPins
}

// SoC is aerial_soc.
type SoC struct {
	receiver[uint32]
	lite linkcore.Lite
	port *linkcore.TSPort
	out  SoCOut
}

// NewSoC returns the top at power-up.
func NewSoC(withFFT bool) *SoC {
	return &SoC{
		receiver: newReceiver[uint32](withFFT, regs.CapabilitiesAXI|regs.CapabilitiesTSPort),
		port:     linkcore.NewTSPort(), out: SoCOut{DownReady: true},
	}
}

// Out returns the outputs before the next edge.
func (s *SoC) Out() *SoCOut { return &s.out }

// Working says whether more clocks could bring anything out, if nothing more came in.
func (s *SoC) Working() bool { return s.link.Working() || s.port.Working() }

// Step applies one rising edge.
func (s *SoC) Step(in *SoCIn) {
	link, packetReady := s.link.Out(), s.port.Out().InReady
	s.in.Rst, s.in.Down, s.in.UpReady, s.in.Bus = in.Rst, in.Down, in.UpReady, s.lite.Out().Bus
	s.lite.Step(&linkcore.LiteIn{Rst: in.Rst, LiteRequests: in.LiteRequests, Reply: link.Reply})
	s.port.Step(&linkcore.TSPortIn{Rst: link.Rst, Step: link.TSStep, In: s.packet()})
	s.step(packetReady)

	o := &s.out
	o.LiteResponses, o.TS = s.lite.Out().LiteResponses, s.port.Out().TS
	o.DownReady, o.Up, o.IRQ = link.DownReady, link.Up, link.IRQ
}
