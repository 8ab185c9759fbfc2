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
		"ms9":                              "unknown mode",
		"t2:fft":                           "not KEY=VALUE",
		"t2:fft=3k":                        "choose from 1k, 2k",
		"t2:pp=1,pp=2":                     "twice",
		"t2:guard=1/8":                     `unknown key "guard"`,
		"t2:fft=2k,ext=1":                  "no extended",
		"t2:pp=1":                          "32K has no pilot pattern PP1",
		"t2:symbols=4":                     "odd",
		"t2:symbols=999":                   "from 3 to 63",
		"t2:ti=1,blocks=100":               "from 1 to 68",
		"t2:l1-scrambled=1":                "version=1.3.1",
		"t2:plp=1,plp=1":                   "PLP 1: two PLPs have this id",
		"t2:plp=1,fft=8k":                  `PLP 1: unknown key "fft"`,
		"t2:blocks=3,plp=1":                "belongs to one PLP",
		"t2:plp=1,type=common":             "has no data PLP",
		"t2:plp=1,type=common,plp=2,npd=0": "needs npd=1",
		"t2:plp=1,type=common,qam=4,frame=short,blocks=1,plp=2": "too few blocks",
		"t2:plp=1,blocks=150,plp=2,blocks=150":                  "PLP 2: blocks",
		"t2:ti=1,plp=1,blocks=68,plp=2,type=common,blocks=1":    "de-interleaver too full",
		"t2:subslices=4": "needs a PLP of type=2",
		"t2:span=7":      "unequal parts",
		"t2:plp=1,interval=100,plp=2,interval=99": "super-frame",
		"t2:issy=short":             "choose from off, long",
		"t2:fef=100":                "from 2048",
		"t2:rate=1/3":               "choose from 1/2",
		"t2:lite=1,fft=32k":         "choose from 2k",
		"t2:lite=1,rot=1":           "does not rotate",
		"t2:miso=1,tx1=off,tx2=off": "both be off",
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
	f.Add("t2:fft=2k,lite=1,span=3,fef=5000,miso=1,tx2=1:0+3:-3")
	f.Add("t2:fft=4k,subslices=3,aux=1,plp=4,type=common,plp=0,type=2,interval=2,first=1,plp=1,span=2,blocks=9")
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
