package linkcore

// synchroniser is aerial_sync.
type synchroniser[T any] struct{ first, out T }

func (s *synchroniser[T]) step(in T) { s.out, s.first = s.first, in }

const crossingDepth = 16

// crossing is aerial_cdc_fifo. Its pointers are plain numbers: a model's clocks have no skew
// for a Gray code to survive.
type crossing struct {
	bytes                 [crossingDepth]uint8
	written, read         uint8
	readSeen, writtenSeen synchroniser[uint8]
}

func (c *crossing) level() uint8 { return c.written - c.readSeen.out }

func (c *crossing) head() Beat[uint8] {
	return Beat[uint8]{c.read != c.writtenSeen.out, c.bytes[c.read%crossingDepth]}
}

// step applies an edge of the writer's clock, of the reader's, or of both.
func (c *crossing) step(writerEdge bool, in Beat[uint8], readerEdge, ready bool) {
	written, read := c.written, c.read
	if writerEdge {
		if in.Valid && c.level() < crossingDepth {
			c.bytes[written%crossingDepth] = in.Data
			c.written++
		}
		c.readSeen.step(read)
	}
	if readerEdge {
		if ready && read != c.writtenSeen.out {
			c.read++
		}
		c.writtenSeen.step(written)
	}
}

func (c *crossing) reset() { *c = crossing{bytes: c.bytes} }
