package linuxdvb

import (
	"errors"
	"fmt"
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

// demux is one filter of the kernel's demultiplexer, with any number of PIDs.
type demux struct {
	node
	pids []uint16
	last ts.Packet
}

// kernelPIDs returns what to ask for, which may be more than is wanted, and is never nothing.
func kernelPIDs(wanted *driver.PIDSet) (pids []uint16) {
	for pid := range uint16(driver.NumPIDs) {
		if wanted.Has(pid) {
			if pids = append(pids, pid); len(pids) > maxFilters {
				return []uint16{wholeStream}
			}
		}
	}
	if len(pids) == 0 {
		return []uint16{0}
	}
	return pids
}

// startDemux closes n if it fails.
func startDemux(n node, pids []uint16) (*demux, error) {
	d := &demux{node: n, pids: []uint16{pids[0]}}
	err := n.set(setBufferSize, bufferPackets*ts.PacketSize)
	if err == nil {
		err = n.control(setPESFilter, unsafe.Pointer(&pesFilter{pid: pids[0], input: fromFrontend, output: toDemuxFile, kind: otherPES, flags: startAtOnce}))
	}
	if err == nil {
		err = d.change(pids)
	}
	if err != nil {
		return nil, errors.Join(fmt.Errorf("start the demultiplexer: %w", err), n.close())
	}
	return d, nil
}

// change adds before it removes, so that the PIDs which stay lose nothing.
func (d *demux) change(pids []uint16) error {
	for _, step := range []struct {
		request    uintptr
		of, unless []uint16
	}{{addPID, pids, d.pids}, {removePID, d.pids, pids}} {
		for _, pid := range step.of {
			if slices.Contains(step.unless, pid) {
				continue
			}
			if err := d.control(step.request, unsafe.Pointer(&pid)); err != nil {
				return fmt.Errorf("PID 0x%04X: %w", pid, err)
			}
		}
	}
	d.pids = pids
	return nil
}

// packets reads what is there. The kernel writes only whole packets, and an overflow empties it.
func (d *demux) packets(p []byte, counts *driver.Status) ([]byte, error) {
	n, err := d.read(p[:len(p)-len(p)%ts.PacketSize])
	if errors.Is(err, errOverflow) {
		counts.Overflowed += bufferPackets
		return nil, nil
	}
	kept := p[:0]
	for rest := p[:n]; len(rest) >= ts.PacketSize; rest = rest[ts.PacketSize:] {
		packet := (*ts.Packet)(rest)
		// While a PID and the whole stream are both asked for, its packets come twice.
		if *packet == d.last && packet.PID() != ts.NullPID {
			continue
		}
		if d.last = *packet; packet[0] != ts.SyncByte { // some drivers mark damage so
			packet[0] = ts.SyncByte
			packet.SetDamaged()
		}
		if counts.Packets++; packet.Damaged() {
			counts.Flagged++
		}
		kept = append(kept, packet[:]...)
	}
	return kept, err
}
