package guide

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/host/store"
)

// rescan is a box with one network installed, and the scan that replaces all of it.
type rescan struct {
	box
	args     []string
	file     []byte // the database before
	old, new string // its state before and after
}

func newRescan(t *testing.T) rescan {
	r := rescan{box: newBox(t), args: []string{"scan", "--market", "dk-yousee", "--charset", "iso-8859-9", homingChannel(t, "New", 12, 3)}}
	r.run("scan", "--market", "dk-yousee", homingChannel(t, "Old", 6, 3))
	r.file, r.old = must(os.ReadFile(r.database())), r.summary()
	r.run(r.args...)
	r.new = r.summary()
	return r
}

func (b box) database() string { return filepath.Join(b.dir, store.File) }

// summary is like state, and quicker. Its first command checks the whole file.
func (b box) summary() string {
	b.Helper()
	return b.run("prefs", "get", "charset") + b.run("epg", "--at", "2024-04-13T22:30Z")
}

func (r rescan) rewind() {
	must(0, os.RemoveAll(r.database()+"-journal"))
	must(0, os.WriteFile(r.database(), r.file, 0o600))
}

// writing says whether a transaction has begun to write, and not ended.
func (r rescan) writing() bool {
	_, err := os.Stat(r.database() + "-journal")
	return err == nil
}

// Half the kills fall anywhere in a scan, and half in its transaction, which is the smaller part.
func TestAHundredKillsLeaveTheOldOrTheNew(t *testing.T) {
	r := newRescan(t)
	random := rand.New(rand.NewPCG(1, 2))
	var whole, transaction time.Duration
	outcomes := map[string]int{}
	for kills := -1; kills < 100; { // the first run is only timed
		r.rewind()
		scan, ended := r.process(r.args...), make(chan error, 1)
		must(0, scan.Start())
		began := time.Now()
		go func() { ended <- scan.Wait() }()
		for kills%2 != 0 && !r.writing() && len(ended) == 0 {
			time.Sleep(100 * time.Microsecond)
		}
		if kills < 0 {
			wrote := time.Now()
			must(0, <-ended)
			whole, transaction, kills = time.Since(began), time.Since(wrote), 0
			continue
		}
		span := []*time.Duration{&whole, &transaction}[kills%2]
		time.Sleep(time.Duration(random.Int64N(int64(*span) + 1)))
		_ = scan.Process.Kill() // it may have ended
		if <-ended == nil {
			*span -= *span / 8
			continue
		}
		kills++
		interrupted := r.writing()
		switch got := r.summary(); {
		case got == r.old && interrupted:
			outcomes["rolled back"]++
		case got == r.old:
			outcomes["old"]++
		case got == r.new:
			outcomes["new"]++
		default:
			t.Fatalf("kill %d left a mixture:\n%s", kills, got)
		}
	}
	if t.Log(outcomes); outcomes["rolled back"] == 0 {
		t.Error("no kill fell inside the transaction")
	}
}

func TestProcessesShareADirectory(t *testing.T) {
	b := newBox(t)
	var all []*exec.Cmd
	var want []string
	for i := range 6 {
		all = append(all, b.process("prefs", "set", fmt.Sprint("charset@", 100+i), "utf-8"), b.process("epg"))
		want = append(want, fmt.Sprint("charset@", 100+i))
	}
	all = append(all, b.process("scan", awkward(t)))
	for _, cmd := range all {
		cmd.Stderr = new(strings.Builder)
		must(0, cmd.Start())
	}
	for _, cmd := range all {
		if err := cmd.Wait(); err != nil {
			t.Errorf("%q: %v: %s", cmd.Args[1:], err, cmd.Stderr)
		}
	}
	b.expect("prefs get", want...)
	b.expect("epg", "Jerry")
}

func TestDamagedOrNewerDatabaseIsNamedAndUntouched(t *testing.T) {
	b, source := newBox(t), awkward(t)
	b.run("scan", source)
	good := must(os.ReadFile(b.database()))
	patched := func(at int, with string) []byte {
		p := bytes.Clone(good)
		copy(p[at:], with)
		return p
	}
	const userVersion, applicationID = 60, 68 // offsets in SQLite's header
	for name, c := range map[string]struct {
		file  []byte
		cause string
	}{
		"text":            {[]byte("not a database\n"), "damaged"},
		"one byte":        {[]byte("\n"), "damaged"},
		"cut short":       {good[:len(good)/2], "damaged"},
		"a page of zeros": {patched(len(good)-4096, string(make([]byte, 4096))), "damaged"},
		"one digit":       {patched(bytes.Index(good, []byte(`"ID":1`)), `"ID":7`), "fails its checksum"},
		"another's":       {patched(applicationID, "GPKG"), "another program's"},
		"newer":           {patched(userVersion, "\x00\x00\x00\x63"), "later release: its version is 99"},
	} {
		must(0, os.WriteFile(b.database(), c.file, 0o600))
		for _, args := range [][]string{{"channels"}, {"epg"}, {"scan", source}, {"prefs", "set", "hdcp", "off"}, {"prefs", "reset"}} {
			b.fails(1, c.cause, args...)
			if !bytes.Equal(must(os.ReadFile(b.database())), c.file) {
				t.Fatalf("%s: %q wrote to it", name, args)
			}
		}
	}
}
