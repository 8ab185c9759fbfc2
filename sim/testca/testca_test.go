package testca

import (
	"bytes"
	"testing"

	"github.com/aerial/aerial/internal/dvb/csa"
)

func TestAnECMHoldsTheNextPeriodsKey(t *testing.T) {
	now, next := ECM{Period: 6}, ECM{Period: 7}
	if !bytes.Equal(now.Words()[csa.Odd], next.Words()[csa.Odd]) || bytes.Equal(now.Words()[csa.Even], next.Words()[csa.Even]) {
		t.Error("from an even period to the next, only the even key should change")
	}
}

func FuzzMessages(f *testing.F) {
	f.Add(ECM{Product: Product{1, 2}, Period: 3, CISSA: true}.Section())
	f.Add(EMM{Product: Product{1, 2}, Right: Expired}.Section())
	f.Fuzz(func(t *testing.T, section []byte) {
		if ecm, err := ParseECM(section); err == nil {
			if again, err := ParseECM(ecm.Section()); again != ecm {
				t.Errorf("%v is read back as %v: %v", ecm, again, err)
			}
		}
		if emm, err := ParseEMM(section); err == nil {
			if again, err := ParseEMM(emm.Section()); again != emm {
				t.Errorf("%v is read back as %v: %v", emm, again, err)
			}
		}
	})
}
