package air

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"

	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/phy/iq"
)

const (
	// levelDB is the power of signal, interferers and noise together, against full scale on one axis. It
	// leaves room for the peaks of OFDM.
	levelDB = -14
	// The received power is measured over the first chunk.
	firstChunk = 1 << 20
	chunk      = 1 << 16
)

// Signal is a transmission as a receiver samples it. It is an [io.Reader] of raw samples.
type Signal struct {
	waveform     Waveform
	channel      Channel
	format       iq.Format
	frames, sent int
	err          error // of the transmitter

	receive func(dsp.Vec) // gives the next samples, as they reach the aerial
	step    float64       // transmitted samples for each one received
	made    int64
	power   float64 // as received
	// noiseRatio is the power of the noise over all the sampled band, against the signal's.
	noiseRatio   float64
	rng          *rand.Rand
	interference *interference
	jitter       *jitter
	bursts       *bursts
	gaps         []span

	samples     dsp.Vec
	raw, unread []byte
}

// MaxFrames is the length of the longest signal: months, in most modes.
const MaxFrames = 100_000_000

// NewSignal returns a signal of so many frames. It calls next to fill each 188-byte packet.
func NewSignal(w Waveform, next func(packet []byte), frames int, c Channel, format iq.Format) (*Signal, error) {
	emit, err := w.transmit(next)
	if err != nil {
		return nil, err
	}
	return newSignal(w, emit, frames, c, format)
}

// Replay returns a signal of so many frames from another transmitter: clean holds its samples, at
// the waveform's own rate. Silence follows them.
func Replay(w Waveform, clean io.Reader, cleanFormat iq.Format, frames int, c Channel, format iq.Format) (*Signal, error) {
	raw, v := make([]byte, chunk*cleanFormat.Size()), dsp.Make(chunk)
	var s *Signal
	s, err := newSignal(w, func() (dsp.Vec, bool) {
		n, err := io.ReadFull(clean, raw)
		if err != nil && !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF) {
			s.err = err
		}
		dsp.Decode(cleanFormat, v, raw[:n])
		return v.Slice(0, n/cleanFormat.Size()), false
	}, frames, c, format)
	return s, err
}

func newSignal(w Waveform, emit emitter, frames int, c Channel, format iq.Format) (*Signal, error) {
	if c.Rate == 0 {
		c.Rate = w.SampleRate()
	}
	err := errors.Join(c.Validate(w), within("the number of frames", float64(frames), 1, MaxFrames))
	if err != nil {
		return nil, err
	}
	s := &Signal{waveform: w, channel: c, format: format, frames: frames, rng: c.random(noiseStream)}
	s.interference, s.jitter, s.bursts, s.gaps = newInterference(&c), newJitter(&c), newBursts(&c), c.gaps()
	p := newPropagation(w, &c, func() dsp.Vec {
		if s.sent >= s.frames {
			return dsp.Vec{}
		}
		samples, endsFrame := emit()
		if endsFrame {
			s.sent++
		}
		return samples
	})
	s.receive, s.step = sloped(p.fill, &c), p.step
	if c.Noisy {
		err = s.SetCN(c.CN)
	}
	return s, err
}

// SetCN changes the channel's noise, in the samples that are yet to be made.
func (s *Signal) SetCN(dB float64) error {
	if err := within("C/N in dB", dB, minCN, maxCN); err != nil {
		return err
	}
	_, width := s.waveform.Widths()
	s.noiseRatio = math.Pow(10, -dB/10) * s.channel.clock() / width
	return nil
}

// Rate returns the nominal sample rate, in Hz.
func (s *Signal) Rate() float64 { return s.channel.Rate }

// Samples returns the length of the whole signal.
func (s *Signal) Samples() int64 {
	length := s.length()
	left := length
	for _, g := range s.gaps {
		left -= min(g.to, length) - min(g.from, length)
	}
	return left
}

// length includes the samples that are dropped.
func (s *Signal) length() int64 {
	sent := math.Round(float64(s.frames) * s.waveform.FrameSeconds() * s.waveform.SampleRate())
	return int64(math.Ceil(sent / s.step))
}

// Frames returns the number of frames in the whole signal.
func (s *Signal) Frames() int { return s.frames }

// Stop makes the frame that is being filled the last. It is for the function that gives the
// packets, when it has no more.
func (s *Signal) Stop() { s.frames = min(s.frames, s.sent+1) }

// Read implements [io.Reader].
func (s *Signal) Read(p []byte) (int, error) {
	for len(s.unread) == 0 {
		if err := s.fill(); err != nil {
			return 0, err
		}
	}
	n := copy(p, s.unread)
	s.unread = s.unread[n:]
	return n, nil
}

func (s *Signal) fill() error {
	n := int64(chunk)
	if s.made == 0 {
		n = firstChunk
	}
	if n = min(n, s.length()-s.made); n <= 0 {
		return io.EOF
	}
	s.samples = s.samples.Resize(int(n))
	if s.receive(s.samples); s.err != nil {
		return s.err
	}
	n = min(n, s.length()-s.made) // Stop may have been called
	v := s.samples.Slice(0, int(n))

	if s.made == 0 {
		if s.power = dsp.Power(v) / float64(n); s.power < 1e-10 {
			return errors.New("the echoes cancel the signal")
		}
		s.raw = make([]byte, int(n)*s.format.Size())
	}
	v = without(s.gaps, s.impair(v), s.made)
	s.unread = s.raw[:v.Len()*s.format.Size()]
	dsp.Encode(s.format, s.unread, v)
	s.made += n
	return nil
}

// impair does to the next samples all that follows the echoes and the tilt.
func (s *Signal) impair(v dsp.Vec) dsp.Vec {
	c := &s.channel
	carrier := amplitude(levelDB) / math.Sqrt(1+s.noiseRatio+s.interference.power)
	dsp.Scale(v, v, float32(carrier/math.Sqrt(s.power)))
	c.modulateLevel(v, s.made)
	if s.interference.add(v, s.made, carrier); c.Invert {
		v.Re, v.Im = v.Im, v.Re
	}
	shift(v, s.made, c.offset()/c.clock())
	if s.jitter.turn(v); s.noiseRatio > 0 {
		addNoise(v, s.rng, carrier*math.Sqrt(s.noiseRatio))
	}
	s.bursts.add(v, s.made, carrier)
	c.convert(v, carrier)
	return v
}
