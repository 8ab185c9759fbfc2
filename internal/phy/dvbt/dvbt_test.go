package dvbt

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/phy/bicm"
)

// everyParameters visits all that the standard has.
func everyParameters(visit func(Parameters)) {
	for _, size := range FFTSizes() {
		for n := range int(NumGuards) * 3 * len(alphas) * int(NumCodeRates*NumCodeRates) {
			p := Parameters{size, Guard(n % 4), bicm.Constellation(n / 4 % 3), alphas[n/12%4], [2]CodeRate{CodeRate(n / 48 % 5), CodeRate(n / 240)}}
			if p.Validate() == nil && (p.Alpha != 0 || p.Rates[Low] == 0) {
				visit(p)
			}
		}
	}
}

func TestLayoutGivesEachCarrierOneUse(t *testing.T) {
	for size, want := range map[FFTSize][2]int{FFT2K: {45, 17}, FFT8K: {177, 68}} {
		l := size.Layout()
		if got := [2]int{len(l.Continual), len(l.TPS)}; got != want {
			t.Errorf("%v has %d continual pilots and TPS carriers, want %d", size, got, want)
		}
		for phase, cells := range l.Cells {
			pilots := slices.Clone(l.Continual)
			for k := PilotSpacing * phase; k < size.Carriers(); k += PilotSpacing * PilotPhases {
				pilots = append(pilots, uint16(k))
			}
			slices.Sort(pilots)
			all := slices.Concat(slices.Compact(pilots), l.TPS, cells)
			slices.Sort(all)
			if len(cells) != size.Cells() || len(all) != size.Carriers() || len(slices.Compact(all)) != size.Carriers() {
				t.Errorf("%v, phase %d: %d cells, and %d uses of carriers", size, phase, len(cells), len(all))
			}
		}
	}
}

func TestBitRates(t *testing.T) {
	for _, c := range []struct {
		mode   Mode
		stream Priority
		mbps   float64
	}{
		{Mode{8, Parameters{FFT2K, Guard1_4, bicm.QPSK, 0, [2]CodeRate{Rate1_2}}}, High, 4.976},
		{Mode{8, Parameters{FFT8K, Guard1_32, bicm.QAM64, 0, [2]CodeRate{Rate7_8}}}, High, 31.668},
		{Mode{7, Parameters{FFT8K, Guard1_16, bicm.QAM64, 0, [2]CodeRate{Rate3_4}}}, High, 23.053},
		{Mode{8, Parameters{FFT8K, Guard1_4, bicm.QAM64, 2, [2]CodeRate{Rate1_2, Rate2_3}}}, High, 4.976},
		{Mode{8, Parameters{FFT8K, Guard1_4, bicm.QAM64, 2, [2]CodeRate{Rate1_2, Rate2_3}}}, Low, 13.271},
	} {
		if got := c.mode.BitRate(c.stream) / 1e6; math.Abs(got-c.mbps) > 0.001 {
			t.Errorf("%v: %.4f Mbit/s, want %g", c.mode, got, c.mbps)
		}
	}
	everyParameters(func(p Parameters) {
		for s := range p.Streams() {
			if packets := SuperFrameFrames * p.PacketsPerFrame(s); packets != math.Round(packets) {
				t.Fatalf("%+v: a super-frame holds %g packets", p, packets)
			}
		}
	})
}

func TestConstellationsHaveTheStandardsEnergy(t *testing.T) {
	for c, energies := range map[bicm.Constellation][4]float64{bicm.QAM16: {10, 10, 20, 52}, bicm.QAM64: {42, 42, 60, 108}} {
		for i, alpha := range alphas {
			p, power := Parameters{Constellation: c, Alpha: alpha}, 0.0
			for bits := range c.Points() {
				z := p.Point(bits)
				power += (real(z)*real(z) + imag(z)*imag(z)) / float64(c.Points())
			}
			if math.Abs(power-1) > 1e-9 || math.Abs(p.Unit()*p.Unit()*energies[i]-1) > 1e-9 {
				t.Errorf("%v, α = %d: power %g, unit %g", c, alpha, power, p.Unit())
			}
		}
	}
}

func TestRoutesSendNoBitTwice(t *testing.T) {
	everyParameters(func(p Parameters) {
		bits := 0
		for s := range p.Streams() {
			r := p.Route(s)
			places := slices.Compact(slices.Sorted(slices.Values(r.Places)))
			if k := p.Rates[s].bits(); r.First != bits || len(places) != RunCells*r.Bits || int(slices.Max(places)) >= r.Coded || r.Coded*(k+1) != 2*k*len(places) {
				t.Fatalf("%+v, stream %d: %+v", p, s, r)
			}
			bits += r.Bits
		}
		if bits != p.Constellation.Bits() {
			t.Fatalf("%+v uses %d bits of a cell", p, bits)
		}
	})
}

func TestTPSComesBackAndShowsErrors(t *testing.T) {
	n := 0
	everyParameters(func(p Parameters) {
		n++
		sent := TPS{Parameters: p, Frame: n % SuperFrameFrames}
		if n%3 == 0 {
			sent.CellID, sent.HasCellID = byte(n), true
		}
		bits := sent.Bits()
		if got, err := bits.Parse(); got != sent || err != nil {
			t.Fatalf("%+v came back as %+v: %v", sent, got, err)
		}
		// The code's distance is 5.
		for _, step := range []int{0, 1, 5, 31}[:1+n%4] {
			bits[1+(n+step)%(FrameSymbols-1)] ^= 1
		}
		if _, err := bits.Parse(); !errors.Is(err, ErrNotTPS) {
			t.Fatalf("%+v with errors: %v", sent, err)
		}
	})
}

// The fuzzer chooses the signalling, and is given the sync word and the parity.
func FuzzTPS(f *testing.F) {
	f.Add(uint64(0))
	f.Add(uint64(math.MaxUint64))
	f.Add(uint64(0x5c_8220_0000))
	f.Fuzz(func(t *testing.T, signalling uint64) {
		var bits TPSBits
		for i := lengthField.first; i < parityField.first; i++ {
			bits[i] = byte(signalling >> (parityField.first - 1 - i) & 1)
		}
		bits.put(syncField, [...]int{evenSync, oddSync}[bits.get(frameField)&1])
		bits.put(parityField, bits.parity())
		tps, err := bits.Parse()
		if errors.Is(err, ErrNotTPS) {
			t.Fatal(err)
		} else if err != nil {
			return
		}
		for s := range tps.Streams() {
			tps.Route(s)
		}
		again := tps.Bits()
		if got, err := again.Parse(); got != tps || err != nil {
			t.Errorf("%+v came back as %+v: %v", tps, got, err)
		}
	})
}
