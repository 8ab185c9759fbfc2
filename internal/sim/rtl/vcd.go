package rtl

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strconv"
	"unsafe"
)

// ClockHz is the clock for which the cores are built.
const ClockHz = 60_000_000

// halfPeriod is in picoseconds.
const halfPeriod = 1_000_000_000_000 / ClockHz / 2

// Memory returns the bytes of a struct of ports, which [Port.Offset] indexes.
func Memory[T any](ports *T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(ports)), unsafe.Sizeof(*ports))
}

// VCD writes ports as a value change dump (IEEE 1364 clause 18), for GTKWave or Surfer.
type VCD struct {
	w       *bufio.Writer
	groups  []group
	signals int
	cycle   int64
	started bool
}

// group is a struct of ports and the copy of it that was last written.
type group struct {
	ports     []Port
	codes     []string
	now, last []byte
}

// NewVCD starts a dump of a module's ports. It keeps in and out, and reads them at each Sample.
func NewVCD[I, O any](w io.Writer, scope string, in *I, out *O) *VCD {
	v := &VCD{w: bufio.NewWriterSize(w, 1<<16)}
	fmt.Fprintf(v.w, "$timescale 1ps $end\n$scope module %s $end\n$var wire 1 ! clock $end\n", scope)
	v.declare(reflect.ValueOf(in), "_i")
	v.declare(reflect.ValueOf(out), "_o")
	return v
}

// AddScope adds the ports of an inner module to a dump. It must come before the first Sample.
func (v *VCD) AddScope(scope string, in, out any) {
	fmt.Fprintf(v.w, "$scope module %s $end\n", scope)
	v.declare(reflect.ValueOf(in), "_i")
	v.declare(reflect.ValueOf(out), "_o")
	v.w.WriteString("$upscope $end\n")
}

func (v *VCD) declare(pointer reflect.Value, suffix string) {
	t := pointer.Type().Elem()
	ports, memory := appendPorts(nil, t, "", suffix, 0, -1), unsafe.Slice((*byte)(pointer.UnsafePointer()), t.Size())
	g := group{ports: ports, now: memory, last: slices.Clone(memory)}
	for _, p := range ports {
		v.signals++
		var code []byte
		for n := v.signals; n > 0; n /= 94 {
			code = append(code, '!'+byte(n%94))
		}
		g.codes = append(g.codes, string(code))
		fmt.Fprintf(v.w, "$var wire %d %s %s $end\n", p.Width(), code, p.Name)
	}
	v.groups = append(v.groups, g)
}

// Skip leaves out some cycles, so that the times that follow stay true.
func (v *VCD) Skip(cycles int64) { v.cycle += cycles }

// Sample writes one cycle: the ports as they stand, and then the edge that reads them.
// Call it before each Step. Errors are kept for Close.
func (v *VCD) Sample() {
	first := v.start()
	line := append(strconv.AppendInt(append(v.w.AvailableBuffer(), '#'), 2*v.cycle*halfPeriod, 10), "\n0!\n"...)
	for _, g := range v.groups {
		if !first && bytes.Equal(g.now, g.last) {
			continue
		}
		for i := range g.ports {
			p := &g.ports[i]
			switch {
			case !first && bytes.Equal(p.Memory(g.now), p.Memory(g.last)):
				continue
			case p.Width() == 1:
				line = p.AppendBits(line, g.now)
			default:
				line = append(p.AppendBits(append(line, 'b'), g.now), ' ')
			}
			line = append(append(line, g.codes[i]...), '\n')
		}
		copy(g.last, g.now)
	}
	line = append(strconv.AppendInt(append(line, '#'), (2*v.cycle+1)*halfPeriod, 10), "\n1!\n"...)
	v.w.Write(line)
	v.cycle++
}

// start ends the header, and says whether this call did so.
func (v *VCD) start() bool {
	if v.started {
		return false
	}
	v.started = true
	v.w.WriteString("$upscope $end\n$enddefinitions $end\n")
	return true
}

// Close flushes the dump and returns the first error in writing it. The writer stays open.
func (v *VCD) Close() error {
	v.start()
	return v.w.Flush()
}
