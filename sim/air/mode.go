package air

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/aerial/aerial/dvb/bbframe"
	"github.com/aerial/aerial/dvb/l1"
	"github.com/aerial/aerial/phy/bch"
	"github.com/aerial/aerial/phy/bicm"
	"github.com/aerial/aerial/phy/ldpc"
	"github.com/aerial/aerial/phy/t2"
)

// Mode is all that a transmitter must be told. Get one from [ParseMode].
type Mode struct {
	t2.Mode
	baseband    bbframe.Mode
	version     l1.Version
	l1Scrambled bool
	paths       [2][]Echo // from each MISO group
}

// named holds Georgia's four test modes, the UK's multiplex, and the single-PLP cases of DVB's
// verification and validation.
var named = map[string]string{
	"ms1":   "gi=1/8,pp=2,rate=3/4,symbols=43,blocks=135,papr=tr",
	"ms2":   "gi=19/256,pp=4,rate=3/5,symbols=61,blocks=200,papr=tr",
	"ms3":   "gi=1/128,pp=7,symbols=59,blocks=200,papr=tr",
	"ms4":   "bw=7,ext=0,gi=1/8,pp=2,rate=3/4,symbols=43,blocks=132,ti=2,papr=tr",
	"uk-40": "gi=1/128,pp=7,symbols=59,blocks=202",
	"vv001": "gi=1/128,pp=7,rate=3/5,symbols=59,blocks=202",
	"vv003": "gi=1/128,pp=7,symbols=59,blocks=202",
	"vv004": "fft=8k,gi=19/256,pp=5,qam=64,rate=3/4,symbols=81,blocks=50,ti=1",
	"vv005": "fft=8k,pp=8,rate=3/5,symbols=59,blocks=50",
	"vv007": "fft=16k,gi=19/128,pp=8,qam=16,symbols=59,blocks=50",
	"vv008": "fft=16k,gi=1/32,pp=6,rate=4/5,symbols=100,blocks=168,hem=0",
	"vv009": "fft=4k,gi=1/32,pp=7,qam=64,symbols=100,blocks=31,hem=0,l1=16",
	"vv010": "fft=2k,gi=1/8,pp=2,qam=16,rate=3/5,symbols=983,blocks=93,hem=0,l1=4",
	"vv011": "fft=1k,gi=1/8,pp=3,qam=4,rate=1/2,symbols=1966,blocks=48,hem=0,l1=2",
	"vv012": "fft=8k,gi=1/32,pp=7,qam=64,rate=4/5,symbols=242,blocks=151,papr=tr",
	"vv013": "fft=8k,gi=1/32,pp=7,qam=64,rate=5/6,symbols=242,blocks=151,papr=tr",
	"vv014": "fft=8k,gi=1/32,pp=7,qam=64,rate=3/4,symbols=242,blocks=151,papr=tr",
	"vv015": "fft=8k,gi=1/32,pp=7,rate=3/5,symbols=238,blocks=200",
	"vv016": "gi=1/128,pp=7,rate=3/4,symbols=59,blocks=200,papr=tr",
	"vv017": "gi=1/32,rate=4/5,symbols=19,blocks=64,ti=1,papr=tr",
	"vv018": "pp=2,rate=5/6,symbols=19,blocks=61,ti=1,miso=1",
	"vv019": "gi=1/128,pp=7,rate=3/5,symbols=59,blocks=202,rot=0",
	"vv034": "fft=4k,pp=5,qam=4,rate=4/5,symbols=500,blocks=204,ti=0,frame=short,l1=4",
	"vv035": "fft=16k,ext=0,gi=1/8,pp=3,qam=64,rate=3/4,symbols=100,blocks=119,hem=0,papr=tr",
	"vv036": "bw=7,ext=0,gi=1/8,pp=2,rate=3/5,symbols=53,blocks=162,papr=tr",
}

// ModeNames lists the modes that have a name.
func ModeNames() []string { return slices.Sorted(maps.Keys(named)) }

// ParseMode reads a name from [ModeNames], or a list such as "t2:fft=8k,gi=1/8,pp=2,qam=64".
// docs/command-line.md has the keys and their defaults.
func ParseMode(text string) (Mode, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	list, ok := named[text]
	if !ok {
		var standard string
		if standard, list, _ = strings.Cut(text, ":"); strings.TrimSpace(standard) != "t2" {
			return Mode{}, fmt.Errorf("unknown mode %q: give t2:KEY=VALUE,… or one of %s", text, strings.Join(ModeNames(), ", "))
		}
	}
	var m Mode
	s := parseSettings(list)
	m.readChoices(s)
	if s.err == nil {
		m.readLengths(s)
	}
	return m, s.finish()
}

func (m *Mode) readChoices(s *settings) {
	m.FFT = pick(s, "fft", t2.FFT32K, []t2.FFTSize{t2.FFT1K, t2.FFT2K, t2.FFT4K, t2.FFT8K, t2.FFT16K, t2.FFT32K}, t2.FFTSize.String)
	m.Extended = s.flag("ext", m.FFT >= t2.FFT8K)
	m.Guard = pick(s, "gi", t2.Guard1_16, t2.Guards(), t2.Guard.String)
	m.Pattern = t2.Pattern(s.number("pp", 4, 1, 8))
	m.Bandwidth = pick(s, "bw", 8, t2.Bandwidths(), func(b t2.Bandwidth) string { return fmt.Sprint(b) })
	m.ToneReservation = s.word("papr", "off", "tr") == "tr"

	m.Coding.Constellation = pick(s, "qam", bicm.QAM256, []bicm.Constellation{bicm.QPSK, bicm.QAM16, bicm.QAM64, bicm.QAM256},
		func(c bicm.Constellation) string { return fmt.Sprint(c.Points()) })
	codes := []ldpc.Code{ldpc.Normal1_2, ldpc.Normal3_5, ldpc.Normal2_3, ldpc.Normal3_4, ldpc.Normal4_5, ldpc.Normal5_6}
	if s.word("frame", "normal", "short") == "short" {
		codes = []ldpc.Code{ldpc.Short1_2, ldpc.Short3_5, ldpc.Short2_3, ldpc.Short3_4, ldpc.Short4_5, ldpc.Short5_6}
	}
	m.Coding.Code = pick(s, "rate", codes[2], codes, ldpc.Code.Rate)
	m.Coding.Rotated = s.flag("rot", true)
	if s.flag("hem", true) {
		m.baseband = bbframe.HighEfficiency
	}

	m.L1 = pick(s, "l1", l1.QAM64, []l1.Modulation{l1.BPSK, l1.QPSK, l1.QAM16, l1.QAM64},
		func(c l1.Modulation) string { return fmt.Sprint(1 << c.Bits()) })
	if s.word("version", "1.1.1", "1.3.1") == "1.3.1" {
		m.version = l1.Version131
	}
	if m.l1Scrambled = s.flag("l1-scrambled", false); m.l1Scrambled && m.version < l1.Version131 {
		s.fail(errors.New("l1-scrambled=1 needs version=1.3.1"))
	}
	if m.MISO = s.flag("miso", false); m.MISO {
		m.paths = readPaths(s)
	}
}

// readLengths reads the keys whose limits and defaults follow from the others.
func (m *Mode) readLengths(s *settings) {
	const longestFrame = 0.25 // seconds; clause 8.3.1
	symbols := (int(longestFrame*m.Bandwidth.SampleRate()) - t2.P1Samples) / m.SymbolSamples()
	if m.FFT == t2.FFT32K {
		symbols &^= 1 // its frequency interleaver works on pairs of symbols
	}
	most := min(symbols, t2.MaxSymbols) - m.FFT.P2Symbols()
	m.DataSymbols = s.number("symbols", most, m.FFT.FewestDataSymbols(), most)
	if m.FFT == t2.FFT32K && m.DataSymbols%2 == 0 {
		s.fail(fmt.Errorf("symbols=%d: in 32K the number of data symbols is odd", m.DataSymbols))
	}
	if s.fail(m.Validate()); s.err != nil {
		return
	}

	signalling, err := newSignalling(*m)
	if s.fail(err); s.err != nil {
		return
	}
	most = min((t2.NewLayout(m.Format).Cells()-signalling.cells())/m.Coding.Cells(), 1023)
	if most < 1 {
		s.fail(fmt.Errorf("symbols=%d: the frame is too short for one FEC block", m.DataSymbols))
		return
	}
	m.Blocks = s.number("blocks", most, 1, most)
	perTIBlock := t2.MaxTICells / m.Coding.Cells()
	usual := min(max(3, (m.Blocks+perTIBlock-1)/perTIBlock), m.Blocks)
	if m.TIBlocks = s.number("ti", usual, 0, min(m.Blocks, 255)); m.TIBlocks > 0 {
		most = min(most, m.TIBlocks*perTIBlock)
		m.Blocks = s.number("blocks", most, 1, most)
	}
}

// PacketsPerFrame returns the mean number of transport packets in a frame.
func (m Mode) PacketsPerFrame() float64 {
	unit := 188
	if m.baseband == bbframe.HighEfficiency {
		unit = 187
	}
	return float64(m.Blocks*(bch.For(m.Coding.Code).K()/8-bbframe.HeaderSize)) / float64(unit)
}

// BitRate returns the rate of the transport stream, in bit/s.
func (m Mode) BitRate() float64 { return m.PacketsPerFrame() * 188 * 8 / m.FrameSeconds() }

// Equal reports whether two modes make the same signal.
func (m Mode) Equal(other Mode) bool { return reflect.DeepEqual(m, other) }
