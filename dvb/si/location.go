package si

import "encoding/binary"

// NoLocation is the location id of a service that has none.
const NoLocation = -1

const (
	tagIndicator        = 0x0f // MPEG's counterpart of the private data specifier
	tagLocation         = 0x87
	tagExtendedLocation = 0x92
)

// youSee returns the first descriptor with a tag and a fitting size that no specifier or indicator
// gives to an owner other than YouSee.
func (l Descriptors) youSee(tag uint8, least, most int) ([]byte, bool) {
	ours := func(s PrivateDataSpecifier) bool { return s == 0 || s == SpecifierYouSee || s == SpecifierNorDig }
	var indicator PrivateDataSpecifier
	for d := range l.All() {
		if d.Tag == tagIndicator && len(d.Data) >= 4 {
			indicator = PrivateDataSpecifier(binary.BigEndian.Uint32(d.Data))
		}
		if d.Tag == tag && len(d.Data) >= least && len(d.Data) <= most && ours(d.Specifier) && ours(indicator) {
			return d.Data, true
		}
	}
	return nil, false
}

// Location returns where a YouSee service comes from (DK-34), or [NoLocation].
func (t PMT) Location() int64 {
	data, ok := t.Descriptors.youSee(tagLocation, 1, 4) // "normally" four bytes
	if !ok {
		return NoLocation
	}
	c := coder{buf: data}
	return int64(c.bits(8*len(data), 0))
}

// ExtendedLocation returns a YouSee service's extended location id, or [NoLocation], and the ids of
// the NITs in which that holds (DK-35).
func (t PMT) ExtendedLocation() (id int64, networks []uint16) {
	data, ok := t.Descriptors.youSee(tagExtendedLocation, 6, 255)
	if !ok {
		return NoLocation, nil
	}
	c := coder{buf: data}
	id = int64(c.bits(32, 0))
	list(&c, &networks, func(network *uint16) { field(&c, 16, network) })
	return id, networks
}
