package lockstep

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/sim/rtl"
)

// Mismatch begins the message of a test in which the RTL and the model differ.
const Mismatch = "lockstep mismatch"

const (
	// batchCycles go to the RTL in one exchange.
	batchCycles = 4096
	// scrambledCycles is how long the copy with random contents follows a run.
	scrambledCycles = 48 * batchCycles
)

// judge replays a run on the RTL.
type judge[I, O comparable] struct {
	bench            *Bench[I, O]
	t                *testing.T
	seed             uint64
	files            string // the start of the names of this run's waveforms
	clean, scrambled *process[I, O]

	// The batch being recorded begins at cycle start. The one before is kept for waveforms.
	start      int
	in, pastIn []I
	out, past  []O
}

var notInFileName = regexp.MustCompile(`[^\w.-]+`)

func newJudge[I, O comparable](b *Bench[I, O], t *testing.T, seed uint64) *judge[I, O] {
	j := &judge[I, O]{bench: b, t: t, seed: seed}
	j.files = filepath.Join(b.cache, b.build.top+"-"+notInFileName.ReplaceAllString(t.Name(), "-"))
	var err error
	if j.clean, err = startProcess[I, O](b.program, j.files+".inside.vcd"); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { j.clean.stop() })
	j.scrambled, err = startProcess[I, O](b.program, j.files+".inside-random.vcd",
		"+verilator+rand+reset+2", fmt.Sprintf("+verilator+seed+%d", 1+seed%(1<<31-1)))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { j.scrambled.stop() })
	return j
}

func (j *judge[I, O]) record(in *I, out *O) {
	j.in, j.out = append(j.in, *in), append(j.out, *out)
	if len(j.in) == batchCycles && !j.replay() {
		j.t.FailNow()
	}
}

func (j *judge[I, O]) finish() {
	if len(j.in) > 0 {
		j.replay()
	}
}

// replay judges the recorded batch and starts the next.
func (j *judge[I, O]) replay() bool {
	err := j.compare(j.clean, false)
	if err == nil && j.start < scrambledCycles {
		err = j.compare(j.scrambled, true)
	}
	if err != nil {
		j.t.Error(err)
	}
	j.start += len(j.in)
	j.in, j.pastIn, j.out, j.past = j.pastIn[:0], j.in, j.past[:0], j.out
	return err == nil
}

func (j *judge[I, O]) compare(p *process[I, O], scrambled bool) error {
	got, err := p.exchange(j.in)
	if err != nil {
		return err
	}
	for i := range got {
		if got[i] == j.out[i] || scrambled && j.start+i < powerUpCycles {
			continue
		}
		ports := j.differences(&got[i], &j.out[i], scrambled)
		if ports == "" {
			continue
		}
		if scrambled {
			ports += "\n\tonly when the RTL powers up with random registers and memories"
		}
		model, verilated := j.files+".model.vcd", j.files+".rtl.vcd"
		return errors.Join(fmt.Errorf("%s at cycle %d with AERIAL_SEED=%d:%s\n\tinputs a cycle before: %+v\n\twaveforms: %s\n\t           %s",
			Mismatch, j.start+i, j.seed, ports, slices.Concat(make([]I, 1), j.pastIn, j.in)[len(j.pastIn)+i], model, verilated),
			j.writeWaveform(model, j.out), j.writeWaveform(verilated, got))
	}
	return nil
}

// differences describes the ports that differ. With validOnly it leaves out idle streams' payloads.
func (j *judge[I, O]) differences(verilated, model *O, validOnly bool) string {
	var text strings.Builder
	a, b := rtl.Memory(verilated), rtl.Memory(model)
	for _, port := range j.bench.pins.out {
		if !bytes.Equal(port.Memory(a), port.Memory(b)) && (!validOnly || port.Guard < 0 || b[port.Guard] != 0) {
			fmt.Fprintf(&text, "\n\t%s: RTL %s, model %s", port.Name, format(port, a), format(port, b))
		}
	}
	return text.String()
}

// format gives a port's elements whole, so that a model's value too wide for the port shows.
func format(port rtl.Port, record []byte) string {
	var elements []string
	for element := range slices.Chunk(port.Memory(record), port.Size) {
		var value uint64
		for i, b := range element {
			value |= uint64(b) << (8 * i)
		}
		if spare := 64 - 8*port.Size; port.Signed {
			elements = append(elements, fmt.Sprint(int64(value<<spare)>>spare))
		} else {
			elements = append(elements, fmt.Sprintf("%#x", value))
		}
	}
	return strings.Join(elements, " ")
}

// writeWaveform dumps the batch before this one, on which both sides agreed, and then outputs.
func (j *judge[I, O]) writeWaveform(path string, outputs []O) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	var in I
	var out O
	dump := rtl.NewVCD(file, j.bench.build.top, &in, &out)
	dump.Skip(int64(j.start - len(j.past)))
	inputs, outputs := slices.Concat(j.pastIn, j.in), slices.Concat(j.past, outputs)
	for i := range inputs {
		in, out = inputs[i], outputs[i]
		dump.Sample()
	}
	return errors.Join(dump.Close(), file.Close())
}
