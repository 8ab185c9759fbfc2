package cli

import (
	"bytes"
	"encoding/hex"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/dvb/csa"
	"github.com/aerial/aerial/sim/testca"
)

func TestExtractWithAControlWord(t *testing.T) {
	t.Chdir(t.TempDir())
	const air = "start = 2024-04-06T12:00:00Z\nbit_rate = 2e6\nonid = 7\n[[multiplex]]\ntsid = 1\nfrequency = 474\n[[multiplex.service]]\nid = 1\n"
	for _, algorithm := range []string{"csa2", "cissa"} {
		writeFile(t, "air.toml", []byte(air+"scrambling = '"+algorithm+"'"))
		aerial(t, 0, "extract air.toml --service 1 --duration 3s -o scrambled.ts")
		word := hex.EncodeToString(testca.ECM{Product: testca.Product{Operator: 7, ID: 1}, CISSA: algorithm == "cissa"}.Words()[csa.Even])
		out, warnings := aerial(t, 0, "extract scrambled.ts -o clear.ts --control-word 0x"+strings.ToUpper(word))
		const videoStart = "\x00\x00\x01\xe0"
		if warnings != "" || strings.Contains(out, word) || bytes.Contains(readFile(t, "scrambled.ts"), []byte(videoStart)) ||
			bytes.Count(readFile(t, "clear.ts"), []byte(videoStart)) < 20 {
			t.Errorf("%s is not descrambled: %s%s", algorithm, out, warnings)
		}
	}
	if _, warnings := aerial(t, 0, "extract scrambled.ts --service 1 -o clear.ts --control-word 01:23:45:89:ab:cd"); !strings.Contains(warnings, "seems wrong") {
		t.Errorf("a wrong word gives %q", warnings)
	}
	if _, complaint := aerial(t, 2, "extract scrambled.ts -o clear.ts --control-word 0123456789abcde"); strings.Contains(complaint, "0123") {
		t.Errorf("the word is quoted: %s", complaint)
	}
}

func TestCardMenusOnATerminal(t *testing.T) {
	if out, _ := aerial(t, 0, "ca --test-card"); out != "0  Test card  [0xfffe]\n" {
		t.Errorf("listed as %q", out)
	}
	aerial(t, 1, "ca menu")
	var out bytes.Buffer
	root := newRoot()
	root.SetArgs([]string{"ca", "menu", "--test-card"})
	root.SetIn(strings.NewReader("9\r\n5\r\n0000\r\n12\r\n\r\n\r\n4\r\n"))
	root.SetOut(&out)
	root.SetErr(&out)
	if err := root.ExecuteContext(t.Context()); err != nil || !strings.Contains(out.String(), "The level is 12.") || strings.Contains(out.String(), "New PIN") {
		t.Errorf("%v: %s", err, &out)
	}
}
