package pvr

import (
	"cmp"
	"crypto/rand"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
	"unicode"
)

// maxWords bounds each of the title and the channel, in bytes, to keep a name under 255.
const maxWords = 90

// safeWords makes broadcast text fit for a file's name on any system, and harmless in a shell.
func safeWords(s string) string {
	s = strings.Map(func(r rune) rune {
		if unicode.In(r, unicode.Letter, unicode.Number, unicode.Mark) || strings.ContainsRune("-+,.", r) {
			return r
		}
		return ' '
	}, s)
	s = strings.Join(strings.Fields(s), " ")
	return strings.Trim(strings.ToValidUTF8(s[:min(len(s), maxWords)], ""), " .-")
}

// fileStem begins with the date, so names sort by time and none is a device's or an option.
func fileStem(local time.Time, channel, title string) string {
	parts := []string{local.Format("2006-01-02 15.04"), safeWords(channel), safeWords(title)}
	return strings.Join(slices.Compact(slices.DeleteFunc(parts, func(s string) bool { return s == "" })), " - ")
}

// add gives a recording an id and a name that no file has, and stores its description.
func (l *Library) add(r Recording, local time.Time) (Recording, error) {
	files, err := os.ReadDir(l.Dir)
	if err != nil {
		return r, err
	}
	stem := fileStem(local, r.Channel, r.Title)
	name := stem
	taken := func(f os.DirEntry) bool { // some disks ignore case
		return strings.EqualFold(strings.TrimSuffix(f.Name(), filepath.Ext(f.Name())), name)
	}
	for n := 2; slices.ContainsFunc(files, taken); n++ {
		name = fmt.Sprintf("%s - %d", stem, n)
	}
	r.Version, r.ID, r.stem, r.Title = version, newID(), filepath.Join(l.Dir, name), cmp.Or(r.Title, r.Channel)
	return r, r.save()
}

func newID() string { return strings.ToLower(rand.Text()[:10]) }
