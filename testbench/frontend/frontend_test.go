// Package frontend tries the DVB-T2 frontend on the simulated air.
package frontend

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/radio"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/engine"
	"github.com/aerial/aerial/phy/engine/cpu"
	"github.com/aerial/aerial/phy/iq"
)

// On the air at a frequency of n MHz are numbered packets, on PIDs n and n+1 in turn.
const first, second, empty = 474 * driver.MHz, 490 * driver.MHz, 506 * driver.MHz

func pidOf(f driver.Frequency) uint16 { return uint16(f / driver.MHz) }

var recordings = sync.OnceValue(func() map[driver.Frequency][]byte {
	all := map[driver.Frequency][]byte{empty: make([]byte, 1<<20)}
	mode, err := air.ParseMode("t2:fft=8k,gi=1/32,pp=7,qam=256,rate=3/4,frame=short,symbols=40")
	if err != nil {
		panic(err)
	}
	for _, f := range []driver.Frequency{first, second} {
		n := uint32(0)
		signal, err := air.NewSignal(mode, func(p []byte) {
			binary.BigEndian.PutUint32(p, ts.SyncByte<<24|(uint32(pidOf(f))+n%2)<<8|0x10)
			binary.BigEndian.PutUint32(p[4:], n)
			n++
		}, 4, air.Channel{Noisy: true, CN: 30}, iq.CS16)
		if err == nil {
			all[f], err = io.ReadAll(signal)
		}
		if err != nil {
			panic(err)
		}
	}
	return all
})

// tuner plays a recording so many times and then ends or, if it is live, waits.
type tuner struct {
	live         bool
	plays        int
	samples      []io.Reader
	read, closed int
}

func (t *tuner) Tune(_ context.Context, centre, _ driver.Frequency) (driver.Sampling, error) {
	recording, ok := recordings()[centre]
	if !ok {
		return driver.Sampling{}, errors.New("out of band")
	}
	t.samples = nil
	for range max(t.plays, 1) {
		t.samples = append(t.samples, bytes.NewReader(recording))
	}
	return driver.Sampling{Format: iq.CS16, Rate: 64e6 / 7, Live: t.live}, nil
}

func (t *tuner) Read(ctx context.Context, p []byte) (int, error) {
	n, err := io.MultiReader(t.samples...).Read(p)
	if t.read += n; err != nil && t.live {
		<-ctx.Done()
		err = ctx.Err()
	}
	return n, err
}

func (t *tuner) Level(context.Context) (float64, error) { return -60, nil }
func (t *tuner) Close() error                           { t.closed++; return nil }

func start(t *testing.T, aerial *tuner, frequency driver.Frequency) driver.Frontend {
	f := radio.New(aerial, func(context.Context) (engine.Engine, error) { return cpu.New(cpu.Options{}), nil })
	t.Cleanup(func() {
		if err := errors.Join(f.Close(), f.Close()); err != nil || aerial.closed != 1 {
			t.Errorf("closed the tuner %d times: %v", aerial.closed, err)
		}
	})
	if _, err := f.Status(t.Context()); !errors.Is(err, driver.ErrNotTuned) {
		t.Errorf("before tuning: %v", err)
	}
	tune(t, f, frequency)
	return f
}

func tune(t *testing.T, f driver.Frontend, frequency driver.Frequency) {
	if err := f.Tune(t.Context(), driver.Tuning{Frequency: frequency}); err != nil {
		t.Fatal(err)
	}
	synctest.Wait()
}

func status(t *testing.T, f driver.Frontend) driver.Status {
	s, err := f.Status(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// drain reads to the end, and counts the packets of each PID.
func drain(t *testing.T, f driver.Frontend) (pids map[uint16]int, numbers []uint32) {
	pids = map[uint16]int{}
	for p := make([]byte, 10_000); ; {
		n, err := f.Read(t.Context(), p)
		if errors.Is(err, io.EOF) {
			return pids, numbers
		} else if err != nil || n == 0 || n%ts.PacketSize != 0 {
			t.Fatalf("read %d bytes: %v", n, err)
		}
		for packet := range slices.Chunk(p[:n], ts.PacketSize) {
			pids[(*ts.Packet)(packet).PID()]++
			numbers = append(numbers, binary.BigEndian.Uint32(packet[4:]))
		}
	}
}

func TestLockShowsBeforeAnyReadAndNothingIsLeftOverFromTheLastChannel(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := start(t, &tuner{}, first)
		s := status(t, f)
		want := driver.Tuning{Standard: driver.DVBT2, Frequency: first, Bandwidth: 8 * driver.MHz, HasPLP: true}
		if !s.Locked || s.Tuning != want || s.CN < 28 || s.CN > 31 || s.SQI != 100 || s.SSI != 74 {
			t.Errorf("%+v", s)
		}
		tune(t, f, second)
		pids, numbers := drain(t, f)
		if len(pids) != 2 || pids[pidOf(second)] < 1000 || int64(len(numbers)) != status(t, f).Packets ||
			!slices.IsSorted(numbers) || numbers[len(numbers)-1]-numbers[0] != uint32(len(numbers)-1) {
			t.Errorf("packets by PID: %v", pids)
		}
	})
}

func TestTheFilterHoldsForBufferedPacketsAndOutlastsTuning(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := start(t, &tuner{}, first)
		if err := f.SetFilter(t.Context(), driver.PIDs(pidOf(first), pidOf(second))); err != nil {
			t.Fatal(err)
		}
		for _, frequency := range []driver.Frequency{first, second} {
			if pids, _ := drain(t, f); len(pids) != 1 || pids[pidOf(frequency)] < 1000 {
				t.Errorf("packets by PID: %v", pids)
			}
			tune(t, f, second)
		}
	})
}

func TestAStalledReaderHoldsARecordingBackAndLosesCountedPacketsOfALiveSignal(t *testing.T) {
	const plays = 10
	synctest.Test(t, func(t *testing.T) {
		aerial := &tuner{plays: plays}
		f := start(t, aerial, first)
		held := aerial.read
		_, numbers := drain(t, f)
		if s := status(t, f); held >= aerial.read || len(numbers) <= radio.MaxWaiting || int64(len(numbers)) != s.Packets || s.Overflowed != 0 {
			t.Errorf("stalled at byte %d of %d; read %d packets; %+v", held, aerial.read, len(numbers), s)
		}
	})
	synctest.Test(t, func(t *testing.T) {
		if s := status(t, start(t, &tuner{plays: plays, live: true}, first)); s.Overflowed == 0 || s.Packets != radio.MaxWaiting+s.Overflowed {
			t.Errorf("%+v", s)
		}
	})
}

func TestFailuresNameTheirCause(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f, packet := start(t, &tuner{}, empty), make([]byte, ts.PacketSize)
		if _, err := f.Read(t.Context(), packet); err == nil || status(t, f).Locked || status(t, f).Cause != err.Error() {
			t.Errorf("an empty recording gives %v and %+v", err, status(t, f))
		}
		for want, tuning := range map[string]driver.Tuning{
			"standard 9":  {Standard: 9, Frequency: first},
			"9 MHz":       {Frequency: first, Bandwidth: 9 * driver.MHz},
			"out of band": {Frequency: 1},
		} {
			if err := f.Tune(t.Context(), tuning); err == nil || !strings.Contains(err.Error(), want) {
				t.Errorf("%+v gives %v", tuning, err)
			}
		}
		if _, err := f.Read(t.Context(), packet); !errors.Is(err, driver.ErrNotTuned) {
			t.Errorf("after a failed Tune: %v", err)
		}
		if _, err := f.Read(t.Context(), packet[1:]); !errors.Is(err, io.ErrShortBuffer) {
			t.Errorf("a short buffer gives %v", err)
		}
	})
}

func TestAReadWaitsThroughATuneAndEndsOnClose(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		f := start(t, &tuner{live: true}, empty)
		if s := status(t, f); s.Locked || !strings.Contains(s.Cause, "no DVB-T2") {
			t.Errorf("%+v", s)
		}
		var (
			packets int64
			err     error
		)
		go func() {
			for p := make([]byte, ts.PacketSize); err == nil; {
				if _, err = f.Read(t.Context(), p); err == nil {
					packets++
				}
			}
		}()
		synctest.Wait()
		tune(t, f, first)
		received := status(t, f).Packets
		f.Close()
		if synctest.Wait(); packets == 0 || packets != received || !errors.Is(err, driver.ErrClosed) {
			t.Errorf("read %d of %d packets, then %v", packets, received, err)
		}
	})
}
