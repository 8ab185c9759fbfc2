package air

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/t2"
)

// maxSuperFrame is the most frames that NUM_T2_FRAMES can count.
const maxSuperFrame = 255

// Mode is all that a DVB-T2 transmitter must be told. Get one from [ParseMode].
type Mode struct {
	t2.Mode // of the first data PLP

	list        string // the keys, as they were given
	version     l1.Version
	l1Scrambled bool
	loudTones   bool      // on the reserved carriers
	paths       [2][]Echo // from each MISO group
	plps        []pipe
	subSlices   int
	aux         int // auxiliary streams
	fef         fef
	superFrame  int // frames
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
// docs/dvb-t2.md has the keys and their defaults.
func ParseMode(text string) (Mode, error) {
	text = strings.ToLower(strings.TrimSpace(text))
	list, ok := named[text]
	if !ok {
		var standard string
		if standard, list, _ = strings.Cut(text, ":"); strings.TrimSpace(standard) != "t2" {
			return Mode{}, fmt.Errorf("unknown mode %q: give t2:KEY=VALUE,… or one of %s", text, strings.Join(ModeNames(), ", "))
		}
	}
	return parseList(list)
}

func parseList(list string) (Mode, error) {
	m := Mode{list: list}
	s, plps := splitPLPs(list)
	m.readFormat(s)
	m.readSignalling(s)
	m.readPLPs(s, plps)
	if s.err == nil {
		m.readSymbols(s)
	}
	if s.err == nil {
		m.readBlocks(s, plps)
	}
	for i, own := range plps {
		if own != s && own.finish() != nil {
			s.fail(fmt.Errorf("PLP %d: %w", m.plps[i].id, own.err))
		}
	}
	if err := s.finish(); err != nil {
		return Mode{}, err
	}
	return m, m.setRates()
}

func (m *Mode) readFormat(s *settings) {
	sizes := []t2.FFTSize{t2.FFT1K, t2.FFT2K, t2.FFT4K, t2.FFT8K, t2.FFT16K, t2.FFT32K}
	if m.Lite = s.flag("lite", false); m.Lite {
		sizes = sizes[1:5]
	}
	m.FFT = pick(s, "fft", sizes[len(sizes)-1], sizes, t2.FFTSize.String)
	m.Extended = s.flag("ext", m.FFT >= t2.FFT8K)
	m.Guard = pick(s, "gi", t2.Guard1_16, t2.Guards(), t2.Guard.String)
	m.Pattern = t2.Pattern(s.number("pp", 4, 1, 8))
	m.Bandwidth = pick(s, "bw", 8, t2.Bandwidths(), func(b t2.Bandwidth) string { return fmt.Sprint(b) })
	m.ToneReservation = s.word("papr", "off", "tr") == "tr"
	m.loudTones = s.word("tones", "empty", "loud") == "loud"
	if m.MISO = s.flag("miso", false); m.MISO {
		m.paths = readPaths(s)
	}
}

func (m *Mode) readSignalling(s *settings) {
	m.L1 = pick(s, "l1", l1.QAM64, []l1.Modulation{l1.BPSK, l1.QPSK, l1.QAM16, l1.QAM64},
		func(c l1.Modulation) string { return fmt.Sprint(1 << c.Bits()) })
	versions := []string{"1.1.1", "1.3.1"}
	if m.Lite {
		versions = versions[1:]
	}
	if s.word("version", versions...) == "1.3.1" {
		m.version = l1.Version131
	}
	if m.l1Scrambled = s.flag("l1-scrambled", false); m.l1Scrambled && m.version < l1.Version131 {
		s.fail(errors.New("l1-scrambled=1 needs version=1.3.1"))
	}
	m.subSlices, m.aux = s.number("subslices", 1, 1, 6480), s.number("aux", 0, 0, 15)
	m.fef = readFEF(s, m.Mode)
}

func (m *Mode) readSymbols(s *settings) {
	const longestFrame = 0.25 // seconds; clause 8.3.1
	symbols := (int(longestFrame*m.SampleRate()) - t2.P1Samples) / m.SymbolSamples()
	if m.FFT == t2.FFT32K {
		symbols &^= 1 // its frequency interleaver works on pairs of symbols
	}
	most := min(symbols, t2.MaxSymbols) - m.FFT.P2Symbols()
	m.DataSymbols = s.number("symbols", most, m.FFT.FewestDataSymbols(), most)
	if m.FFT == t2.FFT32K && m.DataSymbols%2 == 0 {
		s.fail(fmt.Errorf("symbols=%d: in 32K the number of data symbols is odd", m.DataSymbols))
	}
	s.fail(m.Validate())

	// A super-frame holds whole interleaving frames, and ends with a FEF part (clause 8.2).
	m.superFrame = max(m.fef.interval, 1)
	for _, p := range m.plps {
		step := m.superFrame
		for m.superFrame%p.frames() != 0 && m.superFrame <= maxSuperFrame {
			m.superFrame += step
		}
	}
	if m.superFrame = max(m.superFrame, 2); m.superFrame > maxSuperFrame {
		s.fail(fmt.Errorf("span, interval and fef-interval need a super-frame of over %d frames", maxSuperFrame))
	}
}

// String returns the mode as [ParseMode] takes it.
func (m Mode) String() string {
	if len(m.plps) != 1 || m.plps[0].elaborate() || m.aux > 0 || m.fef.length > 0 {
		return "t2:" + strings.Join(strings.Fields(m.list), "")
	}
	return m.Mode.String()
}

// Describe returns the main parameters, for people.
func (m Mode) Describe() string {
	if len(m.plps) > 1 {
		return fmt.Sprintf("%s, in the first data PLP of %d PLPs", m.Mode.Describe(), len(m.plps))
	}
	return m.Mode.Describe()
}

// frameSamples returns the mean length of a frame, with its share of the FEF parts.
func (m Mode) frameSamples() float64 {
	return float64(m.FrameSamples()) + float64(m.fef.length)/float64(max(m.fef.interval, 1))
}

// FrameSeconds returns the mean time from one frame to the next.
func (m Mode) FrameSeconds() float64 { return m.frameSamples() / m.SampleRate() }

// PacketsPerFrame returns the mean number of packets that the first data PLP takes for a frame.
func (m Mode) PacketsPerFrame() float64 { return m.firstData().intake }

// BitRate returns the rate of the stream that the first data PLP takes, in bit/s.
func (m Mode) BitRate() float64 { return m.bitRate(m.PacketsPerFrame()) }

func (m Mode) bitRate(packetsPerFrame float64) float64 {
	return packetsPerFrame * 8 * ts.PacketSize / m.FrameSeconds()
}

// Equal reports whether two modes make the same signal.
func (m Mode) Equal(other Mode) bool {
	m.list = other.list
	return reflect.DeepEqual(m, other)
}
