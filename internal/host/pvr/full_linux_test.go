package pvr

import (
	"os"
	"strings"
	"testing"
	"time"
)

func TestADescriptionChangesOnAFullDisk(t *testing.T) {
	l := Library{Dir: t.TempDir()}
	rec, err := l.add(Recording{State: Running}, time.Time{})
	must(t, err)
	for _, rec.Message = range []string{strings.Repeat("full ", 20), "full"} {
		must(t, os.Symlink("/dev/full", rec.stem+extAbout+".new"))
		must(t, rec.save())
		got, err := l.Recording(rec.ID)
		if must(t, err); got.Message != rec.Message {
			t.Errorf("it says %q", got.Message)
		}
	}
}
