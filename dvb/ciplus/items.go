// Package ciplus is what the content control of CI Plus 1.3 shows to a licensee: the items that
// authentication exchanges, the secure channel's keys, and a programme's usage rules.
package ciplus

import "fmt"

// ItemID is a datatype_id.
type ItemID uint8

// The items of authentication and of keys that Aerial names. Certificates and the rest pass by
// their numbers.
const (
	ItemHostID      ItemID = 0x05
	ItemModuleID    ItemID = 0x06
	ItemPrecursor   ItemID = 0x0c // Kp, from which a content key is derived
	ItemHostPublic  ItemID = 0x0d // DHPH
	ItemSignatureA  ItemID = 0x11
	ItemSignatureB  ItemID = 0x12
	ItemNonce       ItemID = 0x13
	ItemHostNonce   ItemID = 0x14
	ItemModuleNonce ItemID = 0x15
	ItemKeyRegister ItemID = 0x1c // 0 for even, 1 for odd
	ItemStatus      ItemID = 0x1e // 0 for success
)

// Item is one datum.
type Item struct {
	ID   ItemID
	Data []byte
}

// Items are those of one message, which holds at most 255 of them and less than 64 KiB.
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

// Request is a cc_data_req: what the module gives, and what it wants.
type Request struct {
	Given  Items
	Wanted []ItemID
}

// ChannelKeys are the secure channel's: SEK, SAK and SIV.
type ChannelKeys struct{ Encryption, Authentication, IV [16]byte }

// Format hides them from package fmt.
func (ChannelKeys) Format(f fmt.State, _ rune) { fmt.Fprint(f, "[keys]") }
