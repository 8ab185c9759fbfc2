package cli

import (
	"bytes"
	"os"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/dsmcc"
)

func TestUpdateAndCarouselCommands(t *testing.T) {
	t.Chdir(t.TempDir())
	sections, err := dsmcc.WriteTree(fstest.MapFS{"a/page.html": {Data: bytes.Repeat([]byte("x"), 9000)}}, dsmcc.TreeOptions{})
	if err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile("app.ts", (&ts.Packetiser{PID: 99}).AppendSections(nil, sections...), 0o600); err != nil {
		t.Fatal(err)
	}
	const image, pack = "app/a/page.html --oui 0xACDE48 --model 7 ", "update pack app/a/page.html --oui 0xACDE48 --key k.key "
	for _, step := range []struct {
		args string
		code int
		says string
	}{
		{"carousel app.ts -o app", 0, "9000  a/page.html"},
		{"carousel app.ts -o app", 1, "exists"},
		{"carousel app.ts --pid 98", 1, "no whole object carousel"},
		{"update status", 1, "not set up"},
		{"update keygen k", 0, "k.pub"},
		{"update keygen k", 1, "exists"},
		{"update init " + image + "--version 1 --trust k.key", 1, "not an Ed25519 public key"},
		{"update init " + image + "--version 1 --trust k.pub", 0, "Slot a has version 1"},
		{pack + "--model 7 --version 2 --notice dan=Hej -o new.ts", 0, "Signed version 2"},
		{pack + "--model 7 --version 1 --return-from 2 --enhanced -o back.ts", 0, "Signed version 1"},
		{pack + "--model 7 --version 1 -o old.pkg", 0, "Signed"},
		{pack + "--model 8 --version 3 -o other.pkg", 0, "Signed"},
		{pack + "--model 8 --version 3 --enhanced -o other.pkg", 2, "is for a stream"},
		{"inspect back.ts", 0, "notification"},
		{"update install new.ts --ask", 0, "Hej"},
		{"update install", 0, "version 2, on trial"},
		{"update boot", 2, "is given up"},
		{"update boot -- --version", 2, "is given up"},
		{"update boot -- channels --json", 2, "is given up"},
		{"update boot -- serve --help", 2, "is given up"},
		{"update boot --choose", 0, "slot-b"},
		{"update confirm b", 0, ""},
		{"update install old.pkg", 1, "older: "},
		{"update install other.pkg", 1, "other-model: "},
		{"update install app/a/page.html", 1, "unsigned: "},
		{"update install back.ts", 0, "version 1, on trial"},
	} {
		var out bytes.Buffer
		if code := Run(t.Context(), strings.Fields(step.args+" --data-dir data"), &out, &out); code != step.code || !strings.Contains(out.String(), step.says) {
			t.Fatalf("%s: exit %d, want %d and %q:\n%s", step.args, code, step.code, step.says, &out)
		}
	}
}
