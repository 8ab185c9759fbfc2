package bicm

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/phy/ldpc"
)

func bit(word []byte, i int) byte { return word[i/8] >> (7 - i%8) & 1 }

func randomBlock(c Coding) (word []byte, cells []complex64) {
	word, cells = make([]byte, c.Code.N()/8), make([]complex64, c.Cells())
	_, _ = rand.NewChaCha8([32]byte{byte(c.Code)}).Read(word)
	NewMapper(c).Map(cells, word)
	return word, cells
}

func received(sent []complex64, weight float32) []Cell {
	cells := make([]Cell, len(sent))
	for i, z := range sent {
		cells[i] = Cell{int16(real(z) * CellUnit), int16(imag(z) * CellUnit), weight}
	}
	return cells
}

func TestLevelsAreTheStandards(t *testing.T) {
	for c, want := range [][]int{
		QPSK:   {1, -1},
		QAM16:  {3, 1, -3, -1},
		QAM64:  {7, 5, 1, 3, -7, -5, -1, -3},
		QAM256: {15, 13, 9, 11, 1, 3, 7, 5, -15, -13, -9, -11, -1, -3, -7, -5},
	} {
		c := Constellation(c)
		power := 0.0
		for bits := range c.Points() {
			power += math.Pow(cmplx.Abs(c.Point(bits)), 2) / float64(c.Points())
		}
		if !slices.Equal(c.Levels(), want) || math.Abs(power-1) > 1e-12 {
			t.Errorf("%v: levels %v, power %v", c, c.Levels(), power)
		}
	}
}

func TestEveryCodingComesBack(t *testing.T) {
	for code := range ldpc.NumCodes {
		for constellation := range NumConstellations {
			c := Coding{code, constellation, (int(code)+int(constellation))%2 == 0}
			word, sent := randomBlock(c)
			llr := make([]int8, code.N())
			NewDemapper(c).Demap(llr, received(sent, 1000))
			for i, v := range llr {
				if v == 0 || (v < 0) != (bit(word, i) == 1) {
					t.Fatalf("%v: bit %d has soft bit %d", c, i, v)
				}
			}
		}
	}
}

func TestL1ComesBack(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 1))
	check := func(name any, bits []uint8, llr []int8, nearest int8) {
		t.Helper()
		for i, v := range llr {
			if v*(1-2*int8(bits[i])) < nearest-1 {
				t.Fatalf("%v: bit %d of %d is %d, with soft bit %d", name, i, len(bits), bits[i], v)
			}
		}
	}
	for _, n := range []int{0, 1, 2, 251, 376} {
		bits, llr, sent := make([]uint8, 6*n), make([]int8, 6*n), make([]complex64, n)
		for i := range bits {
			bits[i] = uint8(r.IntN(2))
		}
		MapBPSK(sent, bits[:n])
		DemapBPSK(llr, received(sent, 2))
		check("BPSK", bits, llr[:n], 8*ldpc.LLRUnit)
		for c := range QAM256 {
			MapL1(sent, bits[:n*c.Bits()], c)
			DemapL1(llr, received(sent, float32(c.Energy())), c)
			check(c, bits, llr[:n*c.Bits()], 4*ldpc.LLRUnit)
		}
	}
}

func TestDemapL1DoesNotAllocate(t *testing.T) {
	llr, cells := make([]int8, 60), make([]Cell, 10)
	for c := range QAM256 {
		if n := testing.AllocsPerRun(5, func() { DemapL1(llr, cells, c) }); n != 0 {
			t.Errorf("%v: %v allocations", c, n)
		}
	}
}

// In two rows of eight columns, coded bit 3 is row 1 of column 1, which stays in place 1: y1 of cell 2.
func TestL1Interleaving(t *testing.T) {
	bits, cells := make([]uint8, 16), make([]complex64, 4)
	bits[3] = 1
	MapL1(cells, bits, QAM16)
	corner := complex64(QAM16.Point(0))
	if want := []complex64{corner, corner, complex64(QAM16.Point(0b0100)), corner}; !slices.Equal(cells, want) {
		t.Errorf("got %v, want %v", cells, want)
	}
}
