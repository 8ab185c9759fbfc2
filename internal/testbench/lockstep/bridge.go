package lockstep

import (
	_ "embed"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unsafe"

	"github.com/aerial/aerial/internal/sim/rtl"
)

// bridgeMain is the part of the C++ program that is the same for every module.
//
//go:embed bridge.cpp.txt
var bridgeMain []byte

// pinout is a module's ports as its model declares them. The bridge reads and writes the Go
// structs' own memory, so that nothing need be packed or unpacked on this side.
type pinout struct {
	in, out         []rtl.Port
	inSize, outSize int
}

// soleClock is the port that rises in every step of a model that declares no clocks.
const soleClock = "clk_i"

func pinoutOf[I, O any]() pinout {
	var in I
	var out O
	return pinout{rtl.Ports[I]("_i"), rtl.Ports[O]("_o"), int(unsafe.Sizeof(in)), int(unsafe.Sizeof(out))}
}

func (p pinout) declaresClocks() bool {
	return slices.ContainsFunc(p.in, func(port rtl.Port) bool { return port.Clock })
}

// header returns the C++ that moves values between records and ports.
func (p pinout) header() []byte {
	var drive, rise, sample []byte
	if !p.declaresClocks() {
		drive = fmt.Appendf(drive, "  top.%s = 0;\n", soleClock)
		rise = fmt.Appendf(rise, "  top.%s = 1;\n", soleClock)
	}
	for _, port := range p.in {
		if port.Clock {
			drive = fmt.Appendf(drive, "  top.%s = 0;\n", port.Name)
			rise = fmt.Appendf(rise, "  top.%s = record[%d];\n", port.Name, port.Offset)
		} else {
			drive = appendCopy(drive, "pack", port)
		}
	}
	for _, port := range p.out {
		sample = appendCopy(sample, "unpack", port)
	}
	return fmt.Appendf(nil, "constexpr size_t kInSize = %d, kOutSize = %d;\n"+
		"void drive(Vtop& top, const uint8_t* record) {\n%s}\n"+
		"void rise(Vtop& top, const uint8_t* record) {\n%s}\n"+
		"void sample(Vtop& top, uint8_t* record) {\n%s}\n", p.inSize, p.outSize, drive, rise, sample)
}

func appendCopy(code []byte, function string, port rtl.Port) []byte {
	element := fmt.Sprintf("int%d_t", 8*port.Size)
	if !port.Signed {
		element = "u" + element
	}
	return fmt.Appendf(code, "  %s<%s, %d, %d>(top.%s, record + %d);\n", function, element, port.Bits, port.Count, port.Name, port.Offset)
}

var verilatedPort = regexp.MustCompile(`VL_(IN|OUT|INOUT)(?:8|16|64|W)?\(&(\w+),(\d+),(\d+)`)

// check returns an error unless the model has exactly the ports of Verilator's header.
func (p pinout) check(header []byte) error {
	describe := func(direction string, width int) string { return fmt.Sprintf("a %d-bit %sput", width, direction) }
	model := map[string]string{}
	if !p.declaresClocks() {
		model[soleClock] = describe("in", 1)
	}
	for direction, ports := range map[string][]rtl.Port{"in": p.in, "out": p.out} {
		for _, port := range ports {
			model[port.Name] = describe(direction, port.Width())
		}
	}
	var faults []error
	for _, match := range verilatedPort.FindAllStringSubmatch(string(header), -1) {
		high, _ := strconv.Atoi(match[3])
		low, _ := strconv.Atoi(match[4])
		name, shape := match[2], describe(strings.ToLower(match[1]), high-low+1)
		if got, ok := model[name]; !ok {
			faults = append(faults, fmt.Errorf("the model lacks %s, %s", name, shape))
		} else if got != shape {
			faults = append(faults, fmt.Errorf("%s is %s in the RTL, but %s in the model", name, shape, got))
		}
		delete(model, name)
	}
	for _, name := range slices.Sorted(maps.Keys(model)) {
		faults = append(faults, fmt.Errorf("the RTL lacks %s, %s", name, model[name]))
	}
	return errors.Join(faults...)
}
