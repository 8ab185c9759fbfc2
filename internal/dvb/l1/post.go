package l1

// PLPType is PLP_TYPE.
type PLPType uint8

// The types of PLP.
const (
	Common PLPType = iota
	Type1          // one run of cells in a frame
	Type2          // sub-sliced
)

// PayloadTS is the PLP_PAYLOAD_TYPE of a transport stream.
const PayloadTS = 3

// Post is L1-post: the configurable part and this frame's dynamic part (clause 7.2.3).
type Post struct {
	SubSlices int
	RFs       []RF
	FEF       FEF
	PLPs      []PLP
	Aux       int // auxiliary streams; their fields are private

	FrameIndex       int
	SubSliceInterval int
	Type2Start       int
	ChangeCounter    uint8
	StartRF          uint8
	Places           []Place // one for each PLP, in the same order
}

// RF is one frequency of the T2 system.
type RF struct {
	Index     uint8
	Frequency uint32 // Hz
}

// FEF describes the future extension frames.
type FEF struct {
	Type      uint8
	Length    int // elementary periods
	LengthMSB uint8
	Interval  int // T2 frames
}

// PLP is the configuration of one physical layer pipe.
type PLP struct {
	ID            uint8
	Type          PLPType
	Payload       uint8
	FixedRF       bool
	FirstRF       uint8
	FirstFrame    int
	Group         uint8
	CodeRate      uint8
	Constellation uint8
	Rotated       bool
	FECType       uint8 // 0 short, 1 normal
	MaxBlocks     int
	FrameInterval int
	TILength      int
	TISpansFrames bool // TIME_IL_TYPE
	InBandA       bool
	InBandB       bool
	Mode          uint8 // 0 not said, 1 normal, 2 high efficiency
	Static        bool
	StaticPadding bool
}

// Place says where a PLP lies in this frame.
type Place struct {
	ID     uint8
	Start  int // cell address
	Blocks int // in the interleaving frame
}

// Parse reads the L1-post that pre announces from the start of b, reusing p's memory.
// It ignores the repeated dynamic part and the extension, and does not look at the CRC.
func (p *Post) Parse(b []byte, pre *Pre) error {
	*p = Post{RFs: p.RFs, PLPs: p.PLPs, Places: p.Places}
	c := reader(b, pre.PostBits)
	p.configurable(c, pre)
	if p.dynamic(c); c.overrun {
		return ErrTruncated
	}
	return nil
}

// Marshal returns L1-post and its length in bits, which belongs in pre.PostBits.
func (p *Post) Marshal(pre *Pre) (b []byte, bits int) {
	c := codec{writing: true}
	p.configurable(&c, pre)
	p.dynamic(&c)
	return c.p, c.at
}

// Part is the configurable or the dynamic part of L1-post on its own, as T2-MI carries them.
type Part struct {
	Data []byte
	Bits int
}

// ParseParts is [Post.Parse] of the two parts.
func (p *Post) ParseParts(configurable, dynamic Part, pre *Pre) error {
	*p = Post{RFs: p.RFs, PLPs: p.PLPs, Places: p.Places}
	first, second := reader(configurable.Data, configurable.Bits), reader(dynamic.Data, dynamic.Bits)
	p.configurable(first, pre)
	if p.dynamic(second); first.overrun || second.overrun {
		return ErrTruncated
	}
	return nil
}

// MarshalParts is [Post.Marshal] into the two parts.
func (p *Post) MarshalParts(pre *Pre) (configurable, dynamic Part) {
	first, second := codec{writing: true}, codec{writing: true}
	p.configurable(&first, pre)
	p.dynamic(&second)
	return Part{first.p, first.at}, Part{second.p, second.at}
}

func (p *Post) configurable(c *codec, pre *Pre) {
	plps := len(p.PLPs)
	field(c, 15, &p.SubSlices)
	field(c, 8, &plps)
	field(c, 4, &p.Aux)
	c.skip(8)
	sized(c, &p.RFs, pre.RFs)
	for i := range p.RFs {
		field(c, 3, &p.RFs[i].Index)
		field(c, 32, &p.RFs[i].Frequency)
	}
	if pre.HasFEF() {
		field(c, 4, &p.FEF.Type)
		field(c, 22, &p.FEF.Length)
		field(c, 8, &p.FEF.Interval)
	}
	sized(c, &p.PLPs, plps)
	for i := range p.PLPs {
		p.PLPs[i].walk(c)
	}
	field(c, 2, &p.FEF.LengthMSB)
	c.skip(30)
	for range p.Aux {
		c.skip(32)
	}
}

func (p *PLP) walk(c *codec) {
	field(c, 8, &p.ID)
	field(c, 3, &p.Type)
	field(c, 5, &p.Payload)
	c.flag(&p.FixedRF)
	field(c, 3, &p.FirstRF)
	field(c, 8, &p.FirstFrame)
	field(c, 8, &p.Group)
	field(c, 3, &p.CodeRate)
	field(c, 3, &p.Constellation)
	c.flag(&p.Rotated)
	field(c, 2, &p.FECType)
	field(c, 10, &p.MaxBlocks)
	field(c, 8, &p.FrameInterval)
	field(c, 8, &p.TILength)
	c.flag(&p.TISpansFrames)
	c.flag(&p.InBandA)
	c.flag(&p.InBandB)
	c.skip(11)
	field(c, 2, &p.Mode)
	c.flag(&p.Static)
	c.flag(&p.StaticPadding)
}

func (p *Post) dynamic(c *codec) {
	field(c, 8, &p.FrameIndex)
	field(c, 22, &p.SubSliceInterval)
	field(c, 22, &p.Type2Start)
	field(c, 8, &p.ChangeCounter)
	field(c, 3, &p.StartRF)
	c.skip(8)
	sized(c, &p.Places, len(p.PLPs))
	for i := range p.Places {
		field(c, 8, &p.Places[i].ID)
		field(c, 22, &p.Places[i].Start)
		field(c, 10, &p.Places[i].Blocks)
		c.skip(8)
	}
	c.skip(8)
	for range p.Aux {
		c.skip(48)
	}
}
