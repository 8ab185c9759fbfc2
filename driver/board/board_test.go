package board

import (
	"bytes"
	"context"
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
)

// These tests run on synctest's clock, so the real time-outs apply and cost nothing.

var coding = bicm.Coding{Code: ldpc.Short5_6, Constellation: bicm.QAM256}

func open(t testing.TB, link transport.Transport, options Options) *Board {
	t.Helper()
	b, err := Open(t.Context(), link, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { b.Close() })
	return b
}

func submit[B any](t testing.TB, q work.Queue[B], batch *B) {
	t.Helper()
	if err := q.Submit(t.Context(), batch); err != nil {
		t.Fatal(err)
	}
}

func collect[B any](t testing.TB, q work.Queue[B], want *B) {
	t.Helper()
	if got, err := q.Collect(t.Context()); got != want {
		t.Fatalf("collected %p, want %p: %v", got, want, err)
	}
}

// exercise runs rounds of symbols, packets and frames, and requires every one to be exact.
// meanwhile is called while each round is in flight.
func exercise(t *testing.T, f *fake, b *Board, rounds int, meanwhile func(round int)) {
	t.Helper()
	stream := pattern.NewStream(1, coding)
	for round := range rounds {
		symbols, _ := pattern.Symbols(uint64(round), 1024<<(round%3), 4)
		first, want := f.learn(stream, 1+round%20)
		second, more := f.learn(stream, round%3)
		submit(t, work.FFT(b), symbols)
		submit(t, work.FEC(b), first)
		submit(t, work.FEC(b), second)
		meanwhile(round)
		collect(t, work.FEC(b), first)
		collect(t, work.FEC(b), second)
		collect(t, work.FFT(b), symbols)
		if !bytes.Equal(first.Packets, want.Packets) || !bytes.Equal(second.Packets, more.Packets) ||
			first.Flagged+first.Dropped+second.Flagged+second.Dropped != 0 || first.Blocks[0].Iterations != 7 {
			t.Fatalf("round %d: the packets or their counts are wrong", round)
		}
		for at := 0; at < symbols.Samples.Len(); at += symbols.Size {
			carriers := dsp.Make(symbols.Size)
			packed, gain := fixed.AppendSamples(nil, symbols.Samples.Slice(at, at+symbols.Size))
			fixed.Carriers(carriers, packed, gain)
			if !reflect.DeepEqual(symbols.Carriers.Slice(at, at+symbols.Size), carriers) {
				t.Fatalf("round %d: the carriers from %d are wrong", round, at)
			}
		}
	}
	frames, want := f.learn(stream, 5)
	frames.WantFrames = true
	submit(t, work.FEC(b), frames)
	collect(t, work.FEC(b), frames)
	for i, block := range frames.Blocks {
		if !bytes.Equal(block.Frame, want.Frames[i]) {
			t.Fatalf("frame %d is wrong", i)
		}
	}
}

func TestDamagedFramesCostNothingAndAreCounted(t *testing.T) {
	for seed, damage := range []float64{0, 0.001, 0.01, 0.05} {
		synctest.Test(t, func(t *testing.T) {
			f := newFake(uint64(seed))
			f.damage = damage
			b := open(t, f, Options{})
			exercise(t, f, b, 80, func(int) {})
			s := b.Stats()
			t.Logf("%g: %d frames damaged: %+v", damage, f.damaged, s)
			if hurt := damage > 0; (s.LossesDown > 0) != hurt || (s.LossesUp > 0) != hurt || s.Outages != 0 ||
				s.LossesDown+s.LossesUp > uint64(f.damaged) {
				t.Error("the counts are wrong")
			}
		})
	}
}

func TestEachKindOfLostAnswerIsCountedOnce(t *testing.T) {
	for _, kind := range []wire.Kind{wire.KindCarriers, wire.KindOutput, wire.KindResult} {
		// Among these are the first frame of a batch, its last, and those of a repeated block.
		for _, victims := range [][]int{{0}, {1}, {2}, {3}, {1, 21}} {
			synctest.Test(t, func(t *testing.T) {
				f, seen := newFake(1), -1
				f.tamper = func(frame wire.Frame) []wire.Frame {
					if frame.Kind == kind {
						if seen++; slices.Contains(victims, seen) {
							return nil
						}
					}
					return []wire.Frame{frame}
				}
				b := open(t, f, Options{})
				exercise(t, f, b, 8, func(int) {})
				if got := b.Stats().LossesUp; got != uint64(len(victims)) {
					t.Errorf("%v frames %v: %d losses", kind, victims, got)
				}
			})
		}
	}
}

func TestTheStreamResumesAfterAResetOrReplugging(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFake(1)
		b := open(t, f, Options{MaxIterations: 9})
		// The board goes in the middle of each round's first batch.
		armed, outage := false, f.reset
		f.with(func() {
			f.tamper = func(frame wire.Frame) []wire.Frame {
				if armed && frame.Kind == wire.KindResult {
					armed, f.mute = false, true
				}
				return []wire.Frame{frame}
			}
		})
		exercise(t, f, b, 12, func(round int) {
			synctest.Wait()
			if outage = f.reset; round%2 == 1 {
				outage = f.unplug
			}
			if round > 0 {
				f.with(func() { f.mute = false; outage() })
				time.Sleep(10 * time.Second)
			}
			if round%2 == 1 && !errors.Is(b.Trouble(), transport.ErrNoBoard) {
				t.Errorf("unplugged, the trouble is %v", b.Trouble())
			}
			f.with(func() { f.unplugged = false })
			time.Sleep(time.Second)
			f.with(func() { armed = round < 11 })
		})
		limit, err := b.Read(t.Context(), regs.IterationLimit)
		if s := b.Stats(); s.Outages != 11 || b.Trouble() != nil || err != nil || limit[0] != 9 {
			t.Errorf("%d outages, trouble %v, iteration limit %v, error %v", s.Outages, b.Trouble(), limit, err)
		}
	})
}

func TestFilterHoldsAtOnceAndThroughAReset(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, stream := newFake(1), pattern.NewStream(1, coding)
		b := open(t, f, Options{})
		for i, filter := range []*driver.PIDSet{driver.PIDs(pattern.FirstPID), nil, driver.PIDs(), driver.PIDs(pattern.FirstPID+1, 0x1fff)} {
			b.SetFilter(filter)
			for range 2 {
				batch, want := f.learn(stream, 3)
				submit(t, work.FEC(b), batch)
				collect(t, work.FEC(b), batch)
				if !bytes.Equal(batch.Packets, filter.Filter(want.Packets)) {
					t.Errorf("filter %d passed the wrong packets", i)
				}
				f.with(f.reset)
			}
		}
	})
}

func TestACallerThatNeverCollectsIsRefused(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, stream := newFake(1), pattern.NewStream(1, coding)
		b := open(t, f, Options{GiveUp: time.Hour})
		f.with(func() { f.mute = true })
		batch, _ := f.learn(stream, 20)
		for range work.MaxInFlight {
			submit(t, work.FEC(b), new(*batch))
		}
		time.Sleep(time.Minute)
		b.mu.Lock()
		held := b.blocks.bytes
		b.mu.Unlock()
		if err := work.FEC(b).Submit(t.Context(), batch); err == nil || held > windowBytes+coding.Cells()*fixed.CellBytes {
			t.Errorf("%d bytes are held, and one batch too many gives %v", held, err)
		}
		if _, err := work.FEC(b).Collect(t.Context()); !errors.Is(err, ErrSilent) {
			t.Errorf("Collect gives %v", err)
		}
	})
}

func TestOpen(t *testing.T) {
	set := func(address uint16, value uint32) func(*fake) { return func(f *fake) { f.registers[address] = value } }
	for _, c := range []struct {
		change  func(*fake)
		options Options
		want    string
	}{
		{func(*fake) {}, Options{}, "full"},
		{func(*fake) {}, Options{Offload: OffloadFEC}, "fec"},
		{func(f *fake) { f.rate = 35e6 }, Options{}, "fec"},
		{func(f *fake) { f.rate = 35e6 }, Options{Offload: OffloadFull}, "full"},
		{set(regs.Version, regs.VersionReset+9), Options{}, "full"},
		{set(regs.Capabilities, regs.CapabilitiesFEC), Options{}, "fec"},
		{set(regs.Capabilities, regs.CapabilitiesFEC), Options{Offload: OffloadFull}, "it has no FFT"},
		{set(regs.Capabilities, 0), Options{}, "no error correction"},
		{set(regs.Identity, 1), Options{}, "register identity is 0x00000001"},
		{set(regs.Version, 2<<16|3), Options{RegistersOnly: true}, "version 2.3, and this driver speaks 1.x; build"},
		{(*fake).unplug, Options{}, "no board"},
		{func(f *fake) { f.mute = true }, Options{}, "does not answer within 2s"},
		{func(*fake) {}, Options{MaxIterations: 999}, "iterations, not 999"},
	} {
		synctest.Test(t, func(t *testing.T) {
			f := newFake(1)
			c.change(f)
			b, err := Open(t.Context(), f, c.options)
			if err != nil && !strings.Contains(err.Error(), c.want) || err == nil && b.Offload().String() != c.want {
				t.Errorf("want %q; got error %v", c.want, err)
			}
			if err == nil {
				b.Close()
			}
		})
	}
}

type resettable struct{ *fake }

func (r resettable) Reset(context.Context) error {
	r.with(func() { r.mute = false })
	return nil
}

func TestASilentBoardGetsItsResetLine(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFake(1)
		f.mute = true
		b := open(t, resettable{f}, Options{})
		exercise(t, f, b, 2, func(int) { f.with(func() { f.mute = true }) })
	})
}

func TestRegisters(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := newFake(1)
		f.damage, f.registers[regs.Control], f.registers[regs.Blocks] = 0.3, regs.ControlTSPort, 5
		b := open(t, f, Options{RegistersOnly: true})
		var accesses []wire.Access
		var want []uint32
		for i := range uint32(1000) {
			accesses, want = append(accesses, wire.Access{Address: regs.Scratch, Write: true, Value: i}), append(want, i)
		}
		got, err := b.Access(t.Context(), append(accesses, wire.Access{Address: regs.Control})...)
		if !slices.Equal(got, append(want, regs.ControlTSPort)) {
			t.Errorf("the values are wrong: %v", err)
		}
		if counters, err := b.Counters(t.Context()); counters["blocks"] != 5 {
			t.Errorf("counters %v: %v", counters, err)
		}
		if _, err := b.Read(t.Context(), 0xfffc); err == nil || !strings.Contains(err.Error(), "no register at 0xfffc") {
			t.Errorf("an unknown register gives %v", err)
		}
	})
}

func TestBadBatchesAndClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		b := open(t, newFake(1), Options{})
		for i, err := range []error{
			work.FFT(b).Submit(t.Context(), &work.Symbols{Size: 1000}),
			work.FFT(b).Submit(t.Context(), &work.Symbols{Size: 1024, Samples: dsp.Make(1024)}),
			work.FEC(b).Submit(t.Context(), &work.Blocks{Blocks: []work.Block{{Coding: coding}}}),
			work.FEC(b).Submit(t.Context(), &work.Blocks{Blocks: []work.Block{{Coding: bicm.Coding{Code: 99}}}}),
		} {
			if err == nil {
				t.Errorf("bad batch %d was taken", i)
			}
		}
		time.AfterFunc(time.Hour, func() { b.Close() })
		if _, err := work.FEC(b).Collect(t.Context()); !errors.Is(err, ErrClosed) {
			t.Errorf("an idle Collect ends with %v", err)
		}
	})
}
