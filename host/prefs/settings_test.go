package prefs

import (
	"errors"
	"fmt"
	"maps"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
)

var service = si.Triplet{ONID: 1, TSID: 2, SID: 3}

// with returns the factory's settings after changes of the form "name=value".
func with(t testing.TB, changes ...string) (s Settings) {
	t.Helper()
	for _, change := range changes {
		name, value, _ := strings.Cut(change, "=")
		var err error
		if s, err = s.Set(name, value); err != nil {
			t.Fatal(err)
		}
	}
	return s
}

func expect(t *testing.T, s Settings, values ...string) {
	t.Helper()
	for _, pair := range values {
		name, want, _ := strings.Cut(pair, "=")
		if got, err := s.Get(name); err != nil || got.Value != want {
			t.Errorf("%s is %q (%v), want %q", name, got.Value, err, want)
		}
	}
}

func TestGE115FactoryDefaults(t *testing.T) {
	expect(t, with(t, "country=GEO"),
		"antenna-power=off", "rf-channel=43", "bypass-gain=off", "menu-language=kat", "audio-language=kat", "subtitle-language=kat",
		"audio-description=off", "audio-format=stereo", "subtitles=on", "hard-of-hearing=off", "hbbtv=on",
		"hdmi-audio=auto", "hdmi-video=auto", "hdcp=on", "update-download=on", "update-install=off", "record-quality=hd")
}

func TestGE112CountryPreselectsLanguages(t *testing.T) {
	for country, language := range map[string]string{"none": "eng", "ge": "kat", "DNK": "dan", "AUS": "eng", "ru": "rus", "NO": "nor", "CZ": "ces"} {
		expect(t, with(t, "country="+country), "menu-language="+language, "audio-language="+language, "subtitle-language="+language)
	}
	expect(t, with(t, "audio-language=rus", "country=DK"), "audio-language=rus", "menu-language=dan")
}

func TestGE085FirstAndSecondLanguages(t *testing.T) {
	for _, name := range []string{"audio-language", "second-audio-language", "subtitle-language", "second-subtitle-language", "menu-language"} {
		for _, code := range []string{"eng", "kat", "rus"} {
			expect(t, with(t, name+"="+strings.ToUpper(code)), name+"="+code)
		}
		if _, err := (Settings{}).Set(name, "QAA"); (err == nil) != strings.Contains(name, "audio") {
			t.Errorf("%s=QAA: %v", name, err)
		}
	}
}

func TestGE035AntennaPower(t *testing.T) {
	on := Restore(with(t, "antenna-power=on").Stored())
	got := fmt.Sprint(Settings{}.PowersAntenna(false, true), on.PowersAntenna(false, false), on.PowersAntenna(true, true), on.PowersAntenna(true, false))
	if got != "false true true false" {
		t.Errorf("new, running, standby with and without loop-through: %s", got)
	}
}

func TestGE116InstallationAsksAboutAntennaPower(t *testing.T) {
	s := with(t, "country=GEO", "menu-language=eng", "hdcp=off")
	if q := s.Questions(); len(q) != 1 || q[0].Name != "antenna-power" || HDCP.Get(s) {
		t.Errorf("questions %v, HDCP %v", q, HDCP.Get(s))
	}
	if q := with(t, "country=GEO", "menu-language=eng", "antenna-power=off").Questions(); q != nil {
		t.Errorf("still asks %v", q)
	}
}

func TestValuesAreReadAsPeopleWriteThem(t *testing.T) {
	for typed, want := range map[string]string{
		" Audio_Language = ka ": "audio-language=kat", "audio.language=GEO": "audio-language=kat", "menu-language=ger": "menu-language=deu",
		"menu-language=en-AU": "menu-language=eng", "audio-language=Original": "audio-language=qaa", "country=uk": "country=GBR",
		"subtitles=No\r\n": "subtitles=off", "hbbtv=FALSE": "hbbtv=off", "spdif-delay=120 ms": "spdif-delay=120", "rf-channel=030": "rf-channel=30",
		"time-zone=UTC+4": "time-zone=+04:00", "time-zone=-3:30": "time-zone=-03:30", "time-zone=+1000": "time-zone=+10:00", "time-zone=gmt": "time-zone=UTC",
		"time-zone=America/New York": "time-zone=America/New_York", "audio-codecs=AAC, ac3;EAC3": "audio-codecs=aac,ac-3,e-ac-3",
		"charset@0x20FA=UTF8": "charset@8442=" + text.UTF8.String(), "picture-fit=Centre Cut": "picture-fit=centre-cut",
		"audio-track@1-2-3=0x101, FRE": "audio-track@1-2-3=fra,257",
	} {
		expect(t, with(t, typed), want)
	}
}

func TestMistakesAreNamedAndChangeNothing(t *testing.T) {
	for typed, want := range map[string]string{
		"colour=red": "no such setting", "audio-lang=eng": "audio-language", "country=Georgia": "ISO 3166", "country=EU": "ISO 3166",
		"menu-language=english": "ISO 639", "menu-language=und": "ISO 639", "menu-language=": "ISO 639", "spdif-delay=251": "0 to 250 ms",
		"subtitles=maybe": "on or off", "time-zone=+15": "offset", "time-zone=EST": "offset", "time-zone=../../etc/passwd": "offset", "time-zone=": "offset",
		"audio-codecs=aac,aac": "in order", "locked=on": "locked@ONID-TSID-SID", "country@1=DK": "whole receiver", "charset@70000=utf-8": "0 to 65535",
		"pin=1234": "no such setting", "country=" + strings.Repeat("x", 300): "limit 256",
	} {
		name, value, _ := strings.Cut(typed, "=")
		s, err := Settings{}.Set(name, value)
		if err == nil || !strings.Contains(err.Error(), want) || len(s.Stored()) > 0 {
			t.Errorf("%s: %v, want %q", typed, err, want)
		}
	}
}

func TestF17EachNetworkHasItsOwnTable(t *testing.T) {
	spain := text.Field("Espa\xf1a")
	s := with(t, "charset@7=iso-8859-1")
	if got := s.Charset(7).Decode(spain) + " " + s.Charset(8).Decode(spain); got != "España Espaæa" {
		t.Error(got)
	}
	if s, _ = s.Reset("charset@7"); s.Charset(7) != text.Latin {
		t.Error("the table outlasts its reset")
	}
}

func TestRestoreKeepsWhatItDoesNotUnderstand(t *testing.T) {
	s, _ := Restore(map[string]string{"oem-colour": "red", "rf-channel": "?"}).Set("hdcp", "off")
	if RFChannel.Get(s) != 43 || s.Stored()["oem-colour"] != "red" {
		t.Error(s.Stored())
	}
}

func TestPINIsHashedAndSlowsGuessing(t *testing.T) {
	for _, bad := range []string{"", "123", "12a4", "1234567890123"} {
		if _, err := (Settings{}).SetPIN(bad); !errors.Is(err, ErrInvalid) {
			t.Errorf("PIN %q: %v", bad, err)
		}
	}
	const pin = "902817364554"
	s, _ := Settings{}.SetPIN(pin)
	if other, _ := s.SetPIN(pin); strings.Contains(fmt.Sprint(s.Stored(), s.All()), pin) || maps.Equal(s.Stored(), other.Stored()) {
		t.Errorf("stored as %v", s.Stored())
	}
	now := time.Unix(1e9, 0)
	try := func(after time.Duration, pin string, want error) {
		t.Helper()
		var err error
		now = now.Add(after)
		if s, err = Restore(s.Stored()).CheckPIN(pin, now); !errors.Is(err, want) {
			t.Fatalf("got %v, want %v", err, want)
		}
	}
	for range 5 {
		try(0, "0000", ErrWrongPIN)
	}
	try(59*time.Second, pin, ErrLockedOut)
	try(time.Second, "0000", ErrWrongPIN)
	try(119*time.Second, pin, ErrLockedOut)
	try(-1e9*time.Second, pin, ErrLockedOut) // a start in 1970 neither ends the wait nor makes it decades
	try(2*time.Minute, pin, nil)
	try(0, "0000", ErrWrongPIN)
	try(0, pin, nil)
}

func TestParentalLock(t *testing.T) {
	open := with(t, "parental-age=15", "locked@1-2-3=on")
	s, _ := open.SetPIN("1234")
	other := si.Triplet{SID: 9}
	if got := fmt.Sprint(open.Blocks(service, 18), s.Blocks(service, 0), s.Blocks(other, 0), s.Blocks(other, 14), s.Blocks(other, 15)); got != "false true false false true" {
		t.Error(got)
	}
}

// Whatever is taken is stored in a form that is taken again, unchanged.
func FuzzSet(f *testing.F) {
	for _, v := range (Settings{}).All() {
		f.Add(v.Name, v.Value)
	}
	f.Add("broadcast-zone@5", "UTC-3:30")
	f.Add("audio-track@1-2-3", "eng,description,aac,33")
	f.Fuzz(func(t *testing.T, name, value string) {
		s, err := Settings{}.Set(name, value)
		if err != nil {
			return
		}
		v, _ := s.Get(name)
		again, err := Settings{}.Set(v.Name, v.Value)
		if err != nil || !v.IsSet || !maps.Equal(s.Stored(), again.Stored()) {
			t.Errorf("%v, then %v: %v", s.Stored(), again.Stored(), err)
		}
		s.All()
	})
}
