package pvr

import (
	"bytes"
	"crypto/hkdf"
	"crypto/rand"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/aerial/aerial/internal/host/disk"
)

const minSecret = 16

// key derives a sealed recording's own. Its usage rules are a part of it, so that whoever edits them
// out of the description has nothing left that plays.
func (l *Library) key(r Recording) ([]byte, error) {
	secret, err := l.Secret()
	if err != nil {
		return nil, fmt.Errorf("the recorder's key: %w", err)
	} else if len(secret) < minSecret {
		return nil, fmt.Errorf("the recorder's key has %d bytes, and needs %d", len(secret), minSecret)
	}
	purpose := "aerial recording 1"
	if u := r.Usage; u != nil {
		purpose += fmt.Sprintf(" %d %d %t %t %t", u.EMI, u.APS, u.ICT, u.RCT, u.DOT)
	}
	return hkdf.Key(sha256.New, secret, []byte(r.ID), purpose, 32)
}

// keyFile is the half of the default secret that lies in the data directory.
type keyFile struct {
	Version int    `json:"version"`
	Secret  string `json:"secret"`
	// Machine says that the other half is the machine's id. It is settled when the file is made.
	Machine bool `json:"machine"`
}

// storedSecret reads the default secret, and makes it if there is none. Machine may be nil.
func storedSecret(name string, machine []byte) ([]byte, error) {
	text, err := os.ReadFile(name)
	if errors.Is(err, fs.ErrNotExist) {
		text, _ = json.Marshal(keyFile{version, rand.Text() + rand.Text(), machine != nil}) // plain data
		err = disk.WriteFile(name, text, 0o600)
	}
	var f keyFile
	switch {
	case err != nil:
		return nil, err
	case json.Unmarshal(text, &f) != nil || f.Version != version || len(f.Secret) < minSecret:
		return nil, fmt.Errorf("%s is not a key of version %d", name, version)
	case !f.Machine:
		return []byte(f.Secret), nil
	case machine == nil:
		return nil, fmt.Errorf("%w: %s needs the id of the machine that made it", ErrProtected, name)
	}
	return append([]byte(f.Secret), machine...), nil
}

// machineID returns the id that the system was given when it was installed, or nil. Where /etc is
// read-only, systemd mounts one from /run over it, which lasts only until the next start.
func machineID() []byte {
	const lasting, passing = "/etc/machine-id", "/run/machine-id"
	text, _ := os.ReadFile(lasting) // many systems have none
	id, err := hex.DecodeString(string(bytes.TrimSpace(text)))
	a, _ := os.Stat(lasting)
	b, _ := os.Stat(passing)
	if err != nil || len(id) != 16 || os.SameFile(a, b) {
		return nil
	}
	return id
}
