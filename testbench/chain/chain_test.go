package chain

import (
	"bytes"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/driver/fixed"
	"github.com/aerial/aerial/internal/driver/pattern"
	"github.com/aerial/aerial/internal/phy/bicm"
	"github.com/aerial/aerial/internal/phy/ldpc"
	"github.com/aerial/aerial/internal/phy/t2"
	"github.com/aerial/aerial/internal/sim/rtl"
	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga"
)

// small is the coding whose blocks pass soonest.
var small = bicm.Coding{Code: ldpc.Short1_2, Constellation: bicm.QAM256, Rotated: true}

func scenarios(b *lockstep.Bench[fpga.In, fpga.Out]) {
	b.Run("damage", damageScenario)
	b.Run("bypass and filter", bypassAndFilterScenario)
	b.Run("reset in mid-frame", resetScenario)
	b.Run("every code, size and constellation", everyCodingScenario)
}

func everyCodingScenario(r *run) {
	t, stream := newTraffic(r, false), pattern.NewStream(r.Rand.Uint64(), small)
	var want []byte
	for code := range ldpc.NumCodes {
		stream.Coding = bicm.Coding{Code: code, Constellation: bicm.QAM256, Rotated: code%3 > 0}
		if code.Short() {
			stream.Coding.Constellation = bicm.Constellation(code % 4)
		}
		stream.CN = t2.ReferenceCN(stream.Coding) + 6
		want = append(want, t.addBlocks(stream, 1).Packets...)
	}
	for size := range uint8(6) {
		t.addSymbol(5 - size)
	}
	t.expect(want)
	for i, status := range t.statuses.Beats {
		if fixed.CodeOf(status.Tag) != ldpc.Code(i) || !status.Converged || status.Failed || status.BadHeader || status.Flagged+status.Dropped > 0 {
			r.T.Errorf("block %d: %+v", i, status)
		}
	}
}

func damageScenario(r *run) {
	t, stream := newTraffic(r, false), pattern.NewStream(r.Rand.Uint64(), small)
	r.In.MaxIterations = 3
	stream.BitErrors = 12
	sent := t.addBlocks(stream, 1).Packets
	stream.BitErrors = 13
	sent = append(sent, t.addBlocks(stream, 1).Packets...)
	// So much noise that cells saturate, claimed to be none, so that soft bits do too.
	stream.BitErrors, stream.CN = 0, -10
	noise, answer := stream.Blocks(1)
	for i := range noise.Blocks[0].Cells {
		noise.Blocks[0].Cells[i].Weight = 1e6
	}
	t.addBlock(noise.Blocks[0])
	stream.CN = pattern.Clean
	sent = slices.Concat(sent, answer.Packets, t.addBlocks(stream, 1).Packets)
	t.drain()

	s := t.statuses.Beats
	if len(s) != 4 || s[0].Corrected != 12 || s[0].Failed || !s[1].Converged || !s[1].Failed ||
		s[2].Converged || s[2].Iterations != 3 || !s[2].Failed || !s[2].BadHeader || s[2].Dropped == 0 || s[3].Failed {
		r.T.Fatalf("statuses: %+v", s)
	}
	good, flagged := 0, 0
	for p := range slices.Chunk(t.bytes(), 188) {
		switch {
		case p[1]&0x80 != 0:
			flagged++
		case bytes.Contains(sent, p):
			good++
		default:
			r.T.Error("a wrong packet is not flagged")
		}
	}
	if good < 7 || flagged != int(s[1].Flagged) {
		r.T.Errorf("%d packets are good and %d flagged; statuses: %+v", good, flagged, s)
	}
}

func bypassAndFilterScenario(r *run) {
	t, stream := newTraffic(r, false), pattern.NewStream(r.Rand.Uint64(), small)
	for word := range 256 {
		r.In.Filter = fpga.Filter{Enable: true, Write: true, Word: uint8(word)}
		if word == pattern.FirstPID/32 {
			r.In.Filter.Bits = 1 << (pattern.FirstPID % 32)
		}
		t.step()
	}
	r.In.Filter.Write = false
	var want []byte
	for p := range slices.Chunk(t.addBlocks(stream, 2).Packets, 188*pattern.NumPIDs) {
		want = append(want, p[:188]...)
	}
	t.expect(want)
	r.In.Bypass = true
	t.expect(append(want, t.addBlocks(stream, 1).Frames[0]...))
}

func resetScenario(r *run) {
	for _, core := range []fpga.Core{fpga.Demap, fpga.LDPC, fpga.BCH, fpga.TS} {
		t := newTraffic(r, false)
		t.addBlocks(pattern.NewStream(r.Rand.Uint64(), small), 2)
		t.addSymbol(3)
		for busy := 1 + r.Rand.IntN(800); busy > 0; t.step() {
			if r.Out.Busy[core] {
				busy--
			}
		}
		r.Reset()
		if r.Out.Busy != [fpga.NumCores]bool{} {
			r.T.Errorf("busy after a reset: %v", r.Out.Busy)
		}
		t = newTraffic(r, false)
		t.addSymbol(0)
		t.expect(t.addBlocks(pattern.NewStream(r.Rand.Uint64(), small), 1).Packets)
	}
}

func withoutFFTScenario(r *run) {
	t := newTraffic(r, false)
	t.addSymbol(0)
	want := t.addBlocks(pattern.NewStream(1, small), 1).Packets
	for len(t.statuses.Beats) == 0 {
		t.step()
	}
	if !bytes.Equal(t.bytes(), want) || len(t.samples.Beats) != 1024 || len(t.carriers.Beats) > 0 {
		r.T.Error("the packets are wrong, or the absent FFT took or gave something")
	}
}

func TestChain(t *testing.T) {
	scenarios(lockstep.Model(t, newChain))
	lockstep.Model(t, func() *fpga.Chain { return fpga.NewChain(false) }).Run("without the FFT", withoutFFTScenario)
}

func TestABrokenCoreSpoilsOnlyItsOwnPath(t *testing.T) {
	for core := range fpga.NumCores {
		lockstep.Model(t, newChain).Run(core.String(), func(r *run) {
			r.Core().(*fpga.Chain).Break(core)
			t := newTraffic(r, true)
			t.addSymbol(0)
			want := t.addBlocks(pattern.NewStream(1, small), 1).Packets
			t.drain()
			fftGood, fecGood := t.worstTransform() > 50, bytes.Equal(t.bytes(), want) && t.statuses.Beats[0].Iterations <= 1
			if fftGood == (core == fpga.FFT) || fecGood != (core == fpga.FFT) {
				r.T.Errorf("the transform is good: %v; the block is good: %v", fftGood, fecGood)
			}
		})
	}
}

func TestTraceShowsEveryCore(t *testing.T) {
	var text strings.Builder
	c, in := newChain(), fpga.In{Cell: fpga.Cell{Valid: true, Data: 0xa5}}
	dump := rtl.NewVCD(&text, "aerial_chain", &in, c.Out())
	c.Probe(dump.AddScope)(&in)
	dump.Sample()
	if err := dump.Close(); err != nil {
		t.Fatal(err)
	}
	for core := range fpga.NumCores {
		if !strings.Contains(text.String(), "$scope module "+core.String()+" $end") {
			t.Errorf("no scope for %v", core)
		}
	}
	// An input reaches the core within the cycle in which it is applied.
	code := regexp.MustCompile(`\$var wire 24 (\S+) in_cell_i`).FindStringSubmatch(text.String())
	if code == nil || !strings.Contains(text.String(), "\nb000000000000000010100101 "+code[1]+"\n") {
		t.Errorf("the demapper's input is not shown:\n%s", &text)
	}
}
