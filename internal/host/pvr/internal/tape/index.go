package tape

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"math"
	"time"

	"github.com/aerial/aerial/dvb/ts"
)

// An index is magic, a version byte, and entries. An entry is an offset in eight bytes,
// milliseconds in four, and the CRC-32 of those twelve, all big-endian.
const (
	magic        = "AerlIdx"
	indexVersion = 1
	headerSize   = len(magic) + 1
	entrySize    = 16
	maxEntries   = 1 << 20 // over four days at the closest spacing
)

// Entry is a place at which play can begin: the PAT and the PMT, and then a key picture.
type Entry struct {
	Offset int64
	Time   time.Duration
}

func indexHeader() []byte { return append([]byte(magic), indexVersion) }

func (e Entry) append(dst []byte) []byte {
	dst = binary.BigEndian.AppendUint64(dst, uint64(e.Offset))
	dst = binary.BigEndian.AppendUint32(dst, uint32(min(e.Time.Milliseconds(), math.MaxUint32)))
	return binary.BigEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[len(dst)-12:]))
}

// parseIndex returns the entries that fit a stream of this size, in order. One that is damaged is
// passed over, and costs only a coarser seek.
func parseIndex(p []byte, size int64) ([]Entry, error) {
	if len(p) < headerSize || string(p[:len(magic)]) != magic {
		return nil, errors.New("not the index of a recording")
	} else if v := p[len(magic)]; v != indexVersion {
		return nil, fmt.Errorf("the index has version %d, and this release knows %d", v, indexVersion)
	}
	entries := []Entry{{}}
	for p = p[headerSize:]; len(p) >= entrySize && len(entries) < maxEntries; p = p[entrySize:] {
		e := Entry{int64(binary.BigEndian.Uint64(p)), time.Duration(binary.BigEndian.Uint32(p[8:])) * time.Millisecond}
		last := entries[len(entries)-1]
		if binary.BigEndian.Uint32(p[12:]) == crc32.ChecksumIEEE(p[:12]) &&
			e.Offset > last.Offset && e.Offset <= size && e.Offset%ts.PacketSize == 0 && e.Time >= last.Time {
			entries = append(entries, e)
		}
	}
	return entries, nil
}
