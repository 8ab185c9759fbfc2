//go:build judge

package browser

import (
	"fmt"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/aerial/aerial/internal/host/web"
)

// witness takes the failures that are meant for a test.
type witness struct {
	testing.TB
	said []string
}

func (w *witness) Errorf(format string, args ...any) {
	w.said = append(w.said, fmt.Sprintf(format, args...))
}

// The other tests rely on the console being heard, and on the policy being in force.
func TestMarkupIsRefusedAndTheConsoleIsHeard(t *testing.T) {
	site := httptest.NewServer(web.Handler())
	defer site.Close()
	var w witness
	t.Run("page", func(t *testing.T) {
		w.TB = t
		p := Open(&w, site.URL)
		if !Eval[bool](p, `try { document.body.innerHTML = "<b>x</b>"; false } catch { true }`) {
			t.Error("a string became markup")
		}
	})
	if said := strings.Join(w.said, "\n"); !strings.Contains(said, "TrustedHTML") {
		t.Errorf("the console said %q", said)
	}
}
