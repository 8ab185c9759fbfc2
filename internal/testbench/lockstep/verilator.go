package lockstep

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"time"
	"unsafe"

	"github.com/aerial/aerial/internal/testbench/design"
)

// build says how a design is compiled.
type build struct {
	top        string
	parameters []string
	optimise   string // the C++ compiler's flag
	trace      bool
}

// compile returns the path of the design's bridge program, which it keeps in cache under a
// hash of all that went into it.
func (b build) compile(cache string, d *design.Design, pins pinout) (string, error) {
	version, err := design.RunTool("", "verilator", "--version")
	if err != nil {
		return "", err
	}
	common := []string{"--cc", "--exe", "-O3", "--x-assign", "fast", "--x-initial", "unique", "-Wno-fatal",
		"--prefix", "Vtop", "--Mdir", ".", "-MAKEFLAGS", "OPT_FAST=" + b.optimise + " VM_PARALLEL_BUILDS=0"}
	if b.trace {
		common = append(common, "--trace-vcd", "--trace-structs")
	}
	args := slices.Concat(common, b.parameters, []string{"--top-module", b.top, "bridge.cpp"})
	header := pins.header()

	sum := sha256.New()
	fmt.Fprintf(sum, "%s%q%s%s", version, args, header, bridgeMain)
	for _, path := range d.Sources() {
		text, err := os.ReadFile(path)
		if err != nil {
			return "", err
		}
		sum.Write(text)
	}
	program := filepath.Join(cache, fmt.Sprintf("%s-%.8x", b.top, sum.Sum(nil)))
	if _, err := os.Stat(program); err == nil {
		return program, nil
	}

	// Verilator's own library takes longer to compile than a small core, so it is shared.
	library := filepath.Join(cache, fmt.Sprintf("library-%.8x", sha256.Sum256(fmt.Appendf(version, "%v", b.trace))))
	if err := os.MkdirAll(library, 0o777); err != nil {
		return "", err
	}
	dir, err := os.MkdirTemp(cache, "compiling-")
	if err != nil {
		return "", err
	}
	defer os.RemoveAll(dir)
	if err := errors.Join(os.WriteFile(filepath.Join(dir, "bridge.cpp"), bridgeMain, 0o666),
		os.WriteFile(filepath.Join(dir, "ports.h"), header, 0o666)); err != nil {
		return "", err
	}
	args = append(args, d.Sources()...)
	if _, err := design.RunTool(dir, "verilator", args...); err != nil {
		return "", err
	}
	verilated, err := os.ReadFile(filepath.Join(dir, "Vtop.h"))
	if err != nil {
		return "", err
	}
	if err := pins.check(verilated); err != nil {
		return "", err
	}
	if err := os.CopyFS(dir, os.DirFS(library)); err != nil {
		return "", err
	}
	if _, err := design.RunTool(dir, "verilator", append(args, "--no-verilate", "--build")...); err != nil {
		return "", err
	}
	objects, _ := filepath.Glob(filepath.Join(dir, "verilated*.o"))
	for _, path := range objects {
		if err := os.Rename(path, filepath.Join(library, filepath.Base(path))); err != nil {
			return "", err
		}
	}
	return program, os.Rename(filepath.Join(dir, "Vtop"), program)
}

// process is a running bridge program.
type process[I, O any] struct {
	command *exec.Cmd
	in      io.WriteCloser
	out     io.Reader
	log     bytes.Buffer
	replies []O
}

func startProcess[I, O any](program string, args ...string) (p *process[I, O], err error) {
	p = &process[I, O]{command: exec.Command(program, args...)}
	p.command.Stderr = &p.log
	if p.in, err = p.command.StdinPipe(); err != nil {
		return nil, err
	}
	if p.out, err = p.command.StdoutPipe(); err != nil {
		return nil, err
	}
	return p, p.command.Start()
}

// exchange clocks the RTL once for each input, and returns its outputs before each edge.
// They are good until the next call.
func (p *process[I, O]) exchange(in []I) ([]O, error) {
	p.replies = slices.Grow(p.replies[:0], len(in))[:len(in)]
	err := binary.Write(p.in, binary.NativeEndian, uint32(len(in)))
	if err == nil {
		_, err = p.in.Write(memory(in))
	}
	if err == nil {
		_, err = io.ReadFull(p.out, memory(p.replies))
	}
	if err != nil {
		p.stop()
		return nil, fmt.Errorf("the RTL stopped (%v): %w\n%s", p.command.ProcessState, err, &p.log)
	}
	return p.replies, nil
}

// stop ends the program, and returns the processor time that it used outside the kernel.
func (p *process[I, O]) stop() time.Duration {
	p.in.Close()
	_ = p.command.Wait() // a failure has already shown in an exchange
	return p.command.ProcessState.UserTime()
}

func memory[T any](records []T) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(unsafe.SliceData(records))), len(records)*int(unsafe.Sizeof(records[0])))
}
