package si

// SupplementaryAudio is extension descriptor 0x06 (EN 300 468, 6.4.11). What it says overrides
// the stream's [Languages].
type SupplementaryAudio struct {
	Complete bool   // it is not meant to be mixed with another stream
	Class    uint8  // 0: main audio; 1: audio description; 2: clean audio; 3: spoken subtitles
	Language string // may be empty
}

func (*SupplementaryAudio) kind() kind { return kind{tagExtension, 0x06} }
func (d *SupplementaryAudio) code(c *coder) {
	c.flag(&d.Complete)
	field(c, 5, &d.Class)
	c.reserved(1)
	hasLanguage := d.Language != ""
	if c.flag(&hasLanguage); hasLanguage {
		c.letters(&d.Language)
	}
}

// AC3 is the start of descriptor 0x6A (EN 300 468, annex D).
type AC3 struct {
	HasType  bool
	Complete bool  // it is not meant to be mixed with another stream
	Service  uint8 // 0: main; 1: music and effects; 2: visually impaired; 3: hearing impaired; 5: commentary
	Channels uint8 // 0: mono; 1: dual mono; 2 and 3: stereo; 4 and 5: more
}

// EnhancedAC3 is the start of descriptor 0x7A.
type EnhancedAC3 AC3

func (*AC3) kind() kind              { return kind{tag: tagAC3} }
func (d *AC3) code(c *coder)         { d.codeAs(c, false) }
func (*EnhancedAC3) kind() kind      { return kind{tag: tagEnhancedAC3} }
func (d *EnhancedAC3) code(c *coder) { (*AC3)(d).codeAs(c, true) }

func (d *AC3) codeAs(c *coder, enhanced bool) {
	c.flag(&d.HasType)
	c.bits(7, 0) // flags of the fields that follow the type
	if d.HasType {
		c.flag(&enhanced)
		c.flag(&d.Complete)
		field(c, 3, &d.Service)
		field(c, 3, &d.Channels)
	}
}

// AAC is the start of descriptor 0x7C (EN 300 468, annex H).
type AAC struct {
	ProfileAndLevel uint8
	Type            uint8 // as in a [Component] of content 6; 0 if it is not given
}

func (*AAC) kind() kind { return kind{tag: tagAAC} }
func (d *AAC) code(c *coder) {
	field(c, 8, &d.ProfileAndLevel)
	if hasType := d.Type != 0; hasType || c.more() {
		c.flag(&hasType)
		if c.bits(7, 0); hasType {
			field(c, 8, &d.Type)
		}
	}
}

const (
	tagAC3         = 0x6a
	tagEnhancedAC3 = 0x7a
	tagAAC         = 0x7c
)
