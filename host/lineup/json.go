package lineup

import (
	"encoding/json"

	"github.com/aerial/aerial/dvb/si"
)

// MarshalJSON writes the channel as the command line and the API give it.
func (c Channel) MarshalJSON() ([]byte, error) {
	type place struct {
		Recording string  `json:"recording,omitempty"`
		Frequency int64   `json:"frequency_hz"`
		PLP       *uint8  `json:"plp,omitempty"`
		Signal    *Signal `json:"signal,omitempty"`
	}
	copies := make([]place, len(c.Copies))
	for i, from := range c.Copies {
		copies[i] = place{Recording: from.Recording, Frequency: int64(from.Tuning.Frequency)}
		if from.Tuning.HasPLP {
			copies[i].PLP = &from.Tuning.PLP
		}
		if from.Signal != (Signal{}) {
			copies[i].Signal = &from.Signal
		}
	}
	var best place
	if len(copies) > 0 {
		best = copies[0]
	}
	return json.Marshal(struct {
		ID        si.Triplet `json:"id"`
		Entry     string     `json:"entry"`
		Number    int        `json:"number"`
		Name      string     `json:"name"`
		Provider  string     `json:"provider"`
		Type      uint8      `json:"type"`
		Kind      Kind       `json:"kind"`
		ONID      uint16     `json:"onid"`
		TSID      uint16     `json:"tsid"`
		SID       uint16     `json:"sid"`
		Visible   bool       `json:"visible"`
		Scrambled bool       `json:"scrambled"`
		Favourite bool       `json:"favourite"`
		Bouquets  []string   `json:"bouquets,omitempty"`
		place
		Others  []place  `json:"other_copies,omitempty"`
		Reasons []Reason `json:"reasons,omitempty"`
	}{c.ID, c.Entry, c.Number, c.Name, c.Provider, uint8(c.Type), c.Kind, c.ID.ONID, c.ID.TSID, c.ID.SID,
		c.Visible, c.Scrambled, c.Favourite, c.Bouquets, best, copies[min(len(copies), 1):], c.Reasons})
}
