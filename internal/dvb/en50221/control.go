package en50221

import (
	"fmt"
	"time"
)

// ControlSystem is the cc_system_id_bitmask of CI Plus's one content control system.
const ControlSystem = 0x01

// ItemID is a datatype_id of content control.
type ItemID uint8

// The items that Aerial names. Certificates and the rest pass by their numbers.
const (
	ItemHostID       ItemID = 0x05
	ItemModuleID     ItemID = 0x06
	ItemPrecursor    ItemID = 0x0c // Kp, from which a content key is derived
	ItemHostPublic   ItemID = 0x0d // DHPH
	ItemSignatureA   ItemID = 0x11
	ItemSignatureB   ItemID = 0x12
	ItemNonce        ItemID = 0x13
	ItemHostNonce    ItemID = 0x14
	ItemModuleNonce  ItemID = 0x15
	ItemUsage        ItemID = 0x19
	ItemProgramme    ItemID = 0x1a
	ItemUsageConfirm ItemID = 0x1b
	ItemKeyRegister  ItemID = 0x1c // 0 for even, 1 for odd
	ItemUsageVersion ItemID = 0x1d
	ItemStatus       ItemID = 0x1e // 0 for success
)

// Item is one datum, of less than 64 KiB.
type Item struct {
	ID   ItemID
	Data []byte
}

// Items is the body of a cc_data_cnf. There are at most 255.
type Items []Item

// Get returns an item's data, or nil.
func (items Items) Get(id ItemID) []byte {
	for _, item := range items {
		if item.ID == id {
			return item.Data
		}
	}
	return nil
}

// Bytes writes them.
func (items Items) Bytes() []byte {
	p := []byte{ControlSystem, byte(len(items))}
	for _, item := range items {
		p = append(append16(append(p, byte(item.ID)), uint16(len(item.Data))), item.Data...)
	}
	return p
}

func (r *reader) items() (items Items) {
	r.u8() // the system
	for n := r.u8(); n > 0 && r.err == nil; n-- {
		items = append(items, Item{ItemID(r.u8()), r.bytes(int(r.u16()))})
	}
	return items
}

// ParseItems reads a reply, and ignores the secure channel's padding after it.
func ParseItems(body []byte) (Items, error) {
	r := reader{rest: body, what: "content control reply"}
	items := r.items()
	return items, r.err
}

// DataRequest is the body of a cc_data_req: what the module gives, and what it wants.
type DataRequest struct {
	Given  Items
	Wanted []ItemID
}

// Bytes writes it.
func (d DataRequest) Bytes() []byte {
	p := append(d.Given.Bytes(), byte(len(d.Wanted)))
	for _, id := range d.Wanted {
		p = append(p, byte(id))
	}
	return p
}

// ParseDataRequest reads one, and ignores the secure channel's padding after it.
func ParseDataRequest(body []byte) (DataRequest, error) {
	r := reader{rest: body, what: "content control request"}
	d := DataRequest{Given: r.items()}
	for _, id := range r.bytes(int(r.u8())) {
		d.Wanted = append(d.Wanted, ItemID(id))
	}
	return d, r.err
}

// Copying is the encryption mode indicator, EMI.
type Copying uint8

// Its values.
const (
	CopyFreely Copying = iota
	CopyNoMore
	CopyOnce
	CopyNever
)

// String returns words such as "copy once".
func (c Copying) String() string {
	return [...]string{"copy freely", "no more copies", "copy once", "copy never"}[c&3]
}

// Usage is a programme's usage rules information, URI.
type Usage struct {
	Version uint8   `json:"version"` // 1 or 2
	EMI     Copying `json:"emi"`
	APS     uint8   `json:"aps"` // analogue copy protection, 0 to 3
	ICT     bool    `json:"ict"` // analogue outputs must have a constrained image
	RCT     bool    `json:"rct"` // redistribution is controlled, though copying is free
	DOT     bool    `json:"dot"` // digital outputs only; from version 2
	RL      uint8   `json:"rl"`  // see [Usage.Retention]
}

const usageSize = 8

// UsageVersions returns the mask of 256 bits that offers versions 1 and 2.
func UsageVersions() []byte { return append(make([]byte, 31), 0b11) }

// Retention returns how long content that may never be copied may be kept for time shift.
func (u Usage) Retention() (d time.Duration, limited bool) {
	switch {
	case u.EMI != CopyNever, u.RL == 0xff:
		return 0, false
	case u.RL == 0:
		return 90 * time.Minute, true
	case u.RL <= 2:
		return time.Duration(u.RL) * 6 * time.Hour, true
	}
	return time.Duration(u.RL-2) * 24 * time.Hour, true
}

// Bytes writes it, with its reserved bits zero.
func (u Usage) Bytes() []byte {
	flags := u.APS<<6 | byte(u.EMI&3)<<4 | flag(u.ICT, 8) | flag(u.RCT, 4) | flag(u.DOT, 1)
	return append([]byte{u.Version, flags, u.RL}, make([]byte, usageSize-3)...)
}

// ParseUsage reads the data of [ItemUsage].
func ParseUsage(p []byte) (Usage, error) {
	if len(p) != usageSize {
		return Usage{}, malformed("usage rules of %d bytes, not %d", len(p), usageSize)
	}
	u := Usage{Version: p[0], APS: p[1] >> 6, EMI: Copying(p[1] >> 4 & 3), ICT: p[1]&8 != 0, RCT: p[1]&4 != 0, RL: p[2]}
	switch u.Version {
	case 1:
		u.RL &= 0x3f
	case 2:
		u.DOT = p[1]&1 != 0
	default:
		return Usage{}, fmt.Errorf("%w: usage rules of version %d, not 1 or 2", ErrMalformed, u.Version)
	}
	return u, nil
}
