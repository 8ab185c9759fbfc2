package air

import (
	"errors"
	"fmt"
	"math"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/dvbt"
	"github.com/aerial/aerial/internal/phy/fft"
	"github.com/aerial/aerial/internal/phy/outer"
)

// DVBT is a [Waveform] of DVB-T.
type DVBT struct {
	dvbt.Mode
	// Stream carries the packets. The other of a hierarchical signal carries null packets.
	Stream dvbt.Priority
	// CellID is sent in TPS unless it is 0.
	CellID uint16
	// If ChangeAfter is not 0, the transmitter goes over to Next after so many super-frames, and
	// announces that in the last of them. The methods describe the first mode.
	ChangeAfter int
	Next        dvbt.Parameters
}

func parseDVBT(s *settings) Waveform {
	rates := []dvbt.CodeRate{dvbt.Rate1_2, dvbt.Rate2_3, dvbt.Rate3_4, dvbt.Rate5_6, dvbt.Rate7_8}
	var w DVBT
	w.FFT = pick(s, "fft", dvbt.FFT8K, dvbt.FFTSizes(), dvbt.FFTSize.String)
	w.Guard = pick(s, "gi", dvbt.Guard1_16, []dvbt.Guard{dvbt.Guard1_32, dvbt.Guard1_16, dvbt.Guard1_8, dvbt.Guard1_4}, dvbt.Guard.String)
	w.Constellation = pick(s, "qam", bicm.QAM64, []bicm.Constellation{bicm.QPSK, bicm.QAM16, bicm.QAM64},
		func(c bicm.Constellation) string { return fmt.Sprint(c.Points()) })
	w.Rates[dvbt.High] = pick(s, "rate", dvbt.Rate3_4, rates, dvbt.CodeRate.String)
	w.Bandwidth = pick(s, "bw", 8, dvbt.Bandwidths(), func(b dvbt.Bandwidth) string { return fmt.Sprint(b) })
	w.CellID = uint16(s.number("cell", 0, 0, math.MaxUint16))

	w.Alpha = pick(s, "alpha", 0, []int{0, 1, 2, 4}, func(alpha int) string { return fmt.Sprint(alpha) })
	if s.word("stream", "hp", "lp") == "lp" {
		w.Stream = dvbt.Low
	}
	if _, given := s.lookup("lp-rate"); w.Alpha != 0 {
		w.Rates[dvbt.Low] = pick(s, "lp-rate", w.Rates[dvbt.High], rates, dvbt.CodeRate.String)
	} else if given || w.Stream == dvbt.Low {
		s.fail(errors.New("lp-rate and stream=lp need a hierarchy: give alpha=1, 2 or 4"))
	}
	s.fail(w.Validate())
	return w
}

func (w DVBT) String() string {
	text := w.Mode.String()
	if w.Stream == dvbt.Low {
		text += ",stream=lp"
	}
	if w.CellID != 0 {
		text += fmt.Sprint(",cell=", w.CellID)
	}
	return text
}

// Describe implements [Waveform].
func (w DVBT) Describe() string { return w.Mode.Describe(w.Stream) }

// Widths implements [Waveform].
func (w DVBT) Widths() (occupied, noise float64) { return w.Occupied(w.FFT), w.Occupied(w.FFT) }

// BitRate implements [Waveform].
func (w DVBT) BitRate() float64 { return w.Mode.BitRate(w.Stream) }

func (w DVBT) transmit(next func(packet []byte)) (emitter, error) {
	modes := []dvbt.Parameters{w.Parameters}
	if w.ChangeAfter != 0 {
		modes = append(modes, w.Next)
	}
	for _, p := range modes {
		if err := (dvbt.Mode{Bandwidth: w.Bandwidth, Parameters: p}).Validate(); err != nil {
			return nil, err
		}
		if w.Stream >= p.Streams() {
			return nil, errors.New("only a hierarchical signal has a low-priority stream")
		}
	}
	t := &dvbtTransmitter{DVBT: w, sources: [...]*outerSource{newOuterSource(), newOuterSource()}}
	t.sources[w.Stream].next = next
	t.configure(w.Parameters)
	return t.next, nil
}

// outerSource gives the bytes of the outer code one at a time.
type outerSource struct {
	next          func(packet []byte)
	encoder       outer.Encoder
	packet        ts.Packet
	coded, unread []byte
}

// newOuterSource returns a source of null packets. Its interleaver is full of them already: zeros
// would put most cells of the first symbols on one point, and their peaks would clip.
func newOuterSource() *outerSource {
	s := &outerSource{next: func([]byte) {}, packet: ts.Packet{ts.SyncByte, 0x1f, 0xff, 0x10}}
	for range 16 * outer.CodedSize { // whole groups of the energy dispersal
		s.read()
	}
	return s
}

func (s *outerSource) read() byte {
	if len(s.unread) == 0 {
		s.next(s.packet[:])
		s.coded = s.encoder.Append(s.coded[:0], &s.packet)
		s.unread = s.coded
	}
	b := s.unread[0]
	s.unread = s.unread[1:]
	return b
}

// dvbtTransmitter makes a signal a symbol at a time.
type dvbtTransmitter struct {
	DVBT
	sources  [2]*outerSource
	encoders []*dvbt.Encoder
	points   []complex64
	plan     *fft.Plan

	frame, symbol int
	tps           dvbt.TPSBits
	tpsSign       float32

	cells             []byte
	carriers, samples dsp.Vec
}

// configure sets the mode, at the start of a super-frame.
func (t *dvbtTransmitter) configure(p dvbt.Parameters) {
	t.Parameters, t.encoders, t.points = p, nil, nil
	for s := range p.Streams() {
		t.encoders = append(t.encoders, dvbt.NewEncoder(p, s, t.sources[s].read))
	}
	for bits := range p.Constellation.Points() {
		t.points = append(t.points, complex64(p.Point(bits)))
	}
	t.plan, t.cells = fft.New(int(p.FFT)), make([]byte, p.FFT.Cells())
	t.carriers, t.samples = dsp.Make(int(p.FFT)), dsp.Make(p.SymbolSamples())
}

func (t *dvbtTransmitter) beginFrame() {
	if t.ChangeAfter != 0 && t.frame == t.ChangeAfter*dvbt.SuperFrameFrames {
		t.configure(t.Next)
	}
	tps := dvbt.TPS{Parameters: t.Parameters, Frame: t.frame % dvbt.SuperFrameFrames, HasCellID: t.CellID != 0}
	if t.frame/dvbt.SuperFrameFrames == t.ChangeAfter-1 {
		tps.Parameters = t.Next
	}
	tps.CellID = byte(t.CellID >> (8 - t.frame%2*8))
	t.tps, t.tpsSign = tps.Bits(), 1
	t.frame++
}

func (t *dvbtTransmitter) next() (samples dsp.Vec, endsFrame bool) {
	l := t.symbol
	if t.symbol = (l + 1) % dvbt.FrameSymbols; l == 0 {
		t.beginFrame()
	}
	size, count, layout := int(t.FFT), t.FFT.Carriers(), t.FFT.Layout()
	put := func(k int, v complex64) { t.carriers.Set((k-count/2)&(size-1), v) }

	clear(t.cells)
	for _, e := range t.encoders {
		e.Encode(t.cells)
	}
	for q, k := range layout.Cells[l%dvbt.PilotPhases] {
		put(int(k), t.points[t.cells[q]])
	}
	for k := l % dvbt.PilotPhases * dvbt.PilotSpacing; k < count; k += dvbt.PilotPhases * dvbt.PilotSpacing {
		put(k, complex(dvbt.PilotBoost*layout.Signs[k], 0))
	}
	for _, k := range layout.Continual {
		put(int(k), complex(dvbt.PilotBoost*layout.Signs[k], 0))
	}
	t.tpsSign *= 1 - 2*float32(t.tps[l])
	for _, k := range layout.TPS {
		put(int(k), complex(t.tpsSign*layout.Signs[k], 0))
	}

	guard := t.samples.Len() - size
	useful := t.samples.Slice(guard, guard+size)
	t.plan.Inverse(useful, t.carriers)
	dsp.Scale(useful, useful, float32(1/math.Sqrt(float64(count))))
	dsp.Copy(t.samples, t.samples.Slice(size, guard+size))
	return t.samples, t.symbol == 0
}
