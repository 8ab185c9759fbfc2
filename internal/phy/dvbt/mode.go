// Package dvbt is the format of a DVB-T signal (EN 300 744), which transmitter and receiver share:
// its modes, the places of its carriers and bits, and its signalling.
package dvbt

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/aerial/aerial/internal/phy/bicm"
)

// A super-frame holds a whole number of packets (clause 4.4).
const (
	FrameSymbols     = 68
	SuperFrameFrames = 4
)

// Bandwidth is the width of a channel, in MHz.
type Bandwidth float64

// Bandwidths lists the widths, the commonest first.
func Bandwidths() []Bandwidth { return []Bandwidth{8, 7, 6, 5} }

// Validate refuses a width that the standard does not have.
func (b Bandwidth) Validate() error {
	if !slices.Contains(Bandwidths(), b) {
		return fmt.Errorf("DVB-T has no bandwidth of %g MHz: choose from 5, 6, 7 and 8", float64(b))
	}
	return nil
}

// SampleRate returns the inverse of the elementary period T, in Hz.
func (b Bandwidth) SampleRate() float64 { return float64(b) * 8e6 / 7 }

// Occupied returns the width that the carriers take, in Hz.
func (b Bandwidth) Occupied(size FFTSize) float64 {
	return b.SampleRate() * float64(size.Carriers()) / float64(size)
}

// FFTSize is the number of periods in the useful part of a symbol.
type FFTSize int

// The sizes.
const (
	FFT2K FFTSize = 2048
	FFT8K FFTSize = 8192
)

// FFTSizes lists the sizes in the order of their codes in TPS.
func FFTSizes() []FFTSize { return []FFTSize{FFT2K, FFT8K} }

func (s FFTSize) String() string { return fmt.Sprintf("%dK", s>>10) }

// Carriers returns the number of active carriers. The middle one is at 0 Hz.
func (s FFTSize) Carriers() int { return int(s/FFT2K)*period + 1 }

// Cells returns the number of data cells in a symbol.
func (s FFTSize) Cells() int { return int(s/FFT2K) * 1512 }

// Guard is a guard interval, numbered as in TPS.
type Guard uint8

// The guard intervals. Range over NumGuards to visit them all.
const (
	Guard1_32 Guard = iota
	Guard1_16
	Guard1_8
	Guard1_4
	NumGuards
)

func (g Guard) String() string { return fmt.Sprint("1/", 32>>g) }

// Samples returns the guard interval's length in periods.
func (g Guard) Samples(size FFTSize) int { return int(size) / 32 << g }

// CodeRate is a rate of the inner code, numbered as in TPS.
type CodeRate uint8

// The rates. Range over NumCodeRates to visit them all.
const (
	Rate1_2 CodeRate = iota
	Rate2_3
	Rate3_4
	Rate5_6
	Rate7_8
	NumCodeRates
)

func (r CodeRate) String() string {
	if r >= NumCodeRates {
		return fmt.Sprintf("rate %d", uint8(r))
	}
	return fmt.Sprintf("%d/%d", r.bits(), r.bits()+1)
}

// bits returns the length of the puncturing pattern. One bit more is sent.
func (r CodeRate) bits() int { return len(puncturing[r]) - 1 }

// Priority names one of a signal's streams. A signal that is not hierarchical has only High.
type Priority uint8

// The priorities.
const (
	High Priority = iota
	Low
)

// Parameters are those that TPS carries.
type Parameters struct {
	FFT           FFTSize
	Guard         Guard
	Constellation bicm.Constellation // up to 64-QAM
	// Alpha is 1, 2 or 4 in a hierarchical signal, and otherwise 0.
	Alpha int
	// Rates is indexed by [Priority]. Without a second stream, the second rate is 0.
	Rates [2]CodeRate
}

// Validate refuses parameters that the standard does not have.
func (p Parameters) Validate() error {
	switch {
	case !slices.Contains(FFTSizes(), p.FFT):
		return fmt.Errorf("DVB-T has no FFT of %d points", int(p.FFT))
	case p.Guard >= NumGuards || max(p.Rates[High], p.Rates[Low]) >= NumCodeRates:
		return errors.New("DVB-T has no such guard interval or code rate")
	case p.Constellation > bicm.QAM64:
		return fmt.Errorf("DVB-T has no %v", p.Constellation)
	case !slices.Contains(alphas, p.Alpha):
		return fmt.Errorf("DVB-T has no hierarchy with α = %d", p.Alpha)
	case p.Alpha != 0 && p.Constellation == bicm.QPSK:
		return errors.New("a hierarchical signal needs 16-QAM or 64-QAM")
	}
	return nil
}

// Streams returns the number of transport streams: range over it to visit them.
func (p Parameters) Streams() Priority { return Priority(1 + min(p.Alpha, 1)) }

// SymbolSamples returns the periods in a symbol, with its guard interval.
func (p Parameters) SymbolSamples() int { return int(p.FFT) + p.Guard.Samples(p.FFT) }

// FrameSamples returns the periods in a frame.
func (p Parameters) FrameSamples() int { return FrameSymbols * p.SymbolSamples() }

// PacketsPerFrame returns the mean number of a stream's packets in a frame.
func (p Parameters) PacketsPerFrame(s Priority) float64 {
	const codedPacketBits = 204 * 8
	k := p.Rates[s].bits()
	return float64(FrameSymbols*p.FFT.Cells()*len(p.subStreams(s))*k) / float64((k+1)*codedPacketBits)
}

// Innermost returns the lowest level of an axis. The others follow it at steps of 2 (clause 4.3.5).
func (p Parameters) Innermost() int { return max(p.Alpha, 1) }

// Unit returns the size of level 1 in a constellation whose mean power is 1.
func (p Parameters) Unit() float64 {
	side := 1 << p.Constellation
	mean := p.Innermost() + side - 1
	return 1 / math.Sqrt(float64(2*mean*mean+2*(side*side-1)/3))
}

// Point returns the point for a cell's bits, y0 highest. A hierarchy moves the quadrants apart.
func (p Parameters) Point(bits int) complex128 {
	uniform := p.Constellation.Point(bits)
	level := func(x float64) float64 {
		x *= math.Sqrt(float64(p.Constellation.Energy()))
		return (x + math.Copysign(float64(p.Innermost()-1), x)) * p.Unit()
	}
	return complex(level(real(uniform)), level(imag(uniform)))
}

// Mode is all that describes a signal.
type Mode struct {
	Bandwidth
	Parameters
}

// Validate refuses a mode that the standard does not have.
func (m Mode) Validate() error { return errors.Join(m.Bandwidth.Validate(), m.Parameters.Validate()) }

// FrameSeconds returns the length of a frame.
func (m Mode) FrameSeconds() float64 { return float64(m.FrameSamples()) / m.SampleRate() }

// BitRate returns the rate of a transport stream, in bit/s.
func (m Mode) BitRate(s Priority) float64 { return m.PacketsPerFrame(s) * 188 * 8 / m.FrameSeconds() }

// String writes the mode as the test transmitter reads it.
func (m Mode) String() string {
	text := fmt.Sprintf("t:fft=%v,gi=%v,qam=%d,rate=%v,bw=%g", m.FFT, m.Guard, m.Constellation.Points(), m.Rates[High], m.Bandwidth)
	if m.Alpha != 0 {
		text += fmt.Sprintf(",alpha=%d,lp-rate=%v", m.Alpha, m.Rates[Low])
	}
	return strings.ToLower(text)
}

// Describe says for people how one of the streams is sent.
func (m Mode) Describe(s Priority) string {
	text := fmt.Sprintf("DVB-T, %g MHz, %v, guard %v, %v %v", m.Bandwidth, m.FFT, m.Guard, m.Constellation, m.Rates[s])
	if m.Alpha != 0 {
		text += fmt.Sprintf(", %s-priority stream of α = %d", [...]string{High: "high", Low: "low"}[s], m.Alpha)
	}
	return text
}
