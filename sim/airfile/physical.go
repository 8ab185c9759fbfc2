package airfile

import (
	"cmp"
	"context"
	"errors"
	"io"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/driver/radio"
	"github.com/aerial/aerial/phy/iq"
	"github.com/aerial/aerial/sim/air"
)

// physical sends a multiplex through a transmitter and a channel, or plays its samples, to the
// real receiver. That gets each step's samples only when it has taken in the last.
type physical struct {
	receiver *radio.Frontend
	tuner    steppedTuner
	origin   time.Duration
	made     int64 // samples
	buffer   []byte
	taking   context.Context // ends when the receiver has taken the buffer

	samples io.Reader
	source  stream      // nil for a recording of samples
	signal  *air.Signal // likewise
	err     error       // of the source
	release func() error
}

func (f *Frontend) openPhysical(ctx context.Context) (player, error) {
	m := f.reception.multiplex
	p := &physical{origin: f.elapsed(), tuner: steppedTuner{steps: make(chan step, 1), level: f.reception.level}}
	var err error
	if m.samples != nil {
		err = p.replaySamples(m)
	} else {
		err = p.transmit(f)
	}
	if err != nil {
		return nil, err
	}
	p.receiver = radio.New(&p.tuner, f.options.OpenEngine)
	if err := p.receiver.Tune(ctx, *f.tuning); err != nil {
		return nil, errors.Join(err, p.close())
	}
	return p, nil
}

func (p *physical) transmit(f *Frontend) (err error) {
	r := f.reception
	if p.source, err = openStream(f.world, r.index, f.air.start, p.origin); err != nil {
		return err
	}
	channel := r.multiplex.channel
	channel.Noisy, channel.CN, channel.CarrierOffset = true, r.noise(), float64(r.offset)
	next := func(packet []byte) { p.err = cmp.Or(p.err, p.source.next(packet)) }
	if p.signal, err = air.NewSignal(r.multiplex.waveform, next, air.MaxFrames, channel, iq.CS16); err != nil {
		return errors.Join(r.multiplex.blame(err), p.source.close())
	}
	p.samples, p.release, p.tuner.sampling = p.signal, p.source.close, driver.Sampling{Format: iq.CS16, Rate: p.signal.Rate()}
	return nil
}

// noise returns the C/N within what a channel can be given.
func (r *reception) noise() float64 { return max(r.cn, -40) }

func (p *physical) replaySamples(m *multiplex) error {
	recording, err := file.OpenTuner(m.recording, *m.samples)
	if err != nil {
		return m.blame(err)
	}
	p.samples, p.release = &loop{recording, m}, recording.Close
	p.tuner.sampling = driver.Sampling{Format: m.samples.Format, Rate: cmp.Or(m.samples.Rate, m.waveform.SampleRate())}
	return nil
}

// loop reads a recording again and again.
type loop struct {
	tuner     *file.Tuner
	multiplex *multiplex
}

func (l *loop) Read(p []byte) (int, error) {
	ctx := context.Background()
	n, err := l.tuner.Read(ctx, p)
	if n == 0 && errors.Is(err, io.EOF) {
		if _, err = l.tuner.Tune(ctx, 0, 0); err == nil {
			n, err = l.tuner.Read(ctx, p)
		}
	}
	return n, l.multiplex.blame(err)
}

func (p *physical) now() time.Duration {
	return p.origin + time.Duration(float64(p.made)/p.tuner.sampling.Rate*float64(time.Second))
}

func (p *physical) read(ctx context.Context, packets []byte, until time.Duration) (int, time.Duration, error) {
	if p.taking != nil {
		// The frontend gives the packets that it holds even when the context has ended.
		waiting, cancel := context.WithCancel(ctx)
		defer cancel()
		defer context.AfterFunc(p.taking, cancel)()
		if n, err := p.receiver.Read(waiting, packets); waiting.Err() == nil || n > 0 || ctx.Err() != nil {
			return n, min(p.now(), until), err
		}
	}
	count := max(0, int64((until-p.origin).Seconds()*p.tuner.sampling.Rate)-p.made)
	size := int(count) * p.tuner.sampling.Format.Size()
	if size > cap(p.buffer) {
		p.buffer = make([]byte, size)
	}
	if _, err := io.ReadFull(p.samples, p.buffer[:size]); err != nil || p.err != nil {
		return 0, p.now(), cmp.Or(p.err, err)
	}
	var taken context.CancelFunc
	p.taking, taken = context.WithCancel(context.Background())
	p.made += count
	p.tuner.steps <- step{p.buffer[:size], taken}
	return 0, until, nil
}

func (p *physical) setFilter(ctx context.Context, pids *driver.PIDSet) error {
	return p.receiver.SetFilter(ctx, pids)
}

func (p *physical) update(w *world, r reception) error {
	if p.tuner.level = r.level; p.signal == nil {
		return nil
	}
	return errors.Join(p.signal.SetCN(r.noise()), p.source.update(w, r))
}

func (p *physical) close() error { return errors.Join(p.receiver.Close(), p.release()) }

// steppedTuner is a [driver.Tuner] that is handed its samples.
type steppedTuner struct {
	sampling driver.Sampling
	level    float64 // the Frontend's lock guards it
	steps    chan step
	current  step
}

type step struct {
	samples []byte
	taken   func()
}

func (t *steppedTuner) Tune(context.Context, driver.Frequency, driver.Frequency) (driver.Sampling, error) {
	return t.sampling, nil
}

func (t *steppedTuner) Read(ctx context.Context, p []byte) (int, error) {
	for len(t.current.samples) == 0 {
		if t.current.taken != nil {
			t.current.taken()
		}
		select {
		case t.current = <-t.steps:
		case <-ctx.Done():
			return 0, ctx.Err()
		}
	}
	n := copy(p, t.current.samples)
	t.current.samples = t.current.samples[n:]
	return n, nil
}

func (t *steppedTuner) Level(context.Context) (float64, error) { return t.level, nil }
func (*steppedTuner) Close() error                             { return nil }
