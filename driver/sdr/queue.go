package sdr

import (
	"sync"
	"time"
)

const (
	// chunkSize is a whole number of samples in every format.
	chunkSize = 64 << 10
	// queueSeconds is twice the backlog at which a receiver leaves out frames.
	queueSeconds = 1
)

// queue holds the samples that wait for Read. When it is full it is emptied: one long gap costs a
// receiver one search, and many short ones would never let it lock.
type queue struct {
	bytesPerSecond float64
	filled         chan struct{} // has a token after each put

	mu          sync.Mutex
	ring        [][]byte
	first, used int
	taken       int // bytes of the first chunk
	free        [][]byte
	discarded   int64 // chunks
}

func (q *queue) init(bytesPerSecond float64) {
	q.bytesPerSecond, q.filled = bytesPerSecond, make(chan struct{}, 1)
	q.ring = make([][]byte, 2+int(queueSeconds*bytesPerSecond/chunkSize))
}

// spare returns a chunk to be filled and put.
func (q *queue) spare() (chunk []byte) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if len(q.free) == 0 {
		return make([]byte, chunkSize)
	}
	chunk, q.free = q.free[len(q.free)-1], q.free[:len(q.free)-1]
	return chunk
}

func (q *queue) put(chunk []byte) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.used == len(q.ring) {
		q.discarded += int64(q.used - 1)
		q.shorten(1) // the first may be half read
	}
	q.ring[(q.first+q.used)%len(q.ring)] = chunk
	q.used++
	select {
	case q.filled <- struct{}{}:
	default:
	}
}

func (q *queue) shorten(chunks int) {
	for ; q.used > chunks; q.used-- {
		q.free = append(q.free, q.ring[(q.first+q.used-1)%len(q.ring)])
	}
}

func (q *queue) take(p []byte) int {
	q.mu.Lock()
	defer q.mu.Unlock()
	if q.used == 0 {
		return 0
	}
	n := copy(p, q.ring[q.first][q.taken:])
	if q.taken += n; q.taken == chunkSize {
		q.free = append(q.free, q.ring[q.first])
		q.first, q.used, q.taken = (q.first+1)%len(q.ring), q.used-1, 0
	}
	return n
}

func (q *queue) reset() {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.shorten(0)
	q.taken, q.discarded = 0, 0
}

func (q *queue) backlog() (waiting, discarded time.Duration) {
	q.mu.Lock()
	defer q.mu.Unlock()
	chunk := time.Duration(chunkSize / q.bytesPerSecond * float64(time.Second))
	return time.Duration(q.used) * chunk, time.Duration(q.discarded) * chunk
}
