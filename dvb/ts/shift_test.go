package ts

import (
	"testing"

	"pgregory.net/rapid"
)

func TestShiftMovesEveryClockAndNothingElse(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		stamp := rapid.Int64Range(0, 1<<33-1)
		pcr, pts, dts := rapid.Int64Range(0, ClockWrap-1).Draw(t, "pcr"), stamp.Draw(t, "pts"), stamp.Draw(t, "dts")
		ticks := rapid.Int64Range(0, 1<<35).Draw(t, "ticks")
		build := func(by int64) (p Packet) {
			pes := AppendPES(nil, 0xe0, (pts+by)%(1<<33), AppendPES(nil, 0, (dts+by)%(1<<33), []byte("picture"))[9:])
			pes[7], pes[8] = 0xc0, 10
			p.Fill(Header{PID: 0x101, Start: true, HasPCR: true, PCR: pcr + 300*by}, pes)
			return p
		}
		got := build(0)
		if got.Shift(ticks); got != build(ticks) {
			t.Fatalf("\n got %x\nwant %x", got, build(ticks))
		}
	})
}
