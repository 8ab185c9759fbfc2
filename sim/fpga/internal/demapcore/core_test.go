package demapcore

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/sim/fpga/internal/ldpccore"
)

// A channel draws a carrier's power gain. The mean is 1.
type channel func(*rand.Rand) float64

func white(*rand.Rand) float64      { return 1 }
func echo(r *rand.Rand) float64     { return 1 + math.Cos(2*math.Pi*r.Float64()) }
func rayleigh(r *rand.Rand) float64 { return r.ExpFloat64() }

func randomWord(r *rand.Rand, code ldpc.Code) []byte {
	word := make([]byte, code.N()/8)
	for i := range word {
		word[i] = byte(r.Uint32())
	}
	return word
}

func bit(word []byte, i int) bool { return word[i/8]<<(i%8) >= 0x80 }

func toInt16(x float64) int16 { return int16(min(max(math.Round(x), -math.MaxInt16), math.MaxInt16)) }

// receive returns the equalised cells of a word.
func receive(r *rand.Rand, c bicm.Coding, word []byte, fade channel, dB float64) []bicm.Cell {
	sent := make([]complex64, c.Cells())
	bicm.NewMapper(c).Map(sent, word)
	cells := make([]bicm.Cell, len(sent))
	for i, z := range sent {
		weight := fade(r) * math.Pow(10, dB/10)
		part := func(x float32) int16 {
			return toInt16((float64(x) + r.NormFloat64()/math.Sqrt(2*weight)) * bicm.CellUnit)
		}
		cells[i] = bicm.Cell{I: part(real(z)), Q: part(imag(z)), Weight: float32(weight)}
	}
	return cells
}

// beats returns a block as the driver would send it.
func beats(c bicm.Coding, cells []bicm.Cell) []Cell {
	p, scale := fixed.AppendCells(nil, c, cells)
	block := make([]Cell, len(cells))
	for i := range block {
		cell := uint32(p[3*i]) | uint32(p[3*i+1])<<8 | uint32(p[3*i+2])<<16
		block[i] = Cell{Valid: true, Cell: cell, Tag: fixed.NewTag(0, c, false), Scale: scale}
	}
	return block
}

// run streams cells through the core without a pause, and counts the clocks until it is idle.
func run(c *Core, cells []Cell, soft []ldpccore.Beat) (_ []ldpccore.Beat, clocks int) {
	in, out := In{OutReady: true}, c.Out()
	for ; len(cells) > 0 || out.Busy; clocks++ {
		if in.In.Valid = false; out.InReady && len(cells) > 0 {
			in.In, cells = cells[0], cells[1:]
		}
		if out.Out.Valid {
			soft = append(soft, out.Out)
		}
		c.Step(&in)
	}
	return soft, clocks
}

// coreLLRs returns the log-likelihood ratios of a block, through the packing and the core.
func coreLLRs(c bicm.Coding, cells []bicm.Cell) []float64 {
	soft, _ := run(New(), beats(c, cells), nil)
	llrs := make([]float64, 0, c.Code.N())
	for _, beat := range soft {
		for _, llr := range beat.LLR {
			llrs = append(llrs, float64(llr)/fixed.LLRUnit)
		}
	}
	return llrs
}

// points returns a constellation as it is sent, by label.
func points(c bicm.Coding) []complex128 {
	all := make([]complex128, c.Constellation.Points())
	for label := range all {
		if all[label] = c.Constellation.Point(label); c.Rotated {
			all[label] *= cmplx.Rect(1, c.Constellation.Angle())
		}
	}
	return all
}

// bruteForce is the reference: the max-log ratios of y0, y1…, from the distance to every point.
func bruteForce(points []complex128, i, q, weightI, weightQ float64) []float64 {
	var least [8][2]float64
	for y := range least {
		least[y] = [2]float64{math.Inf(1), math.Inf(1)}
	}
	llrs := make([]float64, math.Ilogb(float64(len(points))))
	for label, z := range points {
		distance := weightI*(i-real(z))*(i-real(z)) + weightQ*(q-imag(z))*(q-imag(z))
		for y := range llrs {
			if best := &least[y][label>>(len(llrs)-1-y)&1]; distance < *best {
				*best = distance
			}
		}
	}
	for y := range llrs {
		llrs[y] = least[y][1] - least[y][0]
	}
	return llrs
}

// referenceLLRs demaps a block by brute force, with no packing.
func referenceLLRs(c bicm.Coding, cells []bicm.Cell) []float64 {
	all, order, llrs := points(c), c.BitOrder(), make([]float64, c.Code.N())
	for n, i := range cells {
		q := i
		if c.Rotated {
			q = cells[(n+1)%len(cells)]
		}
		soft := bruteForce(all, float64(i.I)/bicm.CellUnit, float64(q.Q)/bicm.CellUnit, float64(i.Weight), float64(q.Weight))
		for y, llr := range soft {
			llrs[order[n*len(soft)+y]] = llr
		}
	}
	return llrs
}

// Any 24 bits, at any scale that the driver chooses, give the reference's soft bits.
func TestAgainstBruteForce(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 2 * bicm.NumConstellations {
		c := bicm.Coding{Constellation: i / 2, Rotated: i%2 == 1}
		_, greatest := fixed.AppendCells(nil, c, []bicm.Cell{{Weight: math.MaxFloat32}})
		all, energy := points(c), float64(c.Constellation.Energy())
		step := fixed.LevelStep(c.Constellation) * math.Sqrt(energy)
		var worst, bias, count float64
		for range 40000 {
			cell, scale := r.Uint32()>>8, uint8(r.IntN(int(greatest)+1))
			weightI, weightQ := float64(fixed.Weight(int(cell>>16&15))), float64(fixed.Weight(int(cell>>20)))
			var soft [8]int8
			d := newDemapper(c, scale)
			d.demap(&soft, cell)

			factor := float64(fixed.ScaleFactor(scale)) / (1 << fixed.ScaleShift)
			for y, llr := range bruteForce(all, float64(int8(cell))/step, float64(int8(cell>>8))/step, weightI, weightQ) {
				got, want := float64(soft[y]), min(max(llr*energy*factor, -maxLLR), maxLLR)
				worst, bias, count = max(worst, math.Abs(got-want)), bias+got-math.Round(want), count+1
			}
		}
		t.Logf("%v: worst error %.2f, mean %+.4f", c, worst, bias/count)
		if !(worst <= 1.1) || math.Abs(bias/count) > 0.01 {
			t.Errorf("%v: want every soft bit within 1.1 of the reference, and no bias", c)
		}
	}
}

func TestEveryCodingReturnsItsWord(t *testing.T) {
	r, core := rand.New(rand.NewPCG(2, 2)), New()
	for code := range ldpc.NumCodes {
		for i := range 2 * bicm.NumConstellations {
			c := bicm.Coding{Code: code, Constellation: i / 2, Rotated: i%2 == 1}
			word := randomWord(r, code)
			soft, clocks := run(core, beats(c, receive(r, c, word, white, 45)), nil)
			if want := cellClocks*c.Cells() + code.N()/beatLLRs + 36; len(soft)*beatLLRs != code.N() || clocks != want {
				t.Fatalf("%v: %d beats in %d clocks, want %d in %d", c, len(soft), clocks, code.N()/beatLLRs, want)
			}
			for n := range code.N() {
				if llr := soft[n/beatLLRs].LLR[n%beatLLRs]; llr != maxLLR && !bit(word, n) || llr != -maxLLR && bit(word, n) {
					t.Fatalf("%v: bit %d is %v, but its soft bit is %d", c, n, bit(word, n), llr)
				}
			}
		}
	}
}

// information returns the rate, in bits for each coded bit, that a decoder which believes llrs can reach.
func information(word []byte, llrs []float64) float64 {
	var doubt float64
	for i, llr := range llrs {
		if !bit(word, i) {
			llr = -llr
		}
		doubt += math.Log2(1 + math.Exp(llr))
	}
	return 1 - doubt/float64(len(llrs))
}

// The packing, and the core after it, against the reference on the same noise, from the least C/N
// at which each constellation works to the greatest that it needs.
func TestLoss(t *testing.T) {
	// The C/N at which the reference's information is about 0.42 and 0.88, by constellation.
	channels := []struct {
		name   string
		fade   channel
		ranges [bicm.NumConstellations][2]float64
	}{
		{"white noise", white, [...][2]float64{{-1, 5.5}, {4, 11.5}, {8, 17}, {11.5, 22.5}}},
		{"0 dB echo", echo, [...][2]float64{{0.5, 9}, {5.5, 16.5}, {9.5, 22.5}, {13.5, 28}}},
		{"Rayleigh", rayleigh, [...][2]float64{{0.5, 9}, {6, 16}, {10, 21.5}, {13.5, 27}}},
	}
	for constellation := range bicm.NumConstellations {
		c := bicm.Coding{Constellation: constellation, Rotated: true}
		word := randomWord(rand.New(rand.NewPCG(3, 3)), c.Code)
		for _, ch := range channels {
			for _, dB := range ch.ranges[constellation] {
				var slope, packing, whole float64
				for seed := range uint64(c.Constellation.Bits() / 2) { // 32,400 cells
					at := func(dB float64) []bicm.Cell { return receive(rand.New(rand.NewPCG(seed, 4)), c, word, ch.fade, dB) }
					const step = 0.2
					cells := at(dB)
					best := information(word, referenceLLRs(c, cells))
					slope += (best - information(word, referenceLLRs(c, at(dB-step)))) / step
					packing += best - information(word, referenceLLRs(c, repack(c, cells)))
					whole += best - information(word, coreLLRs(c, cells))
				}
				packing, whole = packing/slope, whole/slope
				t.Logf("%v, %s, %4.1f dB: packing loses %.3f dB, and with the core %.3f", c, ch.name, dB, packing, whole)
				if !(packing <= 0.1 && whole <= 0.15) {
					t.Errorf("%v, %s, %g dB: want at most 0.1 and 0.15", c, ch.name, dB)
				}
			}
		}
	}
}

// repack returns what packing leaves of cells.
func repack(c bicm.Coding, cells []bicm.Cell) []bicm.Cell {
	p, scale := fixed.AppendCells(nil, bicm.Coding{Constellation: c.Constellation}, cells)
	energy := float64(c.Constellation.Energy())
	step := bicm.CellUnit / (fixed.LevelStep(c.Constellation) * math.Sqrt(energy))
	unit := float64(fixed.ScaleFactor(scale)) / (1 << fixed.ScaleShift) * energy / fixed.LLRUnit
	part := func(b byte) int16 { return toInt16(float64(int8(b)) * step) }
	left := make([]bicm.Cell, len(cells))
	for i := range left {
		left[i] = bicm.Cell{I: part(p[3*i]), Q: part(p[3*i+1]), Weight: float32(unit * float64(fixed.Weight(int(p[3*i+2]&15))))}
	}
	return left
}

func BenchmarkStep(b *testing.B) {
	r, c := rand.New(rand.NewPCG(5, 5)), bicm.Coding{Code: ldpc.Normal2_3, Constellation: bicm.QAM256, Rotated: true}
	cells := beats(c, receive(r, c, randomWord(r, c.Code), echo, 20))
	core, soft, clocks := New(), make([]ldpccore.Beat, c.Code.N()/beatLLRs), 0
	for b.Loop() {
		soft, clocks = run(core, cells, soft[:0])
	}
	b.ReportMetric(float64(b.Elapsed())/float64(b.N)/float64(clocks), "ns/clock")
}
