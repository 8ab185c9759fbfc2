package usb

import (
	"fmt"
	"io/fs"
	"path"
	"strconv"
	"strings"

	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/internal/driver/ftdi"
)

// bridge is an FTDI chip as sysfs describes it.
type bridge struct {
	node, serial, speed string
	dual                bool
}

// find picks a bridge from a tree laid out as /sys/bus/usb/devices. An FT2232H is taken only
// by its serial number, because on many boards it is the JTAG cable.
func find(devices fs.FS, serial string) (bridge, error) {
	var matches []bridge
	var seen []string
	for _, b := range bridges(devices) {
		seen = append(seen, strconv.Quote(b.serial))
		if serial == "" && !b.dual || serial != "" && strings.EqualFold(strings.TrimSpace(serial), b.serial) {
			matches = append(matches, b)
		}
	}
	present := strings.Join(seen, ", ")
	switch {
	case len(seen) == 0:
		return bridge{}, fmt.Errorf("%w: no FT232H (%04x:%04x) is on USB; plug the module in, check that lsusb lists it, or use the simulator",
			transport.ErrNoBoard, ftdi.Vendor, ftdi.FT232H)
	case len(matches) == 0 && serial != "":
		return bridge{}, fmt.Errorf("%w: no USB bridge has the serial number %q; choose one of %s", transport.ErrNoBoard, serial, present)
	case len(matches) == 0:
		return bridge{}, fmt.Errorf("%w: no FT232H is on USB; to use an FT2232H, give its serial number: %s", transport.ErrNoBoard, present)
	case len(matches) > 1:
		return bridge{}, fmt.Errorf("%d USB bridges match; choose one by a serial number of its own: %s", len(matches), present)
	case matches[0].speed != "480":
		return bridge{}, fmt.Errorf("USB bridge %q runs at %s Mbit/s, not 480; use a high-speed port, hub and cable", matches[0].serial, matches[0].speed)
	}
	return matches[0], nil
}

func bridges(devices fs.FS) []bridge {
	var found []bridge
	entries, _ := fs.ReadDir(devices, ".") // a machine with no USB has no such folder
	for _, entry := range entries {
		text := func(name string) string {
			b, _ := fs.ReadFile(devices, path.Join(entry.Name(), name))
			return strings.TrimSpace(string(b))
		}
		number := func(name string, base int) uint64 {
			n, _ := strconv.ParseUint(text(name), base, 16)
			return n
		}
		product := number("idProduct", 16)
		if number("idVendor", 16) == ftdi.Vendor && (product == ftdi.FT232H || product == ftdi.FT2232H) {
			found = append(found, bridge{
				node:   fmt.Sprintf("/dev/bus/usb/%03d/%03d", number("busnum", 10), number("devnum", 10)),
				serial: text("serial"),
				speed:  text("speed"),
				dual:   product == ftdi.FT2232H,
			})
		}
	}
	return found
}
