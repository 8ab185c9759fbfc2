package prefs

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"
)

// Errors of [Settings.CheckPIN].
var (
	ErrWrongPIN  = errors.New("wrong PIN")
	ErrLockedOut = errors.New("too many wrong PINs")
)

const (
	keyPIN, pinFormat          = "pin", "pbkdf2-sha256 %d %x %x" // rounds, salt, hash
	keyFailures, failureFormat = "pin-failures", "%d %d"         // how many in a row, and the Unix time of the last

	minPIN, maxPIN = 4, 12 // digits
	// A set-top box's CPU is slow, and no number of rounds makes four digits hard to guess for
	// whoever can read the file. The wait after wrong tries is the guard.
	pinRounds, maxRounds = 50_000, 10_000_000
	freeTries            = 5
	firstWait, maxWait   = time.Minute, time.Hour
)

// HasPIN says whether a PIN is set.
func (s Settings) HasPIN() bool { return s.values[keyPIN] != "" }

// SetPIN returns s with a new PIN, of which it keeps a salted hash. Check the old one first.
func (s Settings) SetPIN(pin string) (Settings, error) {
	pin = strings.TrimSpace(pin)
	if len(pin) < minPIN || len(pin) > maxPIN || strings.Trim(pin, "0123456789") != "" {
		return s, fmt.Errorf("%w: a PIN has %d to %d digits", ErrInvalid, minPIN, maxPIN)
	}
	salt := make([]byte, 16)
	rand.Read(salt) // never fails
	hash, err := pbkdf2.Key(sha256.New, pin, salt, pinRounds, sha256.Size)
	if err != nil {
		return s, fmt.Errorf("hashing the PIN: %w", err)
	}
	return s.ClearPIN().with(keyPIN, fmt.Sprintf(pinFormat, pinRounds, salt, hash)), nil
}

// ClearPIN returns s with no PIN.
func (s Settings) ClearPIN() Settings { return s.with(keyPIN, "").with(keyFailures, "") }

// CheckPIN returns a nil error if pin is right, or if there is no PIN. The settings that it returns
// count the wrong tries, so store them even after an error. The fifth wrong try in a row starts a
// wait of a minute, which each further one doubles, up to an hour.
func (s Settings) CheckPIN(pin string, now time.Time) (Settings, error) {
	if !s.HasPIN() {
		return s, nil
	}
	var failures int
	var last int64
	_, _ = fmt.Sscanf(s.values[keyFailures], failureFormat, &failures, &last) // none leaves zeros
	if failures >= freeTries {
		if now.Unix() < last { // the clock went back, as it does when a box starts in 1970
			last = now.Unix()
			s = s.with(keyFailures, fmt.Sprintf(failureFormat, failures, last))
		}
		wait := min(firstWait<<min(failures-freeTries, 8), maxWait)
		if left := time.Unix(last, 0).Add(wait).Sub(now.Truncate(time.Second)); left > 0 {
			return s, fmt.Errorf("%w: try again in %v", ErrLockedOut, left)
		}
	}
	if !matches(s.values[keyPIN], strings.TrimSpace(pin)) {
		return s.with(keyFailures, fmt.Sprintf(failureFormat, failures+1, now.Unix())), ErrWrongPIN
	}
	return s.with(keyFailures, ""), nil
}

func matches(stored, pin string) bool {
	var rounds int
	var salt, want []byte
	if _, err := fmt.Sscanf(stored, pinFormat, &rounds, &salt, &want); err != nil || rounds > maxRounds {
		return false
	}
	got, err := pbkdf2.Key(sha256.New, pin, salt, rounds, sha256.Size)
	return err == nil && subtle.ConstantTimeCompare(got, want) == 1
}

// Blocks says whether watching a service needs the PIN, during a programme rated for minimumAge,
// which is 0 if it has no rating. With no PIN nothing is blocked.
func (s Settings) Blocks(service si.Triplet, minimumAge int) bool {
	limit := ParentalAge.Get(s)
	return s.HasPIN() && (Locked.ForService(s, service) || limit > 0 && minimumAge >= limit)
}
