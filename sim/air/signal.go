package air

import (
	"errors"
	"io"
	"math"
	"math/rand/v2"

	"github.com/aerial/aerial/phy/iq"
)

const (
	// levelDB is the power of signal and noise together, against full scale on one axis. It
	// leaves room for the peaks of OFDM.
	levelDB = -14
	// The received power is measured over the first chunk.
	firstChunk = 1 << 20
	chunk      = 1 << 16
)

// Signal is a transmission as a receiver samples it. It is an [io.Reader] of raw samples.
type Signal struct {
	channel      Channel
	format       iq.Format
	propagation  *propagation
	waveform     Waveform
	frames, sent int
	made         int64
	power        float64 // as received
	// noiseRatio is the power of the noise over all the sampled band, against the signal's.
	noiseRatio float64
	rng        *rand.Rand

	samples     iq.Vec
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

func newSignal(w Waveform, emit emitter, frames int, c Channel, format iq.Format) (*Signal, error) {
	if c.Rate == 0 {
		c.Rate = w.SampleRate()
	}
	err := errors.Join(c.validate(w), within("the number of frames", float64(frames), 1, MaxFrames))
	if err != nil {
		return nil, err
	}
	s := &Signal{waveform: w, channel: c, format: format, frames: frames, rng: rand.New(rand.NewPCG(c.Seed, 0))}
	s.propagation = newPropagation(w, &c, func() iq.Vec {
		if s.sent >= s.frames {
			return iq.Vec{}
		}
		samples, endsFrame := emit()
		if endsFrame {
			s.sent++
		}
		return samples
	})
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
	sent := math.Round(float64(s.frames) * s.waveform.FrameSeconds() * s.waveform.SampleRate())
	return int64(math.Ceil(sent / s.propagation.step))
}

// Frames returns the number of frames in the whole signal.
func (s *Signal) Frames() int { return s.frames }

// Stop makes the frame that is being filled the last. It is for the function that gives the
// packets, when it has no more.
func (s *Signal) Stop() { s.frames = min(s.frames, s.sent+1) }

// Read implements [io.Reader].
func (s *Signal) Read(p []byte) (int, error) {
	if len(s.unread) == 0 {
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
	if n = min(n, s.Samples()-s.made); n <= 0 {
		return io.EOF
	}
	s.samples = s.samples.Resize(int(n))
	s.propagation.read(s.samples)
	n = min(n, s.Samples()-s.made) // Stop may have been called
	v := s.samples.Slice(0, int(n))

	carrier := math.Pow(10, levelDB/10.0) / (1 + s.noiseRatio)
	if s.made == 0 {
		if s.power = iq.Power(v) / float64(n); s.power < 1e-10 {
			return errors.New("the echoes cancel the signal")
		}
		s.raw = make([]byte, int(n)*s.format.Size())
	}
	iq.Scale(v, v, float32(math.Sqrt(carrier/s.power)))
	if s.channel.Invert {
		v.Re, v.Im = v.Im, v.Re
	}
	if step := s.channel.CarrierOffset / s.channel.clock(); step != 0 {
		iq.Rotate(v, v, math.Mod(step*float64(s.made), 1), step)
	}
	if s.noiseRatio > 0 {
		sigma := math.Sqrt(carrier * s.noiseRatio / 2)
		for i := range v.Re {
			v.Re[i] += float32(sigma * s.rng.NormFloat64())
			v.Im[i] += float32(sigma * s.rng.NormFloat64())
		}
	}
	s.unread = s.raw[:int(n)*s.format.Size()]
	s.format.Encode(s.unread, v)
	s.made += n
	return nil
}
