package air

import (
	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/t2"
)

// signalling makes the L1 of each frame.
type signalling struct {
	post      l1.Post
	pre       l1.Pre
	preCells  []complex64
	postCoder *t2.L1Coder
}

func (m Mode) preamble() t2.Preamble {
	p := t2.PreambleOf(m.Format)
	if m.fef.length > 0 {
		p.S2 |= 1
	}
	return p
}

func (p *pipe) signalled(version l1.Version) l1.PLP {
	plp := l1.PLP{
		ID: p.id, Type: p.kind, Payload: l1.PayloadTS, Group: p.group, MaxBlocks: p.blocks,
		FirstFrame: p.first, FrameInterval: p.interval, TILength: p.tiBlocks,
	}
	if t2.SetCoding(&plp, p.coding); p.span > 1 {
		plp.TISpansFrames, plp.TILength = true, p.span
	}
	if version > l1.Version111 {
		plp.Mode = 1 + uint8(p.baseband)
	}
	return plp
}

func newSignalling(m Mode) (*signalling, error) {
	preamble := m.preamble()
	s := &signalling{
		pre: l1.Pre{
			Extended: m.Extended, S1: preamble.S1, S2: preamble.S2, Guard: uint8(m.Guard),
			Modulation: m.L1, PilotPattern: uint8(m.Pattern) - 1, Frames: m.superFrame,
			DataSymbols: m.DataSymbols, RFs: 1, Version: m.version, PostScrambled: m.l1Scrambled,
		},
		post: l1.Post{
			SubSlices: m.subSlices, RFs: []l1.RF{{}}, Aux: m.aux,
			FEF: l1.FEF{Length: m.fef.length % (1 << 22), LengthMSB: uint8(m.fef.length >> 22), Interval: m.fef.interval},
		},
	}
	for _, p := range m.plps {
		s.post.PLPs, s.post.Places = append(s.post.PLPs, p.signalled(m.version)), append(s.post.Places, l1.Place{ID: p.id})
	}
	if m.ToneReservation {
		s.pre.PAPR = 2
	}
	_, s.pre.PostBits = s.post.Marshal(&s.pre)
	var err error
	if s.postCoder, err = t2.NewPostCoder(&s.pre); err != nil {
		return nil, err
	}
	s.pre.PostCells = s.postCoder.Cells()
	s.preCells = t2.NewPreCoder().Encode(s.pre.Marshal())
	return s, nil
}

func (s *signalling) cells() int { return t2.PreCells + s.pre.PostCells }

// frame returns the cells of L1-pre and then L1-post for the nth frame, whose places are set.
func (s *signalling) frame(n int) []complex64 {
	s.post.FrameIndex = n % s.pre.Frames
	post, _ := s.post.Marshal(&s.pre)
	return append(s.preCells[:t2.PreCells:t2.PreCells], s.postCoder.Encode(post)...)
}
