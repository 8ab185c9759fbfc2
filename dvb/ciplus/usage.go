package ciplus

import "time"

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
