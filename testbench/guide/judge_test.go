//go:build judge

package guide

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// validate returns the complaints of XMLTV's own validator. It is given the DTD of its package,
// since it would otherwise fetch one.
func (b box) validate(xmltv string) []string {
	path := filepath.Join(b.TempDir(), "guide.xml")
	must(0, os.WriteFile(path, []byte(xmltv), 0o600))
	cmd := exec.CommandContext(b.Context(), "tv_validate_file", "--dtd-file", "/usr/share/xmltv/xmltv.dtd", path)
	out, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		b.Fatal(err)
	}
	if err == nil && strings.Contains(string(out), "Validated ok.") {
		return nil
	}
	return strings.Split(strings.TrimSpace(string(out)), "\n")
}

// judge holds the stored guide to the validator. By default its only complaints may be the two
// that follow from matching the playlist, and with strict-xmltv there may be none.
func (b box) judge() {
	b.Helper()
	for _, line := range b.validate(b.run("epg", "--xmltv")) {
		if !strings.Contains(line, "Invalid channel-id") && !strings.HasPrefix(line, "No programme entries found for ") && !strings.HasSuffix(line, " found.") {
			b.Error(line)
		}
	}
	b.run("prefs", "set", "strict-xmltv", "on")
	if complaints := b.validate(b.run("epg", "--xmltv")); complaints != nil {
		b.Errorf("strict: %q", complaints)
	}
}

func TestJudgeXMLTV(t *testing.T) {
	for _, scan := range [][]string{{"scan", awkward(t)}, {"scan", "--market", "dk-yousee", homingChannel(t, "Kanal", 4, 2)}} {
		b := newBox(t)
		b.run(scan...)
		b.judge()
		if b.validate(strings.ReplaceAll(b.run("epg", "--xmltv"), "desc", "blurb")) == nil {
			t.Error("the validator passes an unknown element")
		}
	}
}
