package bbframe

import (
	"testing"

	"pgregory.net/rapid"
)

// The fields are from a gateway on the air.
func TestISSYFields(t *testing.T) {
	for field, want := range map[[3]byte]Stamp{
		{0xb0, 0x34, 0x04}: {Value: 0x303404, Wrap: 1 << 22},
		{0xd6, 0xdb, 0xd1}: {Value: (91<<8 + 0xd1) << 13 >> 8},
	} {
		if got, ok := parseISSY(field[:]); !ok || got != want {
			t.Errorf("% x: %+v", field, got)
		}
	}
	if _, ok := parseISSY([]byte{0xcc, 0xf4, 0}); ok {
		t.Error("BUFS tells a time")
	}
}

func TestATTOIsAsNearAsItsFieldAllows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		sent, form := rapid.Int64Range(0, 1<<30).Draw(t, "TTO"), rapid.SampledFrom([]ISSY{ShortISSY, LongISSY}).Draw(t, "form")
		field := make([]byte, form)
		putTTO(field, uint64(sent))
		got, ok := parseISSY(field)
		if wrong := max(got.Value-sent, sent-got.Value); !ok || got.Wrap != 0 || wrong > sent>>(8*form-10) {
			t.Errorf("%d became %+v", sent, got)
		}
	})
}
