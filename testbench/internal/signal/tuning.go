package signal

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/host/scan"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/work"
	"github.com/aerial/aerial/sim/airfile"
	simulated "github.com/aerial/aerial/sim/board"
	"github.com/aerial/aerial/testbench/internal/scenario"
)

// GE037StreamOf72Mbit takes a stream of that rate through the frontend, and then through the
// simulated cores, by their clock. No DVB-T2 signal of 8 MHz carries more than 50.3 Mbit/s: a
// stream reaches 72 by the null packets that the receiver restores.
func GE037StreamOf72Mbit(t T) {
	const mode = "t2:gi=1/128,pp=7,rate=5/6,symbols=19,npd=1,nulls=33"
	b := newBench(t, mode, scenario.Duration(t, 5*time.Second, 200*time.Millisecond).Seconds(), noisy(28))
	got, _ := b.run(t)
	rate := float64((got.good+got.nulls)*8*ts.PacketSize) * b.signal.Rate() / float64(b.signal.Samples())
	if t.Logf("the frontend gave %.1f Mbit/s: %d packets good, %d null, %d flagged, %d wrong, %d missing",
		rate/1e6, got.good, got.nulls, got.flagged, got.wrong, got.missing); !got.exact() || rate < 72e6 {
		t.Errorf("too slow, or packets were lost")
	}

	model, err := simulated.New(simulated.Config{Port: simulated.AXI, Seed: 1})
	if err != nil {
		t.Fatalf("%v", err)
	}
	defer model.Close()
	cores, err := board.Open(t.Context(), model, board.Options{Offload: board.OffloadFEC, Timeout: 100 * board.DefaultTimeout})
	if err != nil {
		t.Fatalf("%v", err)
	}
	defer cores.Close()
	stream := pattern.NewStream(1, bicm.Coding{Code: ldpc.Normal5_6, Constellation: bicm.QAM256, Rotated: true})
	stream.Nulls = 1 - 50.3/72
	batch, want := stream.Blocks(30)
	start := model.Cycles()
	if err = work.FEC(cores).Submit(t.Context(), batch); err == nil {
		_, err = work.FEC(cores).Collect(t.Context())
	}
	rate = 8 * float64(len(batch.Packets)) * float64(model.Peek(regs.ClockHz)) / float64(model.Cycles()-start)
	if t.Logf("the simulated cores and their driver gave %.1f Mbit/s", rate/1e6); err != nil || !bytes.Equal(batch.Packets, want.Packets) || rate < 72e6 {
		t.Errorf("too slow, or the wrong packets: %v", err)
	}
}

// logbook is a frontend that notes where it is tuned.
type logbook struct {
	*airfile.Frontend
	visits []driver.Tuning
}

func (l *logbook) Tune(ctx context.Context, tuning driver.Tuning) error {
	l.visits = append(l.visits, driver.Tuning{Frequency: tuning.Frequency, Bandwidth: tuning.Bandwidth})
	return l.Frontend.Tune(ctx, tuning)
}

// GE038BandsAndWidths has a search visit every channel, and receives a signal of each width.
func GE038BandsAndWidths(t T) {
	georgia, err := market.Lookup("ge")
	if err != nil {
		t.Fatalf("%v", err)
	}
	empty, err := airfile.ParseAt("empty.toml", []byte("[[multiplex]]\ntsid = 1\nfrequency = 100\n"), time.Unix(1.7e9, 0))
	if err != nil {
		t.Fatalf("%v", err)
	}
	tuner := &logbook{Frontend: empty.NewFrontend(airfile.Options{})}
	defer tuner.Close()
	if _, err := scan.Aerial(tuner)(t.Context(), scan.Options{Plan: georgia.Plan}); err != nil {
		t.Fatalf("%v", err)
	}
	for _, band := range [][3]driver.Frequency{{174, 230, 7}, {470, 860, 8}} {
		for edge, width := band[0]*driver.MHz, band[2]*driver.MHz; edge < band[1]*driver.MHz; edge += width {
			if channel := (driver.Tuning{Frequency: edge + width/2, Bandwidth: width}); !slices.Contains(tuner.visits, channel) {
				t.Errorf("the search left out %v, %v wide", channel.Frequency, width)
			}
		}
	}
	t.Logf("the search visited %d channels", len(tuner.visits))

	for _, c := range []struct {
		width, extended int
		rate            float64 // of the tuner; 0 is the signal's own
	}{{7, 0, 0}, {8, 0, 0}, {8, 1, 0}, {7, 1, 10e6}, {8, 1, 10e6}} {
		channel := noisy(24)
		channel.Rate = c.rate
		b := newBench(t, fmt.Sprintf("t2:gi=1/128,pp=7,symbols=7,bw=%d,ext=%d", c.width, c.extended), 0.05, channel)
		b.tuning.Bandwidth = driver.Frequency(c.width) * driver.MHz
		got, s := b.run(t)
		if t.Logf("%d MHz, ext=%d, at %.4g MS/s: %d packets", c.width, c.extended, b.signal.Rate()/1e6, got.good); !got.exact() {
			t.Errorf("%+v: %s", got, s.Cause)
		}
	}
}
