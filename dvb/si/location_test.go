package si

import (
	"slices"
	"testing"
)

func TestDK34LocationID(t *testing.T) {
	for loop, want := range map[string]int64{
		"": -1, "87 04 0000002A": 42, "0F 04 00000031 87 04 FFFFFFFF": 1<<32 - 1, "87 01 63": 99,
		"5F 04 00000028 87 04 0000002A": -1, "0F 04 41424344 87 04 0000002A": -1, "87 00": -1, "87 05 0000000001": -1,
	} {
		// The same tag in a component's loop is no location.
		pmt := PMT{Descriptors: unhex(loop), Streams: []Stream{{Descriptors: unhex("87 04 00000007")}}}
		if got := pmt.Location(); got != want {
			t.Errorf("%s: %d, want %d", loop, got, want)
		}
	}
}

func TestDK35ExtendedLocationID(t *testing.T) {
	for _, c := range []struct {
		loop     string
		id       int64
		networks []uint16
	}{
		{"87 04 0000002A", -1, nil}, {"92 04 00000001", -1, nil}, {"92 06 FFFFFFFE 0064", 1<<32 - 2, []uint16{100}},
		{"0F 04 00000031 92 0A 00000007 0064 006E 03E7", 7, []uint16{100, 110, 999}}, {"92 07 00000007 0064 00", 7, []uint16{100}},
	} {
		if id, networks := (PMT{Descriptors: unhex(c.loop)}).ExtendedLocation(); id != c.id || !slices.Equal(networks, c.networks) {
			t.Errorf("%s: %d in %v", c.loop, id, networks)
		}
	}
}

func TestDK36EventTagFlags(t *testing.T) {
	for loop, want := range map[string]EventTag{
		"": {}, "88 01 8F": {InRAM: true}, "88 01 40": {OnDisk: true}, "88 01 2F": {RAMTrick: true},
		"0F 04 00000031 88 01 10": {DiskTrick: true}, "5F 04 00000028 88 01 FF": {}, "88 02 FFFF": {},
	} {
		if got := Descriptors(unhex(loop)).EventTag(); got != want {
			t.Errorf("%s: %+v", loop, got)
		}
	}
}

func FuzzYouSeeDescriptors(f *testing.F) {
	f.Add(unhex("0F 04 00000031 87 04 0000002A 92 06 00000001 0064 88 01 FF"))
	f.Fuzz(func(t *testing.T, loop []byte) {
		pmt := PMT{Descriptors: loop}
		pmt.Descriptors.EventTag()
		if id, networks := pmt.ExtendedLocation(); (id == NoLocation) != (len(networks) == 0) || pmt.Location() < NoLocation {
			t.Errorf("%d in %v; %d", id, networks, pmt.Location())
		}
	})
}
