package en50221

import (
	"fmt"

	"github.com/aerial/aerial/dvb/ciplus"
)

// ControlSystem is the cc_system_id_bitmask of CI Plus's one content control system.
const ControlSystem = 0x01

// The items of usage rules, which the host answers without the licensee.
const (
	ItemUsage        ciplus.ItemID = 0x19
	ItemProgramme    ciplus.ItemID = 0x1a
	ItemUsageConfirm ciplus.ItemID = 0x1b
	ItemUsageVersion ciplus.ItemID = 0x1d
)

// ItemsBytes writes the body of a cc_data_cnf.
func ItemsBytes(items ciplus.Items) []byte {
	p := []byte{ControlSystem, byte(len(items))}
	for _, item := range items {
		p = append(append16(append(p, byte(item.ID)), uint16(len(item.Data))), item.Data...)
	}
	return p
}

func (r *reader) items() (items ciplus.Items) {
	r.u8() // the system
	for n := r.u8(); n > 0 && r.err == nil; n-- {
		items = append(items, ciplus.Item{ID: ciplus.ItemID(r.u8()), Data: r.bytes(int(r.u16()))})
	}
	return items
}

// ParseItems reads a reply, and ignores the secure channel's padding after it.
func ParseItems(body []byte) (ciplus.Items, error) {
	r := reader{rest: body, what: "content control reply"}
	items := r.items()
	return items, r.err
}

// RequestBytes writes the body of a cc_data_req.
func RequestBytes(d ciplus.Request) []byte {
	p := append(ItemsBytes(d.Given), byte(len(d.Wanted)))
	for _, id := range d.Wanted {
		p = append(p, byte(id))
	}
	return p
}

// ParseRequest reads one, and ignores the secure channel's padding after it.
func ParseRequest(body []byte) (ciplus.Request, error) {
	r := reader{rest: body, what: "content control request"}
	d := ciplus.Request{Given: r.items()}
	for _, id := range r.bytes(int(r.u8())) {
		d.Wanted = append(d.Wanted, ciplus.ItemID(id))
	}
	return d, r.err
}

const usageSize = 8

// UsageVersions returns the mask of 256 bits that offers versions 1 and 2.
func UsageVersions() []byte { return append(make([]byte, 31), 0b11) }

// UsageBytes writes the data of [ItemUsage], with its reserved bits zero.
func UsageBytes(u ciplus.Usage) []byte {
	flags := u.APS<<6 | byte(u.EMI&3)<<4 | flag(u.ICT, 8) | flag(u.RCT, 4) | flag(u.DOT, 1)
	return append([]byte{u.Version, flags, u.RL}, make([]byte, usageSize-3)...)
}

// ParseUsage reads the data of [ItemUsage].
func ParseUsage(p []byte) (ciplus.Usage, error) {
	if len(p) != usageSize {
		return ciplus.Usage{}, malformed("usage rules of %d bytes, not %d", len(p), usageSize)
	}
	u := ciplus.Usage{Version: p[0], APS: p[1] >> 6, EMI: ciplus.Copying(p[1] >> 4 & 3), ICT: p[1]&8 != 0, RCT: p[1]&4 != 0, RL: p[2]}
	switch u.Version {
	case 1:
		u.RL &= 0x3f
	case 2:
		u.DOT = p[1]&1 != 0
	default:
		return ciplus.Usage{}, fmt.Errorf("%w: usage rules of version %d, not 1 or 2", ErrMalformed, u.Version)
	}
	return u, nil
}
