package driver

import "github.com/aerial/aerial/dvb/ts"

// NumPIDs is the number of packet identifiers.
const NumPIDs = 1 << 13

// PIDSet is a set of packet identifiers: PID n is bit n%32 of word n/32. Only the low 13 bits
// of a PID count.
type PIDSet [NumPIDs / 32]uint32

// PIDs returns the set of the given PIDs.
func PIDs(pids ...uint16) *PIDSet {
	var s PIDSet
	for _, pid := range pids {
		s.Add(pid)
	}
	return &s
}

// Add puts a PID in the set.
func (s *PIDSet) Add(pid uint16) { s[pid%NumPIDs/32] |= 1 << (pid % 32) }

// Remove takes a PID out of the set.
func (s *PIDSet) Remove(pid uint16) { s[pid%NumPIDs/32] &^= 1 << (pid % 32) }

// Has reports whether the set holds a PID. The nil set holds all.
func (s *PIDSet) Has(pid uint16) bool { return s == nil || s[pid%NumPIDs/32]>>(pid%32)&1 == 1 }

// Clone returns a copy of the set, or nil for nil.
func (s *PIDSet) Clone() *PIDSet {
	if s == nil {
		return nil
	}
	return new(*s)
}

// Filter removes the packets of other PIDs from a run of whole packets, in place.
func (s *PIDSet) Filter(packets []byte) []byte {
	if s == nil {
		return packets
	}
	kept := packets[:0]
	for ; len(packets) >= ts.PacketSize; packets = packets[ts.PacketSize:] {
		if s.Has((*ts.Packet)(packets).PID()) {
			kept = append(kept, packets[:ts.PacketSize]...)
		}
	}
	return kept
}
