package airfile

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/driver/radio"
	"github.com/aerial/aerial/internal/sim/air"
	"github.com/aerial/aerial/phy/iq"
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
	sources []stream    // one for each PLP; none for a recording of samples
	signal  *air.Signal // nil for such a recording
	err     error       // of the sources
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
	channel := r.multiplex.channel
	channel.Noisy, channel.CN, channel.CarrierOffset = true, r.noise(), float64(r.offset)
	p.release = func() (err error) {
		for _, source := range p.sources {
			err = errors.Join(err, source.close())
		}
		return err
	}
	if r.multiplex.standard == driver.DVBT2 {
		err = p.transmitPLPs(f, channel)
	} else if next, failure := p.open(f, r.index, 0); failure != nil {
		err = failure
	} else {
		p.signal, err = air.NewSignal(r.multiplex.waveform, next, air.MaxFrames, channel, iq.CS16)
		err = r.multiplex.blame(err)
	}
	if err != nil {
		return errors.Join(err, p.release())
	}
	p.samples, p.tuner.sampling = p.signal, driver.Sampling{Format: iq.CS16, Rate: p.signal.Rate()}
	return nil
}

// transmitPLPs sends all the multiplexes that share the signal, in the mode of the first.
func (p *physical) transmitPLPs(f *Frontend, channel air.Channel) error {
	sharing := slices.DeleteFunc(slices.Clone(f.reception.sharing), func(s signal) bool { return s.samples != nil })
	ids, sources := make([]uint8, len(sharing)), map[uint8]func([]byte){}
	for i, s := range sharing {
		ids[i] = s.plp
	}
	mode, err := sharing[0].mode.Shared(ids)
	if err != nil {
		return sharing[0].blame(err)
	}
	for _, s := range sharing {
		bitRate, err := bitRateOf(mode, s.plp)
		if err != nil {
			return s.blame(err)
		}
		if sources[s.plp], err = p.open(f, s.index, bitRate); err != nil {
			return err
		}
	}
	p.signal, err = air.NewMultiplex(mode, sources, air.MaxFrames, channel, iq.CS16)
	return sharing[0].blame(err)
}

// open returns the packets of the ith multiplex, as a transmitter takes them.
func (p *physical) open(f *Frontend, i int, bitRate float64) (func([]byte), error) {
	source, err := openStream(f.world, i, bitRate, f.air.start, p.origin)
	if err != nil {
		return nil, err
	}
	p.sources = append(p.sources, source)
	return func(packet []byte) { p.err = cmp.Or(p.err, source.next(packet)) }, nil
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
	err := p.signal.SetCN(r.noise())
	for _, source := range p.sources {
		err = errors.Join(err, source.update(w, r))
	}
	return err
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
