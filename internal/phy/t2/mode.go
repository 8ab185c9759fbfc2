package t2

import (
	"fmt"
	"slices"
	"strings"

	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

// plpCodes holds the codes by PLP_FEC_TYPE and PLP_COD (clause 7.2.3.1).
var plpCodes = [...][]ldpc.Code{
	{ldpc.Short1_2, ldpc.Short3_5, ldpc.Short2_3, ldpc.Short3_4, ldpc.Short4_5, ldpc.Short5_6, ldpc.Short1_3, ldpc.Short2_5},
	{ldpc.Normal1_2, ldpc.Normal3_5, ldpc.Normal2_3, ldpc.Normal3_4, ldpc.Normal4_5, ldpc.Normal5_6},
}

// CodingOf returns the coding that L1-post announces for a PLP.
func CodingOf(p *l1.PLP) (bicm.Coding, error) {
	if int(p.FECType) >= len(plpCodes) || int(p.CodeRate) >= len(plpCodes[p.FECType]) ||
		bicm.Constellation(p.Constellation) >= bicm.NumConstellations {
		return bicm.Coding{}, fmt.Errorf("PLP %d has reserved FEC type %d, code rate %d or constellation %d",
			p.ID, p.FECType, p.CodeRate, p.Constellation)
	}
	return bicm.Coding{
		Code:          plpCodes[p.FECType][p.CodeRate],
		Constellation: bicm.Constellation(p.Constellation),
		Rotated:       p.Rotated,
	}, nil
}

// SetCoding is the inverse of [CodingOf].
func SetCoding(p *l1.PLP, c bicm.Coding) {
	p.FECType = 1
	if c.Code.Short() {
		p.FECType = 0
	}
	p.CodeRate = uint8(slices.Index(plpCodes[p.FECType], c.Code))
	p.Constellation, p.Rotated = uint8(c.Constellation), c.Rotated
}

// Mode is the parameters of a signal, as they concern one of its PLPs.
type Mode struct {
	Bandwidth Bandwidth
	Format
	Coding   bicm.Coding
	Blocks   int // FEC blocks in an interleaving frame, at most
	TIBlocks int // 0 for no time interleaving
	Span     int // frames over which a TI block is spread, if more than one; else 0
	L1       l1.Modulation
}

// String returns the mode as a list of keys and values, which the test transmitter also takes.
func (m Mode) String() string {
	return fmt.Sprintf("t2:fft=%s,ext=%s,gi=%v,pp=%d,qam=%d,rate=%s,frame=%s,rot=%s,l1=%d,bw=%g,papr=%s,symbols=%d,blocks=%d,ti=%d",
		strings.ToLower(m.FFT.String()), either(m.Extended, "1", "0"), m.Guard, m.Pattern,
		m.Coding.Constellation.Points(), m.Coding.Code.Rate(), either(m.Coding.Code.Short(), "short", "normal"),
		either(m.Coding.Rotated, "1", "0"), 1<<m.L1.Bits(), m.Bandwidth, either(m.ToneReservation, "tr", "off"),
		m.DataSymbols, m.Blocks, m.TIBlocks) +
		either(m.Span > 0, fmt.Sprintf(",span=%d", m.Span), "") + either(m.MISO, ",miso=1", "") + either(m.Lite, ",lite=1", "")
}

// Describe returns the main parameters, for people.
func (m Mode) Describe() string {
	return fmt.Sprintf("DVB-T2%s%s, %g MHz, %v%s, guard %v, %v, %s%v %s%s",
		either(m.Lite, " Lite", ""), either(m.MISO, " MISO", ""), m.Bandwidth, m.FFT, either(m.Extended, " extended", ""), m.Guard, m.Pattern,
		either(m.Coding.Rotated, "rotated ", ""), m.Coding.Constellation, m.Coding.Code.Rate(),
		either(m.Coding.Code.Short(), " short", ""))
}

// FrameSeconds returns the duration of a frame.
func (m Mode) FrameSeconds() float64 { return float64(m.FrameSamples()) / m.Bandwidth.SampleRate() }

func either(condition bool, yes, no string) string {
	if condition {
		return yes
	}
	return no
}
