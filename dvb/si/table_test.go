package si

import (
	"bytes"
	"errors"
	"reflect"
	"testing"
	"time"

	"pgregory.net/rapid"
)

type table interface{ Sections() ([][]byte, error) }

func parseTable(s Section) (table, error) {
	switch s.Table {
	case TablePAT:
		return ParsePAT(s)
	case TableCAT:
		return ParseCAT(s)
	case TablePMT:
		return ParsePMT(s)
	case TableNITActual, TableNITOther:
		return ParseNIT(s)
	case TableBAT:
		return ParseBAT(s)
	case TableSDTActual, TableSDTOther:
		return ParseSDT(s)
	case TableTDT:
		return ParseTDT(s)
	case TableTOT:
		return ParseTOT(s)
	}
	return ParseEIT(s)
}

var name = Descriptors{0x40, 1, 'A'}

// tables gives sections as worked out from the standards' syntax, less their CRCs.
var tables = map[string]table{
	"00 b00d 0001 c7 0000 0002 f000":                                   PAT{1, 3, []Programme{{2, 0x1000}}},
	"01 b00c ffff c1 0000 400141":                                      CAT{0, name},
	"02 b015 0002 ff 0000 e100 f000 1b e101 f003 400141":               PMT{2, 31, 0x100, nil, []Stream{{StreamH264, 0x101, name}}},
	"41 f016 0005 c1 0000 f003 400141 f006 0001 0002 f000":             NIT{true, 5, 0, name, []Transport{{1, 2, nil}}},
	"4a f016 0005 c1 0000 f000 f009 0001 0002 f003 400141":             BAT{5, 0, nil, []Transport{{1, 2, name}}},
	"42 f014 0001 c1 0000 0002 ff 0003 fd 9003 400141":                 SDT{false, 1, 2, 0, []Service{{3, false, true, StatusRunning, true, name}}},
	"50 f01b 0003 c1 0818 0001 0002 09 51 0007 c079124500 014530 2000": EIT{0x50, 3, 1, 2, 0, 8, 24, 9, 0x51, []Event{{7, annexCTime, 6330 * time.Second, StatusNotRunning, false, nil}}},
	"70 7005 c079124500":                                               TDT{annexCTime},
	"70 7005 0000000000":                                               TDT{time.Date(2038, 4, 23, 0, 0, 0, 0, time.UTC)},
	"73 700b ffffffffff f000":                                          TOT{},
}

func TestTables(t *testing.T) {
	for want, v := range tables {
		sections, err := v.Sections()
		if err != nil || len(sections) != 1 || !bytes.HasPrefix(sections[0], unhex(want)) {
			t.Fatalf("%+v is written as % x, %v", v, sections, err)
		}
		p := sections[0]
		s, err := ParseSection(p)
		if got, tableErr := parseTable(s); err != nil || tableErr != nil || !reflect.DeepEqual(got, v) {
			t.Errorf("%s is read as %+v, %v, %v", want, got, err, tableErr)
		}
		for bit := 8; s.hasCRC() && bit < 8*len(p); bit++ {
			p[bit/8] ^= 1 << (bit % 8)
			if _, err := ParseSection(p); err == nil {
				t.Errorf("%s passes with bit %d wrong", want, bit)
			}
			p[bit/8] ^= 1 << (bit % 8)
		}
	}
}

func TestLongTablesAreSplit(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		loop := func() Descriptors { return bytes.Repeat(name, rapid.IntRange(1, 330).Draw(t, "descriptors")) }
		want := NIT{NetworkID: 9, Descriptors: loop()}
		for id := range rapid.Uint16Max(40).Draw(t, "transports") {
			want.Transports = append(want.Transports, Transport{id, 1, loop()})
		}
		sections, err := want.Sections()
		got := NIT{NetworkID: 9}
		for i, p := range sections {
			s, err := ParseSection(p)
			part, _ := ParseNIT(s)
			if err != nil || len(p) > 1024 || int(s.Number) != i || int(s.Last) != len(sections)-1 {
				t.Fatalf("section %d of %d bytes: %+v, %v", i, len(p), s, err)
			}
			got.Descriptors, got.Transports = append(got.Descriptors, part.Descriptors...), append(got.Transports, part.Transports...)
		}
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("%+v, %v", got, err)
		}
	})
	if sections, _ := (PAT{Programmes: make([]Programme, 254)}).Sections(); len(sections) != 2 || len(sections[0]) != 1024 {
		t.Errorf("%d sections", len(sections))
	}
}

func TestWhatDoesNotFitIsRefused(t *testing.T) {
	for _, v := range []table{
		PAT{Version: 32}, PAT{Programmes: make([]Programme, 253*256+1)}, PMT{Streams: make([]Stream, 202)},
		SDT{Services: []Service{{Descriptors: make(Descriptors, 1010)}}}, TDT{time.Date(2200, 1, 1, 0, 0, 0, 0, time.UTC)},
		EIT{Table: 0x50, Events: make([]Event, 340)}, EIT{Table: 0x50, Events: []Event{{Duration: 100 * time.Hour}}},
	} {
		if _, err := v.Sections(); !errors.Is(err, ErrRange) {
			t.Errorf("%T: %v", v, err)
		}
	}
}

func TestTimes(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		want := time.Unix(rapid.Int64Range(-6e8, 4.9e9).Draw(t, "time"), 0).In(time.FixedZone("", 4*3600))
		sections, _ := TDT{want}.Sections()
		s, _ := ParseSection(sections[0])
		if got, err := ParseTDT(s); err != nil || !got.UTC.Equal(want) {
			t.Fatal(got, err)
		}
	})
	for digits, valid := range map[string]bool{"235960": true, "1a0000": false, "127500": false, "120075": false, "240001": false, "999999": false} {
		if got, _ := ParseTDT(Section{Table: TableTDT, Body: unhex("c079" + digits)}); got.UTC.IsZero() == valid {
			t.Errorf("%s gives %v", digits, got.UTC)
		}
	}
}

func TestMinutesOfASpanCarry(t *testing.T) {
	for digits, want := range map[string]time.Duration{"009000": 90 * time.Minute, "995959": 100*time.Hour - time.Second, "995960": 0, "999900": 0} {
		eit, err := ParseEIT(Section{Table: 0x4e, Body: unhex("0001 0002 00 4e  0007 c079120000" + digits + "0000")})
		if err != nil || len(eit.Events) != 1 || eit.Events[0].Duration != want {
			t.Errorf("%s gives %+v, %v", digits, eit, err)
		}
	}
}

func TestWholeEntriesSurviveACut(t *testing.T) {
	sdt, err := ParseSDT(Section{Table: TableSDTOther, Body: unhex("0002 ff  0003 fd 8000  0004 fd 8009 40")})
	if len(sdt.Services) != 1 || !errors.Is(err, ErrTruncated) {
		t.Errorf("%+v, %v", sdt, err)
	}
}

// The fuzzer gives the table and the body, since it would never find a CRC.
func FuzzTables(f *testing.F) {
	for _, v := range tables {
		sections, _ := v.Sections()
		s, _ := ParseSection(sections[0])
		f.Add(uint8(s.Table), s.Body)
	}
	f.Fuzz(func(t *testing.T, id uint8, body []byte) {
		_, _ = ParseSection(body)
		v, err := parseTable(Section{Table: TableID(id), Body: body})
		if err != nil || TableID(id) == TableCAT { // which drops a descriptor that is cut short
			return
		}
		if sections, _ := v.Sections(); len(sections) == 1 {
			s, _ := ParseSection(sections[0])
			if again, err := parseTable(s); err != nil || !reflect.DeepEqual(again, v) {
				t.Fatalf("%+v comes back as %+v, %v", v, again, err)
			}
		}
	})
}
