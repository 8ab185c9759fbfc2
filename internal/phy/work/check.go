package work

import "fmt"

// The least and greatest Size of [Symbols].
const (
	minSize = 1 << 10
	maxSize = 1 << 15
)

// Check says what is wrong with the shape of the batch, if anything. Engines refuse such a batch.
func (s *Symbols) Check() error {
	switch n := s.Samples.Len(); {
	case s.Size < minSize || s.Size > maxSize || s.Size&(s.Size-1) != 0:
		return fmt.Errorf("FFT size %d is not a power of two from %d to %d", s.Size, minSize, maxSize)
	case n%s.Size != 0:
		return fmt.Errorf("%d samples are not whole symbols of %d", n, s.Size)
	case s.Carriers.Len() != n || len(s.Carriers.Im) != n || len(s.Samples.Im) != n:
		return fmt.Errorf("samples and carriers are not all %d long", n)
	}
	return nil
}

// Check says what is wrong with the shape of the batch, if anything. Engines refuse such a batch.
func (b *Blocks) Check() error {
	for i := range b.Blocks {
		switch coding, cells := b.Blocks[i].Coding, len(b.Blocks[i].Cells); {
		case !coding.Valid():
			return fmt.Errorf("FEC block %d: there is no such coding as %v", i, coding)
		case cells != coding.Cells():
			return fmt.Errorf("FEC block %d has %d cells, but %v needs %d", i, cells, coding, coding.Cells())
		}
	}
	return nil
}
