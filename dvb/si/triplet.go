package si

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// StreamID identifies a transport stream, wherever it is received (EN 300 468, 4.1).
type StreamID struct{ ONID, TSID uint16 }

// String returns "ONID-TSID", in decimal.
func (s StreamID) String() string { return fmt.Sprintf("%d-%d", s.ONID, s.TSID) }

// Compare orders streams by network, and then by their own id.
func (s StreamID) Compare(o StreamID) int { return s.Service(0).Compare(o.Service(0)) }

// Service returns the identity of one of the stream's services.
func (s StreamID) Service(sid uint16) Triplet { return Triplet{s.ONID, s.TSID, sid} }

// Triplet identifies a service: original network, transport stream and service id.
type Triplet struct{ ONID, TSID, SID uint16 }

// ParseTriplet reads what [Triplet.String] writes.
func ParseTriplet(s string) (Triplet, error) {
	var ids [3]uint16
	parts := strings.SplitN(s, "-", len(ids))
	for i, part := range parts {
		id, err := strconv.ParseUint(strings.TrimSpace(part), 10, 16)
		if err != nil || len(parts) != len(ids) {
			return Triplet{}, fmt.Errorf("%q is not ONID-TSID-SID, three decimal numbers up to 65535", s)
		}
		ids[i] = uint16(id)
	}
	return Triplet{ids[0], ids[1], ids[2]}, nil
}

// String returns "ONID-TSID-SID", in decimal.
func (t Triplet) String() string { return fmt.Sprintf("%d-%d-%d", t.ONID, t.TSID, t.SID) }

// Stream returns the transport stream that carries the service.
func (t Triplet) Stream() StreamID { return StreamID{t.ONID, t.TSID} }

// Compare orders services by network, stream and id.
func (t Triplet) Compare(o Triplet) int {
	return cmp.Or(cmp.Compare(t.ONID, o.ONID), cmp.Compare(t.TSID, o.TSID), cmp.Compare(t.SID, o.SID))
}

// MarshalText writes [Triplet.String].
func (t Triplet) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// UnmarshalText reads it.
func (t *Triplet) UnmarshalText(p []byte) (err error) {
	*t, err = ParseTriplet(string(p))
	return err
}
