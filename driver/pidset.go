package driver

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
