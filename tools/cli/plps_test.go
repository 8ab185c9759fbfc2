package cli

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
)

func withoutNulls(stream []byte) (kept []byte) {
	for p := range slices.Chunk(stream, ts.PacketSize) {
		if (*ts.Packet)(p).PID() != ts.NullPID {
			kept = append(kept, p...)
		}
	}
	return kept
}

func TestSeveralInputsComeBackFromAllPLPs(t *testing.T) {
	long := inFolderWithStream(t)
	short := long[200*ts.PacketSize:]
	writeFile(t, "short.ts", short)
	for keys, files := range map[string][]string{
		"":                                       {"out-plp0.ts", "out-plp1.ts"},
		",plp=9,type=common,plp=4,span=3,plp=17": {"out-plp4.ts", "out-plp17.ts"},
	} {
		aerial(t, 0, "modulate in.ts short.ts -o air.cs16 --mode "+testMode+keys)
		out, _ := aerial(t, 0, "demod air.cs16 -o out.ts --plp ALL --json")
		for i, want := range [][]byte{long, short} {
			if got := withoutNulls(readFile(t, files[i])); !bytes.Equal(got, want) || !strings.Contains(out, files[i]) {
				t.Errorf("%s has %d of %d bytes\n%s", files[i], len(got), len(want), out)
			}
		}
		if out, _ := aerial(t, 0, "demod air.cs16 -o out.ts"); !strings.Contains(out, "0, of [0 1]") && !strings.Contains(out, "4, of [4 17]") {
			t.Errorf("the other PLP is not named:\n%s", out)
		}
	}
}

func TestMistakesWithPLPs(t *testing.T) {
	inFolderWithStream(t)
	aerial(t, 0, "modulate in.ts -o air-plp0.cs16 --mode "+testMode)
	for _, c := range []struct {
		exit       int
		line, want string
	}{
		{2, "demod air-plp0.cs16 -o - --plp all", "a file for each PLP"},
		{2, "demod air-plp0.cs16 -o o.ts --plp 256", "from 0 to 255, or all"},
		{2, "demod air-plp0.cs16 -o air.cs16 --plp all", "both input and output"},
		{1, "demod air-plp0.cs16 -o o.ts --profile lite", "is T2-base, not T2-Lite"},
		{2, "modulate in.ts -o a.cs16 --mode t2:plp=0,plp=1", "2 data PLPs"},
		{2, "modulate in.ts in.ts -o a.cs16 --mode yousee-64", "only DVB-T2"},
		{2, "modulate - - -o a.cs16 --mode ms3", "only one PLP"},
		{1, "modulate in.ts gone.ts -o a.cs16 --mode ms3", "gone.ts"},
	} {
		if _, got := aerial(t, c.exit, c.line); !strings.Contains(got, c.want) {
			t.Errorf("aerial %s: %s", c.line, got)
		}
	}
}
