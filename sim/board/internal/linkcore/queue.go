package linkcore

// The queues that frames from the host go to. The streams are numbered as their kinds.
const (
	streams      = 2
	controlQueue = 2
	queues       = 3

	streamDepth = 1024
	queueDepth  = 512
)

// queue is aerial_link_queue.
type queue struct {
	head                     Beat[uint32]
	words                    []uint32
	written, committed, read uint32
}

func newQueue(depth int) queue { return queue{words: make([]uint32, depth)} }

func (q *queue) room() uint32  { return uint32(len(q.words)) - (q.committed - q.read) }
func (q *queue) level() uint32 { return q.committed - q.read + bit(q.head.Valid) }

func (q *queue) at(position uint32) *uint32 { return &q.words[position&uint32(len(q.words)-1)] }

func (q *queue) advance(ready bool) {
	if q.head.Valid && !ready {
		return
	}
	if q.head.Valid = q.committed != q.read; q.head.Valid {
		q.head.Data = *q.at(q.read)
		q.read++
	}
}

// step is an edge of queue number n, which the receiver fills.
func (q *queue) step(p *rxPort, n int, ready bool) {
	q.advance(ready)
	switch {
	case p.write>>n&1 != 0:
		*q.at(q.written) = p.data
		q.written++
	case p.commit>>n&1 != 0:
		if n == controlQueue {
			*q.at(q.committed) = p.data
		}
		q.committed = q.written
	case p.discard:
		q.written = q.committed
	}
}

// push is an edge of a queue that commits every word.
func (q *queue) push(in Beat[uint32], ready bool) {
	q.advance(ready)
	if in.Valid {
		*q.at(q.committed) = in.Data
		q.committed++
	}
}

func (q *queue) reset() { q.written, q.committed, q.read, q.head.Valid = 0, 0, 0, false }
