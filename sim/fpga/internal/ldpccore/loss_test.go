//go:build campaign

package ldpccore

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

// link sends random words as cells, through noise and perhaps Rayleigh fading.
type link struct {
	coding   bicm.Coding
	fading   bool
	rand     *rand.Rand
	block    block
	sent     []complex64
	cells    []bicm.Cell
	mapper   *bicm.Mapper
	demapper *bicm.Demapper
}

func newLink(c bicm.Coding, fading bool) *link {
	l := &link{
		coding: c, fading: fading, rand: rand.New(rand.NewPCG(2, uint64(c.Code))),
		sent: make([]complex64, c.Cells()), cells: make([]bicm.Cell, c.Cells()),
		mapper: bicm.NewMapper(c), demapper: bicm.NewDemapper(c),
	}
	l.block = noisy(l.rand, c.Code, 0)
	return l
}

// receive makes a new word, and its soft bits in the given unit.
func (l *link) receive(dB, unit float64) block {
	for i := range l.block.word {
		l.block.word[i] = byte(l.rand.Uint32())
	}
	l.coding.Code.Encode(l.block.word)
	l.mapper.Map(l.sent, l.block.word)
	gauss := func() complex128 { return complex(l.rand.NormFloat64(), l.rand.NormFloat64()) / math.Sqrt2 }
	fix := func(x float64) int16 { return int16(max(-math.MaxInt16, min(math.MaxInt16, x*bicm.CellUnit))) }
	level := math.Pow(10, dB/20)
	for i, cell := range l.sent {
		gain := level
		if l.fading {
			gain *= cmplx.Abs(gauss())
		}
		y := complex128(cell) + gauss()*complex(1/gain, 0)
		l.cells[i] = bicm.Cell{I: fix(real(y)), Q: fix(imag(y)), Weight: float32(gain * gain * unit / ldpc.LLRUnit)}
	}
	l.demapper.Demap(l.block.llr, l.cells)
	return l.block
}

// A receiver takes the link's next word, and returns the information bits that it gets wrong.
type receiver func(l *link, dB float64) (wrong int)

func onCPU(limit int) receiver {
	decoder, info := ldpc.NewDecoder(), make([]byte, ldpc.NormalBits/8)
	return func(l *link, dB float64) int {
		b := l.receive(dB, ldpc.LLRUnit)
		decoder.Decode(l.coding.Code, b.llr, info[:len(b.info())], limit)
		return wrongBits(info, b.info())
	}
}

func onCore(limit int, verdict *Out) receiver {
	core, in := New(), In{OutReady: true, MaxIterations: uint8(limit)}
	return func(l *link, dB float64) int {
		b := l.receive(dB, llrUnit)
		for i, v := range b.llr {
			b.llr[i] = max(-sure, min(sure, v))
		}
		var info []byte
		for beats, out := beatsOf(b), core.Out(); len(beats) > 0 || out.Busy; core.Step(&in) {
			if in.In.Valid = false; len(beats) > 0 && out.InReady {
				in.In, beats = beats[0], beats[1:]
				in.In.Valid = true
			}
			if out.Out.Valid {
				info, *verdict = append(info, out.Out.Data), *out
			}
		}
		return wrongBits(info, b.info())
	}
}

// stair is the step of the search for a threshold, in dB.
const stair = 0.02

// threshold finds, by a staircase, the C/N at which BCH can mend half of the words.
func threshold(c bicm.Coding, fading bool, receive receiver) float64 {
	const words = 60
	l, dB, sum := newLink(c, fading), 12.0, 0.0
	direction := func() float64 {
		if receive(l, dB) > bch.For(c.Code).T() {
			return 1
		}
		return -1
	}
	for step := 5.0; step > 0.03; step *= 0.7 {
		dB += step * direction()
	}
	for range words {
		dB += stair * direction()
		sum += dB
	}
	return sum / words
}

type mode struct {
	bicm.Coding
	fading bool
}

func modes() (list []mode) {
	for code := range ldpc.NumCodes {
		if code == ldpc.Short1_4 {
			continue // it carries only L1-pre, which the host decodes
		}
		list = append(list,
			mode{bicm.Coding{Code: code, Constellation: bicm.QPSK}, false},
			mode{bicm.Coding{Code: code, Constellation: bicm.QAM64, Rotated: true}, true},
			mode{bicm.Coding{Code: code, Constellation: bicm.QAM256, Rotated: true}, false})
	}
	return list
}

func TestLossAgainstTheCPU(t *testing.T) {
	const limit, allowed = 15, 0.15 + stair // a threshold is known to about one stair
	for _, m := range modes() {
		cpu, core := threshold(m.Coding, m.fading, onCPU(limit)), threshold(m.Coding, m.fading, onCore(limit, new(Out)))
		t.Logf("%-10v %-7v fading %-5t CPU %5.2f dB, core %+.3f", m.Code, m.Constellation, m.fading, cpu, core-cpu)
		if core-cpu > allowed {
			t.Fail()
		}
	}
}

// Saturation would show as wrong bits well above the threshold, or after many iterations.
func TestNoErrorFloor(t *testing.T) {
	const limit, words = 50, 40
	for _, m := range modes() {
		var verdict Out
		l, receive := newLink(m.Coding, m.fading), onCore(limit, &verdict)
		base, wrong, worst, unconverged := threshold(m.Coding, m.fading, onCPU(15)), 0, 0, 0
		for _, margin := range []float64{0.8, 1.5, 3, 6} {
			for range words {
				n := receive(l, base+margin)
				wrong, worst = wrong+n, max(worst, n)
				if !verdict.Out.Converged {
					unconverged++
				}
			}
		}
		t.Logf("%-10v %-7v fading %-5t %d wrong bits, %d words unconverged", m.Code, m.Constellation, m.fading, wrong, unconverged)
		if worst > 2 { // a stray bit is the code's own floor, which BCH is there for
			t.Fail()
		}
	}
}
