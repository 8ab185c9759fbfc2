package air

import (
	"github.com/aerial/aerial/dvb/l1"
	"github.com/aerial/aerial/phy/t2"
)

// superFrame is the number of frames in a super-frame.
const superFrame = 2

// signalling makes the L1 of each frame.
type signalling struct {
	post      l1.Post
	pre       l1.Pre
	preCells  []complex64
	postCoder *t2.L1Coder
}

func newSignalling(m Mode) (*signalling, error) {
	preamble := t2.PreambleOf(m.Format)
	plp := l1.PLP{Type: l1.Type1, Payload: l1.PayloadTS, MaxBlocks: m.Blocks, FrameInterval: 1, TILength: m.TIBlocks}
	t2.SetCoding(&plp, m.Coding)
	if m.version > l1.Version111 {
		plp.Mode = 1 + uint8(m.baseband)
	}
	s := &signalling{
		pre: l1.Pre{
			Extended: m.Extended, S1: preamble.S1, S2: preamble.S2, Guard: uint8(m.Guard),
			Modulation: m.L1, PilotPattern: uint8(m.Pattern) - 1, Frames: superFrame,
			DataSymbols: m.DataSymbols, RFs: 1, Version: m.version, PostScrambled: m.l1Scrambled,
		},
		post: l1.Post{SubSlices: 1, RFs: []l1.RF{{}}, PLPs: []l1.PLP{plp}, Places: []l1.Place{{Blocks: m.Blocks}}},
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

// frame returns the cells of L1-pre and then L1-post for the nth frame.
func (s *signalling) frame(n int) []complex64 {
	s.post.FrameIndex = n % superFrame
	post, _ := s.post.Marshal(&s.pre)
	return append(s.preCells[:t2.PreCells:t2.PreCells], s.postCoder.Encode(post)...)
}
