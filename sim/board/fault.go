package board

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
	"github.com/aerial/aerial/sim/fpga"
)

// FaultHelp describes the text that [ParseFault] reads.
var FaultHelp = `A fault is KIND[=VALUE][@CYCLE], and strikes at once unless a cycle is given:
  stuck-low=N, stuck-high=N  data line N of the FT232H's bus, 0 to 7
  swap=N,M                   two of those lines
  flip=P, drop=P             the chance that a byte has a bit flipped, or is lost
  stall[=CYCLES]             nothing crosses the link, for good or for so long
  reset                      the board is reset
  unplug[=TIME]              the cable is pulled, for good or for a time such as 200ms
  bitstream=WHICH            blank (none), foreign (another identity) or version (another major)
  core=NAME                  an output wire of fft, demap, ldpc, bch or ts is stuck high
  hang=NAME                  fft or fec never finishes
  register=NAME              bit 0 of that register reads wrongly`

// Fault is one thing that goes wrong with a board.
type Fault struct {
	text    string
	at      uint64
	usbOnly bool
	strike  func(*Board)
}

func (f Fault) String() string { return f.text }

// faults is the state of those that unfold in time.
type faults struct {
	pending []Fault   // by rising cycle
	pulled  bool      // the cable
	replug  time.Time // zero for never
}

var errUnplugged = fmt.Errorf("%w: the simulated board is unplugged", transport.ErrNoBoard)

func (f *faults) unplugged() bool {
	return f.pulled && (f.replug.IsZero() || time.Now().Before(f.replug))
}

// ParseFault reads a fault, as [FaultHelp] describes.
func ParseFault(text string) (Fault, error) {
	spec, at, timed := strings.Cut(strings.ToLower(text), "@")
	kind, value, _ := strings.Cut(spec, "=")
	kind, value = strings.ReplaceAll(strings.TrimSpace(kind), "_", "-"), strings.TrimSpace(value)
	f := Fault{text: strings.TrimSpace(text), usbOnly: strings.HasPrefix(kind, "stuck-") || kind == "swap"}
	var err error
	if f.strike, err = parseStrike(kind, value); err == nil && timed {
		f.at, err = parseCycles(at)
	}
	if err != nil {
		return Fault{}, fmt.Errorf("fault %q: %w", text, err)
	}
	return f, nil
}

func parseStrike(kind, value string) (func(*Board), error) {
	switch kind {
	case "stuck-low":
		line, err := parseLine(value)
		return func(b *Board) { b.host.lines.low |= line }, err
	case "stuck-high":
		line, err := parseLine(value)
		return func(b *Board) { b.host.lines.high |= line }, err
	case "swap":
		first, second, _ := strings.Cut(value, ",")
		one, err := parseLine(first)
		other, otherErr := parseLine(second)
		if err = cmp.Or(err, otherErr); err == nil && one == other {
			err = errors.New("want two different lines")
		}
		return func(b *Board) { b.host.lines.swaps = append(b.host.lines.swaps, one|other) }, err
	case "flip":
		chance, err := parseChance(value)
		return func(b *Board) { b.host.lines.flip = chance }, err
	case "drop":
		chance, err := parseChance(value)
		return func(b *Board) { b.host.lines.drop = chance }, err
	case "stall":
		if value == "" {
			return silence, nil
		}
		cycles, err := parseCycles(value)
		if cycles > maxStall {
			err = fmt.Errorf("a stall may last at most %d cycles", maxStall)
		}
		return func(b *Board) { b.host.stall = cycles }, err
	case "reset":
		if value != "" {
			return nil, errors.New("it takes no value: for a time, write reset@CYCLE")
		}
		return (*Board).reset, nil
	case "unplug":
		return parseUnplug(value)
	case "bitstream":
		return parseBitstream(value)
	case "core":
		for core := range fpga.NumCores {
			if value == core.String() {
				return func(b *Board) { b.insides.Chain.Break(core) }, nil
			}
		}
		return nil, errors.New("want fft, demap, ldpc, bch or ts")
	case "hang":
		switch value {
		case "fft":
			return func(b *Board) { b.insides.Hung[wire.KindSamples] = true }, nil
		case "fec":
			return func(b *Board) { b.insides.Hung[wire.KindCells] = true }, nil
		}
		return nil, errors.New("want fft or fec")
	case "register":
		r, ok := regs.Named(value)
		if !ok {
			return nil, errors.New("no such register")
		}
		return misread(r.Address, func(v uint32) uint32 { return v ^ 1 }), nil
	}
	return nil, errors.New("want stuck-low, stuck-high, swap, flip, drop, stall, reset, unplug, bitstream, core, hang or register")
}

// maxStall is a second of the board's time.
const maxStall = 60_000_000

func parseLine(text string) (mask byte, err error) {
	n, err := strconv.ParseUint(strings.TrimPrefix(strings.TrimSpace(text), "d"), 10, 3)
	if err != nil {
		return 0, errors.New("want a data line from 0 to 7")
	}
	return 1 << n, nil
}

func parseChance(text string) (float64, error) {
	chance, err := strconv.ParseFloat(text, 64)
	if err != nil || !(chance >= 0 && chance <= 1) {
		return 0, errors.New("want a chance from 0 to 1, such as 1e-6")
	}
	return chance, nil
}

func parseCycles(text string) (uint64, error) {
	cycles, err := strconv.ParseFloat(strings.TrimSpace(text), 64)
	if err != nil || cycles < 0 || cycles > 1<<53 || cycles != math.Trunc(cycles) {
		return 0, errors.New("want a whole number of cycles, such as 250000 or 2e6")
	}
	return uint64(cycles), nil
}

func parseUnplug(value string) (func(*Board), error) {
	away, err := time.ParseDuration(value)
	if value != "" && (err != nil || away <= 0) {
		return nil, errors.New("want a time such as 200ms, or none")
	}
	return func(b *Board) {
		if b.faults.pulled, b.faults.replug = true, (time.Time{}); away > 0 {
			b.faults.replug = time.Now().Add(away)
		}
		b.breakPipe(errUnplugged)
	}, nil
}

func parseBitstream(value string) (func(*Board), error) {
	switch value {
	case "blank":
		return silence, nil
	case "foreign":
		return misread(regs.Identity, func(v uint32) uint32 { return ^v }), nil
	case "version":
		return misread(regs.Version, func(uint32) uint32 { return (regs.Major + 1) << 16 }), nil
	}
	return nil, errors.New("want blank, foreign or version")
}

func silence(b *Board) { b.host.lines.dead = true }

// misread alters what is read from one register.
func misread(address uint16, alter func(uint32) uint32) func(*Board) {
	return func(b *Board) {
		earlier := b.insides.Registers.Fault
		b.insides.Registers.Fault = func(a uint16, value uint32) uint32 {
			if earlier != nil {
				value = earlier(a, value)
			}
			if a == address {
				return alter(value)
			}
			return value
		}
	}
}

// Inject adds a fault. A later flip or drop replaces an earlier one, so flip=0 ends it.
func (b *Board) Inject(f Fault) error {
	b.mu.Lock()
	defer b.mu.Unlock()
	switch {
	case b.closed:
		return errClosed
	case f.strike == nil:
		return errors.New("a fault must come from ParseFault")
	case f.usbOnly && b.port != USB:
		return fmt.Errorf("fault %q: only USB has these data lines, and this board is on %v", f, b.port)
	}
	b.faults.pending = append(b.faults.pending, f)
	slices.SortStableFunc(b.faults.pending, func(x, y Fault) int { return cmp.Compare(x.at, y.at) })
	b.strike()
	return nil
}

// Plug ends an unplugging at once.
func (b *Board) Plug() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.faults.pulled = false
}

// strike applies the faults whose time has come.
func (b *Board) strike() {
	for len(b.faults.pending) > 0 && b.faults.pending[0].at <= b.cycles {
		f := b.faults.pending[0]
		b.faults.pending = b.faults.pending[1:]
		f.strike(b)
	}
}
