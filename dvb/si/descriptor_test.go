package si

import (
	"bytes"
	"encoding/hex"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/dvb/text"
)

func unhex(s string) []byte {
	p, err := hex.DecodeString(strings.ReplaceAll(s, " ", ""))
	if err != nil {
		panic(err)
	}
	return p
}

// example is a descriptor, and its bytes as worked out from the standard's syntax.
type example struct {
	bytes []byte
	value Known
	parse func(Descriptor) (Known, error)
}

func exampleOf[T any, P pointer[T]](bytes string, v T) example {
	return example{unhex(bytes), P(&v), func(d Descriptor) (Known, error) {
		v, err := Parse[T, P](d)
		return P(&v), err
	}}
}

var (
	a, b       = text.Field("A"), text.Field("B")
	annexCTime = time.Date(1993, 10, 13, 12, 45, 0, 0, time.UTC) // C079 124500
)

var examples = []example{
	exampleOf("09 05 0500 e123 07", CA{0x500, 0x123, []byte{7}}),
	exampleOf("0a 04 64616e 03", Languages{{"dan", 3}}),
	exampleOf("40 01 41", NetworkName{a}),
	exampleOf("41 06 0102 01 0304 02", ServiceList{{0x102, 1}, {0x304, 2}}),
	exampleOf("43 0b 01191900 0130 a1 0299000 4", SatelliteDelivery{11_919e6, 130, true, 1, 0, false, 1, 29_900e3, 4}),
	exampleOf("44 0b 01430000 fff2 03 0068750 f", CableDelivery{143e6, 2, 3, 6875e3, 15}),
	exampleOf("47 01 42", BouquetName{b}),
	exampleOf("48 05 19 0141 0142", ServiceInfo{0x19, a, b}),
	exampleOf("4a 08 0001 0002 0003 09 04", Linkage{1, 2, 3, 9, []byte{4}}),
	exampleOf("4d 07 656e67 0141 0142", ShortEvent{"eng", a, b}),
	exampleOf("4e 0b 12 656e67 04 0141 0142 0141", ExtendedEvent{1, 2, "eng", []Item{{a, b}}, a}),
	exampleOf("50 07 f5 0b 01 667261 41", Component{15, 5, 11, 1, "fra", a}),
	exampleOf("52 01 07", ComponentTag(7)),
	exampleOf("53 04 0b00 0500", CASystems{0xb00, 0x500}),
	exampleOf("54 02 21 00", Content{{0x21, 0}}),
	exampleOf("55 04 444e4b 09", ParentalRatings{{"DNK", 9}}),
	exampleOf("56 0a 667261 10 88 667261 09 00", Teletext{{"fra", 2, 0x888}, {"fra", 1, 0x100}}),
	exampleOf("58 0d 43414e 07 0330 c079124500 0230", LocalTimeOffsets{{"CAN", 1, -210 * time.Minute, annexCTime, -150 * time.Minute}}),
	exampleOf("59 08 656e67 10 0001 0002", Subtitling{{"eng", 0x10, 1, 2}}),
	exampleOf("5a 0b 01599c90 3f 82 4a ffffffff", TerrestrialDelivery{226_500_000, 1, true, true, true, 2, 0, 2, 2, 1, 1, false}),
	exampleOf("5f 04 00000029", SpecifierNorDig),
	exampleOf("62 05 fe 01430000", FrequencyList{2, []uint64{143e6}}),
	exampleOf("6a 02 80 44", AC3{true, true, 0, 4}),
	exampleOf("76 07 08 02 2f41 05 1234", CRIDs{{CRIDSeries, 0, []byte("/A"), 0}, {CRIDProgramme, 1, nil, 0x1234}}),
	exampleOf("7a 02 80 90", EnhancedAC3{true, false, 2, 0}),
	exampleOf("7c 01 58", AAC{0x58, 0}),
	exampleOf("7c 03 5a 80 05", AAC{0x5a, 5}),
	exampleOf("7f 05 06 87 667261", SupplementaryAudio{true, 1, "fra"}),
	exampleOf("88 01 9f", EventTag{InRAM: true, DiskTrick: true}),
	exampleOf("7f 04 04 01 8001", T2Delivery{PLP: 1, SystemID: 0x8001}),
	exampleOf("7f 12 04 01 8001 03 96 0007 00000064 05 09 000000c8", T2Delivery{
		1, 0x8001, true, 0, 0, 4, 5, true, false, []T2Cell{{7, []uint64{1000}, []T2Subcell{{9, 2000}}}},
	}),
	exampleOf("7f 12 04 01 8001 47 01 0007 08 00000064 000000c8 00", T2Delivery{
		1, 0x8001, true, 1, 1, 0, 0, false, true, []T2Cell{{7, []uint64{1000, 2000}, nil}},
	}),
}

func TestDescriptors(t *testing.T) {
	for _, e := range examples {
		if got, err := e.parse(Descriptor{Tag: e.bytes[0], Data: e.bytes[2:]}); err != nil || !reflect.DeepEqual(got, e.value) {
			t.Errorf("% x is read as %+v, %v", e.bytes, got, err)
		}
		if got, err := Loop(e.value); err != nil || !bytes.Equal(got, e.bytes) {
			t.Errorf("%+v is written as % x, %v", e.value, []byte(got), err)
		}
	}
}

func TestUnknownDescriptorsPassThrough(t *testing.T) {
	loop := Descriptors(unhex("c3 02 0102  5f 04 00000028  7f 02 ee 01  c3 00"))
	var known []Known
	var specifiers []PrivateDataSpecifier
	for d := range append(loop, 0x48, 9, 1).All() {
		known, specifiers = append(known, &d), append(specifiers, d.Specifier)
	}
	got, err := Loop(known...)
	if err != nil || !bytes.Equal(got, loop) || !reflect.DeepEqual(specifiers, []PrivateDataSpecifier{0, 0x28, 0x28, 0x28}) {
		t.Errorf("% x, %v, specifiers %v", []byte(got), err, specifiers)
	}
}

func TestDescriptorErrors(t *testing.T) {
	if got, err := Parse[ServiceList](Descriptor{Tag: 0x41, Data: unhex("0102 01 03")}); len(got) != 1 || !errors.Is(err, ErrTruncated) {
		t.Errorf("%v, %v", got, err)
	}
	if _, err := Parse[ServiceList](Descriptor{Tag: 0x42}); !errors.Is(err, ErrWrongKind) {
		t.Error(err)
	}
	for _, d := range []Known{
		&NetworkName{make(text.Field, 256)}, &CA{PID: 0x2000}, &Languages{{Code: "en"}}, &CableDelivery{Frequency: 1e10},
		&LocalTimeOffsets{{Offset: -time.Hour, Next: time.Hour}},
	} {
		if _, err := Loop(d); !errors.Is(err, ErrRange) {
			t.Errorf("%T: %v", d, err)
		}
	}
	if got, _ := Find[Languages](unhex("0a 08 1b5b41 00 000000 00")); got[0].Code != "?[A" || got[1].Code != "" {
		t.Errorf("%+v", got)
	}
}

func TestF21OffsetChanges(t *testing.T) {
	o := LocalTimeOffset{"AUS", 2, 11 * time.Hour, time.Date(2024, 4, 6, 16, 0, 0, 0, time.UTC), 10 * time.Hour}
	if before, after := o.At(o.Change.Add(-time.Second)), o.At(o.Change); before != o.Offset || after != o.Next {
		t.Error(before, after)
	}
}

func TestExtendedText(t *testing.T) {
	loop, _ := Loop(
		&ExtendedEvent{0, 0, "eng", nil, text.Field("English")},
		&ExtendedEvent{1, 1, "deu", []Item{{nil, text.Field("nz")}}, text.Field("un")},
		&ExtendedEvent{0, 1, "deu", []Item{{text.Field("Regie"), text.Field("Fra")}}, text.Field("Gr\xc8")},
	)
	for language, want := range map[string]string{"DEU": "Grün\nRegie: Franz", "dan": "English"} {
		if got := loop.ExtendedText(language, text.Latin); got != want {
			t.Errorf("%s: %q", language, got)
		}
	}
}

func TestChannelLists(t *testing.T) {
	one := func(s Scheme, numbers ...ChannelNumber) ChannelList { return ChannelList{Scheme: s, Numbers: numbers} }
	ten := func(number uint16) ChannelNumber { return ChannelNumber{10, number, true} }
	for loop, want := range map[string][]ChannelList{
		"83 08 000a fc01 0014 fc02  82 04 000a 0009":       {one(SchemeBare, ten(1), ChannelNumber{20, 2, true})}, // F12
		"5f 04 00003201  83 04 000a 7c01":                  {one(SchemeBare, ChannelNumber{10, 1, false})},
		"5f 04 00000002  83 04 000a fc01":                  nil,
		"5f 04 00000028  83 04 000a fc01  88 04 000a fc33": {one(SchemeEACEM, ten(1)), one(SchemeEACEMSimulcast, ten(51))},
		"5f 04 00000029  83 04 000a c401  5f 04 00000031  82 04 000a 8001": {
			one(SchemeNorDig1, ten(1025)), one(SchemeYouSee, ten(32769)),
		},
		"5f 04 0000233a  86 03 0014 fe  83 08 000a 0001 0014 fc02": {one(SchemeUK, ten(1), ChannelNumber{20, 2, false})},
		"5f 04 00000029  87 0b 01 0141 444e4b 04 000a fc68  87 0b 02 0142 46494e 04 000a fc23": { // F13
			{SchemeNorDig2, 1, a, "DNK", []ChannelNumber{ten(104)}}, {SchemeNorDig2, 2, b, "FIN", []ChannelNumber{ten(35)}},
		},
		"87 0a 01 00 47454f 04 000a fc01": {{SchemeBareLists, 1, nil, "GEO", []ChannelNumber{ten(1)}}},
	} {
		if got := Descriptors(unhex(loop)).ChannelLists(); !reflect.DeepEqual(got, want) {
			t.Errorf("%s: %+v", loop, got)
		}
	}
}

func TestChannelListWrittenThenRead(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		l := ChannelList{Scheme: Scheme(rapid.IntRange(0, len(schemes)-1).Draw(t, "scheme")), Name: a}
		for id := range rapid.Uint16Range(1, 200).Draw(t, "services") {
			number := rapid.Uint16Max(1<<schemes[l.Scheme].bits-1).Draw(t, "number")
			l.Numbers = append(l.Numbers, ChannelNumber{id, number, number%3 > 0 || l.Scheme == SchemeYouSee})
		}
		loop, err := l.Descriptors()
		var got []ChannelNumber
		for _, part := range loop.ChannelLists() {
			if part.Scheme == l.Scheme {
				got = append(got, part.Numbers...)
			}
		}
		if err != nil || !reflect.DeepEqual(got, l.Numbers) {
			t.Fatalf("%v, %v", got, err)
		}
	})
}

// What is read without an error can be written, and then reads the same.
func FuzzDescriptors(f *testing.F) {
	for _, e := range examples {
		f.Add(e.bytes)
	}
	f.Add(unhex("5f 04 00000029  87 0b 01 0141 444e4b 04 000a fc68"))
	f.Fuzz(func(t *testing.T, p []byte) {
		loop := Descriptors(p)
		loop.ChannelLists()
		loop.ExtendedText("eng", text.Latin)
		Stream{Descriptors: loop}.Coding()
		for d := range loop.All() {
			for _, e := range examples {
				v, err := e.parse(d)
				if err != nil {
					continue
				}
				written, err := Loop(v)
				if err != nil {
					t.Fatalf("%+v: %v", v, err)
				}
				if again, err := e.parse(Descriptor{Tag: d.Tag, Data: written[2:]}); err != nil || !reflect.DeepEqual(again, v) {
					t.Fatalf("%+v comes back as %+v, %v", v, again, err)
				}
			}
		}
	})
}
