package cli

import (
	"crypto/ed25519"
	"errors"
	"io"
	"strings"
	"sync/atomic"
	"testing"
)

// flash is a product's slots. Its boot loader is the test.
type flash struct {
	spare           string
	broken, waiting bool
	confirmed       atomic.Bool
}

func (f *flash) Install(image io.Reader) error {
	if f.broken {
		return errors.New("the flash is worn out")
	}
	content, err := io.ReadAll(image)
	f.spare, f.waiting = string(content), err == nil
	return err
}

func (f *flash) Confirm() (bool, error) {
	defer f.confirmed.Store(true)
	return f.waiting, nil
}

// The key and the stream were made by the first release, and every later one must read them.
func productWithFixtures(t *testing.T) Updates {
	fixtures := map[string][]byte{}
	for _, name := range []string{"maker.pub", "version2.ts"} {
		fixtures[name] = readFile(t, "testdata/update/"+name)
	}
	t.Chdir(t.TempDir())
	t.Setenv(dataDirVariable, "data")
	t.Cleanup(func() { product = nil })
	for name, content := range fixtures {
		writeFile(t, name, content)
	}
	key, err := readPublicKey("maker.pub")
	if err != nil {
		t.Fatal(err)
	}
	return Updates{OUI: 0xacde48, Model: 7, Keys: []ed25519.PublicKey{key}, Version: 1}
}

func TestAProductsOwnInstaller(t *testing.T) {
	u, f := productWithFixtures(t), new(flash)
	u.Installer = f
	comeUp := func(version uint16) {
		u.Version = version
		RegisterUpdates(u)
		f.confirmed.Store(false)
		defer serveUntil(t, "serve")()
		eventually(t, "the confirmation", f.confirmed.Load)
	}
	comeUp(1)
	says(t, 1, "update init maker.pub", "own boot loader")
	says(t, 1, "update boot --choose", "own boot loader")
	f.broken = true
	says(t, 1, "update install version2.ts", "worn out")
	f.broken = false
	if says(t, 0, "update install", "version 2, on trial"); f.spare != "software 2\n" {
		t.Errorf("the spare slot has %q", f.spare)
	}
	comeUp(1) // the program alone was restarted
	says(t, 0, "update status", "on trial")
	f.waiting = false
	comeUp(1)
	says(t, 0, "update status", "Given up  version 2")
	aerial(t, 0, "update install version2.ts")
	f.waiting = false
	comeUp(2)
	says(t, 0, "update status", "version 2, active")
	aerial(t, 0, "update keygen second")
	second, err := readPublicKey("second.pub")
	if err != nil {
		t.Fatal(err)
	}
	u.Keys = append(u.Keys, second)
	comeUp(2)
	aerial(t, 0, "update pack maker.pub --key second.key --oui 0xACDE48 --model 7 --version 1 -o old.pkg")
	says(t, 1, "update install old.pkg", "older: ")
}

func TestAProductsKeysCountAboveThoseStored(t *testing.T) {
	u := productWithFixtures(t)
	RegisterUpdates(u)
	says(t, 0, "update init maker.pub", "version 1 for OUI 0xACDE48, model 7")
	says(t, 0, "update install version2.ts --ask", "Waiting")
	u.Keys = []ed25519.PublicKey{make([]byte, ed25519.PublicKeySize)}
	RegisterUpdates(u)
	says(t, 1, "update install", "untrusted: ")
}

func TestAKeyReadsHoweverItWasSaved(t *testing.T) {
	want := productWithFixtures(t).Keys[0]
	text := string(readFile(t, "maker.pub"))
	for _, saved := range []string{"\ufeff" + strings.ReplaceAll(text, "\n", "\r\n"), strings.ReplaceAll(text, "\n", "\r"), "Our key\n" + strings.TrimSpace(text)} {
		writeFile(t, "saved.pub", []byte(saved))
		if got, err := readPublicKey("saved.pub"); err != nil || !got.Equal(want) {
			t.Errorf("%q: %v", saved, err)
		}
	}
}
