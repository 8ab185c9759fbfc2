package linuxdvb

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"unsafe"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
)

const (
	// bufferPackets may wait in the kernel: half a second at 72 Mbit/s.
	bufferPackets = 24_000
	// wholeStream is the PID that stands for all.
	wholeStream = driver.NumPIDs
	// maxFilters is how many PIDs are asked for singly. Few adapters have more filters.
	maxFilters = 32
)

var errOverflow = errors.New("the kernel's buffer has overflowed")

// demux is a filter for each PID, and the device that gathers their packets. One filter with
// DMX_ADD_PID would be neater, but Linux 6.1 crashes on closing one that has been refused a PID.
type demux struct {
	output     node
	openFilter func() (node, error)
	filters    map[uint16]node
}

// kernelPIDs returns what to ask for, which may be more than is wanted.
func kernelPIDs(wanted *driver.PIDSet) (pids []uint16) {
	for pid := range uint16(driver.NumPIDs) {
		if wanted.Has(pid) {
			if pids = append(pids, pid); len(pids) > maxFilters {
				return []uint16{wholeStream}
			}
		}
	}
	return pids
}

// openDemux returns one with no filter yet.
func openDemux(name Name, open func(string) (node, error)) (*demux, error) {
	index := name.Frontend
	output, err := open(name.path("dvr", index))
	if errors.Is(err, fs.ErrNotExist) { // the adapter's frontends share one
		index = 0
		output, err = open(name.path("dvr", index))
	}
	if err != nil {
		return nil, err
	}
	if err := output.set(setBufferSize, bufferPackets*ts.PacketSize); err != nil {
		return nil, errors.Join(fmt.Errorf("enlarge the kernel's buffer: %w", err), output.close())
	}
	return &demux{output, func() (node, error) { return open(name.path("demux", index)) }, map[uint16]node{}}, nil
}

// change adds before it removes, so that the PIDs which stay lose nothing.
func (d *demux) change(pids []uint16) (err error) {
	for _, pid := range pids {
		if d.filters[pid] != nil {
			continue
		}
		filter, err := d.openFilter()
		if err != nil {
			return err
		}
		request := pesFilter{pid: pid, input: fromFrontend, output: toDVR, kind: otherPES, flags: startAtOnce}
		if err := filter.control(setPESFilter, unsafe.Pointer(&request)); err != nil {
			return errors.Join(fmt.Errorf("filter PID 0x%04X: %w", pid, err), filter.close())
		}
		d.filters[pid] = filter
	}
	for pid, filter := range d.filters {
		if !slices.Contains(pids, pid) {
			err = errors.Join(err, filter.close())
			delete(d.filters, pid)
		}
	}
	return err
}

func (d *demux) close() error { return errors.Join(d.change(nil), d.output.close()) }

// packets reads what is there. The kernel writes only whole packets, and an overflow empties it.
func (d *demux) packets(p []byte, counts *driver.Status) ([]byte, error) {
	n, err := d.output.read(p[:len(p)-len(p)%ts.PacketSize])
	if errors.Is(err, errOverflow) {
		counts.Overflowed += bufferPackets
		return nil, nil
	}
	p = p[:n-n%ts.PacketSize]
	for bytes := range slices.Chunk(p, ts.PacketSize) {
		packet := (*ts.Packet)(bytes)
		if packet[0] != ts.SyncByte {
			packet[0] = ts.SyncByte
			packet.SetDamaged()
		}
		if counts.Packets++; packet.Damaged() {
			counts.Flagged++
		}
	}
	return p, err
}
