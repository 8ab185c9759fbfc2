package demod

import (
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/chassis"
	"github.com/aerial/aerial/internal/phy/dsp"
	"github.com/aerial/aerial/internal/phy/ldpc"
)

const (
	auditsPerSecond = 2
	auditIterations = 25
)

// auditor decodes a FEC block on the host and codes it again, to compare what came with what was
// sent. The nearest point would not do for MER: where 256-QAM is received, it is often the wrong one.
type auditor struct {
	coding   bicm.Coding
	demapper *bicm.Demapper
	mapper   *bicm.Mapper
	decoder  *ldpc.Decoder
	llr      [ldpc.NormalBits]int8
	word     [ldpc.NormalBits / 8]byte
	sent     []complex64
}

// audit measures nothing if the block cannot be decoded.
func (a *auditor) audit(cells []bicm.Cell, coding bicm.Coding) (s chassis.Sums) {
	if a.decoder == nil {
		a.decoder = ldpc.NewDecoder()
		a.decoder.Patience = 4
	}
	if a.mapper == nil || coding != a.coding {
		a.coding, a.demapper, a.mapper, a.sent = coding, bicm.NewDemapper(coding), bicm.NewMapper(coding), make([]complex64, len(cells))
	}
	code := coding.Code
	llr, word := a.llr[:code.N()], a.word[:code.N()/8]
	a.demapper.Demap(llr, cells)
	if _, converged := a.decoder.Decode(code, llr, word[:code.K()/8], auditIterations); !converged {
		return s
	}
	code.Encode(word)
	a.mapper.Map(a.sent, word)

	var halves int // a soft bit of 0 is half wrong
	for i, soft := range llr {
		signed := int(soft) * (1 - 2*int(word[i/8]>>(7-i%8)&1))
		halves += 1 - min(max(signed, -1), 1)
	}
	s.ChannelBits, s.WrongChannelBits = float64(len(llr)), float64(halves)/2
	for q, c := range cells {
		s.CellPower += dsp.Abs2(complex128(a.sent[q]))
		s.CellError += dsp.Abs2(complex(float64(c.I)/bicm.CellUnit, float64(c.Q)/bicm.CellUnit) - complex128(a.sent[q]))
	}
	return s
}
