//go:build linux

package board

import (
	"context"
	"io"
	"runtime"
	"sync/atomic"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/phy/bch"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
)

var fastest = bicm.Coding{Code: ldpc.Normal5_6, Constellation: bicm.QAM256, Rotated: true}

func cpuNanoseconds(clock int32) int64 {
	var now unix.Timespec
	_ = unix.ClockGettime(clock, &now) // Linux has had both clocks since 2.6
	return now.Nano()
}

// meteredFake adds up the processor time that the fake board takes.
type meteredFake struct {
	*fake
	io.ReadWriteCloser
	spent atomic.Int64
}

func (m *meteredFake) Open(ctx context.Context) (_ io.ReadWriteCloser, err error) {
	m.ReadWriteCloser, err = m.fake.Open(ctx)
	return m, err
}

func (m *meteredFake) Write(p []byte) (int, error) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	start := cpuNanoseconds(unix.CLOCK_THREAD_CPUTIME_ID)
	n, err := m.ReadWriteCloser.Write(p)
	m.spent.Add(cpuNanoseconds(unix.CLOCK_THREAD_CPUTIME_ID) - start)
	return n, err
}

// reportLoad runs a benchmark whose step handles so many blocks, and reports the share of a
// core that the whole process, less the board, would need for 72 Mbit/s.
func reportLoad(b *testing.B, blocks int, board *atomic.Int64, step func()) {
	cpuTime := func() int64 { return cpuNanoseconds(unix.CLOCK_PROCESS_CPUTIME_ID) - board.Load() }
	start := cpuTime()
	for b.Loop() {
		step()
	}
	streamSeconds := float64(b.N) * float64(blocks*bch.For(fastest.Code).K()) / 72e6
	b.ReportMetric(100*float64(cpuTime()-start)/1e9/streamSeconds, "%core")
}

// BenchmarkStream is the driver's work from cells to packets, in the worst case: every bit of the
// stream comes from cells, and none from a restored null packet.
func BenchmarkStream(b *testing.B) {
	const blocks, inFlight = 8, 4
	link, stream := &meteredFake{fake: newFake(1)}, pattern.NewStream(1, fastest)
	queue := work.FEC(open(b, link, Options{}))
	var batches []*work.Blocks
	for range inFlight {
		batch, _ := link.learn(stream, blocks)
		batches = append(batches, batch)
	}
	for _, batch := range batches {
		submit(b, queue, batch)
	}
	reportLoad(b, blocks, &link.spent, func() {
		batch, err := queue.Collect(b.Context())
		if err != nil || len(batch.Packets) == 0 {
			b.Fatalf("no packets: %v", err)
		}
		submit(b, queue, batch)
	})
}

// BenchmarkPacking is the part of BenchmarkStream that turns cells into bytes.
func BenchmarkPacking(b *testing.B) {
	batch, _ := pattern.NewStream(1, fastest).Blocks(1)
	var packed []byte
	reportLoad(b, 1, new(atomic.Int64), func() { packed, _ = fixed.AppendCells(packed[:0], fastest, batch.Blocks[0].Cells) })
}
