package air

import (
	"math"
	"strings"
	"testing"
)

// The rates are those of the Georgian specification, 3.2.9.11.
func TestBitRates(t *testing.T) {
	for name, want := range map[string]float64{"ms1": 36.92561, "ms3": 39.81648, "MS4": 31.59191} {
		if m, err := ParseMode(name); err != nil || math.Abs(m.BitRate()/1e6-want) > 1e-5 {
			t.Errorf("%s: %.5f Mbit/s, %v", name, m.BitRate()/1e6, err)
		}
	}
}

func TestCaseAndSpacingDoNotMatter(t *testing.T) {
	a, errA := ParseMode("t2:fft=8k,gi=1/8,pp=2,frame=short")
	b, errB := ParseMode(" T2 : FFT = 8K, gi=1/8 ,pp=02, frame=Short,\r\n")
	if !a.Equal(b) || errA != nil || errB != nil {
		t.Errorf("%v, %v\n%v, %v", a, errA, b, errB)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"ms9":                       "unknown mode",
		"t2:fft":                    "not KEY=VALUE",
		"t2:fft=3k":                 "choose from 1k, 2k",
		"t2:pp=1,pp=2":              "twice",
		"t2:guard=1/8":              `unknown key "guard"`,
		"t2:fft=2k,ext=1":           "no extended",
		"t2:pp=1":                   "32K has no pilot pattern PP1",
		"t2:symbols=4":              "odd",
		"t2:symbols=999":            "from 3 to 63",
		"t2:ti=1,blocks=100":        "from 1 to 68",
		"t2:l1-scrambled=1":         "version=1.3.1",
		"t2:fft=1k,symbols=7,qam=4": "too short",
	} {
		if _, err := ParseMode(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

func FuzzParseMode(f *testing.F) {
	for _, name := range ModeNames() {
		f.Add(name)
	}
	f.Add("t2:fft=1k,bw=10,gi=1/128,pp=3,ti=0,hem=0")
	f.Fuzz(func(t *testing.T, text string) {
		m, err := ParseMode(text)
		if err != nil {
			if _, ok := named[text]; ok {
				t.Fatal(err)
			}
			return
		}
		if again, err := ParseMode(m.String()); err != nil || again.Mode != m.Mode {
			t.Errorf("%v became %v, %v", m, again, err)
		}
	})
}

func FuzzParseEcho(f *testing.F) {
	for _, text := range []string{"1.95:0", "-20:-6:90", "nan:0", "1:2:3:4", "1e9:0"} {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if e, err := ParseEcho(text); err == nil && !(math.Abs(e.DelayMicros) <= maxDelayMicros && math.Abs(e.GainDB+e.PhaseDegrees) <= 460) {
			t.Errorf("%q gives %+v", text, e)
		}
	})
}
