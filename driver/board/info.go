package board

import (
	"fmt"
	"strings"

	"github.com/aerial/aerial/internal/driver/regs"
)

// Info is what a board says of itself.
type Info struct {
	Major, Minor int    // the version of its register map
	Capabilities uint32 // see regs.CapabilitiesFFT and its kin
	ClockHz      uint32
}

// Has reports whether the board has a capability.
func (i Info) Has(capability uint32) bool { return i.Capabilities&capability == capability }

// Features names the capabilities that this driver knows.
func (i Info) Features() []string {
	capabilities, _ := regs.Named("capabilities")
	var names []string
	for _, f := range capabilities.Fields {
		if i.Has(f.Mask) {
			names = append(names, f.Name)
		}
	}
	return names
}

func (i Info) String() string {
	return fmt.Sprintf("register map %d.%d, %g MHz, with %s", i.Major, i.Minor, float64(i.ClockHz)/1e6, strings.Join(i.Features(), ", "))
}

// Offload is how much of the receiver's work a board does.
type Offload uint8

const (
	// OffloadAuto is the most that the bitstream holds and the link carries live.
	OffloadAuto Offload = iota
	// OffloadFEC runs demapping and error correction on the board, and the FFT on the host.
	OffloadFEC
	// OffloadFull runs the FFT on the board too.
	OffloadFull
)

var offloadNames = [...]string{"auto", "fec", "full"}

// String returns "auto", "fec" or "full".
func (o Offload) String() string {
	if int(o) < len(offloadNames) {
		return offloadNames[o]
	}
	return fmt.Sprintf("offload %d", uint8(o))
}

// ParseOffload is the inverse of [Offload.String].
func ParseOffload(name string) (Offload, error) {
	for o, known := range offloadNames {
		if strings.EqualFold(strings.TrimSpace(name), known) {
			return Offload(o), nil
		}
	}
	return 0, fmt.Errorf("unknown offload %q: choose %s", name, strings.Join(offloadNames[:], ", "))
}

// fullRate is the bytes a second that OffloadFull needs for an 8 MHz channel: 9.15 million
// samples of four bytes each way, and 30 MB of cells and packets.
const fullRate = 105_000_000

const reload = "build this version's with `make bitstream`, and load it with `aerial board load`"

// identify checks the values of the first registers.
func identify(identity, version, capabilities, clock uint32) (Info, error) {
	info := Info{Major: int(version >> 16), Minor: int(version & regs.VersionMinor), Capabilities: capabilities, ClockHz: clock}
	switch {
	case identity != regs.IdentityReset:
		return info, fmt.Errorf("%w: register identity is %#08x, not %#08x; %s", ErrBitstream, identity, regs.IdentityReset, reload)
	case info.Major != regs.Major:
		return info, fmt.Errorf("%w: register version says that its map is version %d.%d, and this driver speaks %d.x; %s",
			ErrBitstream, info.Major, info.Minor, regs.Major, reload)
	}
	return info, nil
}

// choose settles the offload for a board and a link of so many bytes a second.
func (i Info) choose(wanted Offload, rate int) (Offload, error) {
	switch {
	case !i.Has(regs.CapabilitiesFEC):
		return wanted, fmt.Errorf("%w: it has no error correction cores; %s", ErrBitstream, reload)
	case wanted == OffloadFull && !i.Has(regs.CapabilitiesFFT):
		return wanted, fmt.Errorf("%w: it has no FFT; use the offload %q, or a bitstream with all the cores", ErrBitstream, OffloadFEC)
	case wanted != OffloadAuto:
		return wanted, nil
	case i.Has(regs.CapabilitiesFFT) && rate >= fullRate:
		return OffloadFull, nil
	}
	return OffloadFEC, nil
}
