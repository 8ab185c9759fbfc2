//go:build judge

package module

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/dvb/en50221"
	"github.com/aerial/aerial/sim/cam"
)

// capture is a pcap file of link type DVB-CI.
type capture struct {
	mu   sync.Mutex
	file []byte
}

func (c *capture) words(values ...uint32) {
	c.file, _ = binary.Append(c.file, binary.BigEndian, values)
}

func (c *capture) add(fromHost bool, buffer []byte) {
	c.mu.Lock()
	defer c.mu.Unlock()
	event := byte(0xff)
	if fromHost {
		event = 0xfe
	}
	size := uint32(4 + len(buffer))
	c.words(uint32(len(c.file)), 0, size, size)
	c.file = append(binary.BigEndian.AppendUint16(append(c.file, 0, event), uint16(len(buffer))), buffer...)
}

func TestWiresharkReadsTheConversation(t *testing.T) {
	const linkType = 235
	var c capture
	c.words(0xa1b2c3d4, 2<<16|4, 0, 0, 0xffff, linkType)
	c.add(false, []byte{0, 64}) // the negotiation of the buffer
	c.add(true, []byte{0, 64})
	r := start(t, cam.Options{Licence: Licence, Buffer: 64, Trace: c.add})
	r.module.Restrict(ciplus.Usage{Version: 2, EMI: ciplus.CopyNever, APS: 2, ICT: true, DOT: true, RL: 5})
	v := r.watch(3, tuner.Request{Protected: true})
	v.isTold("does not include")
	open := func(page string, answers ...string) (m ca.Menu) {
		r.Call(http.MethodPost, "/api/v1/ca/systems/0/menu", ca.MenuRequest{Page: page, Answers: answers}, &m)
		return m
	}
	wrong := open(open(open("").Items[1].Page).Page, "9876")
	open(open(wrong.Items[0].Page).Items[2].Page)
	r.must(v.Close())
	r.Await("the release", func() bool {
		sent, _ := en50221.ParseCAPMT(r.module.Seen().CAPMT)
		return sent.Command == en50221.NotSelected
	})

	path := filepath.Join(t.TempDir(), "module.pcap")
	c.mu.Lock()
	file := bytes.Clone(c.file)
	c.mu.Unlock()
	r.must(os.WriteFile(path, file, 0o600))
	keys, err := r.credentials.ChannelKeys()
	r.must(err)
	key, iv := hex.EncodeToString(keys.Encryption[:]), hex.EncodeToString(keys.IV[:])
	cmd := exec.CommandContext(t.Context(), "tshark", "-V", "-r", path, "-o", "dvb-ci.sek:"+key, "-o", "dvb-ci.siv:"+iv)
	out, err := cmd.Output()
	r.must(err)
	read := string(out)
	for line := range strings.Lines(read) {
		if strings.Contains(line, "Expert Info (Warning") || strings.Contains(line, "Expert Info (Error") {
			t.Errorf("Wireshark complains: %s", line)
		}
	}
	for _, want := range []string{
		"Resource Class: Content Control", "Menu string: Aerial test module", "72 Mbit/s", "UTC time: ", "CA system ID: 0xfffe",
		"list management: only", "Program number: 0x0003", "CA PID: 0x012f", "Elementary stream PID: 0x0121",
		"command ID: ok descrambling", "command ID: query", "command ID: not selected", "no entitlement",
		"MMI mode acknowledge", "Text: Change PIN", "Selected item: 2", "Blind answer flag: blind", "Answer: 9876", "Close MMI",
		"Supported URI versions", "Key register: Odd", "CC SAC sync confirm", "URI confirmation", "URI version: 0x02",
		"APS: 0x2", "EMI: Copy never", "Image constraint token: 0x1", "(DOT): 0x1", "Retention limit: 0x05 (3 days)",
	} {
		if !strings.Contains(read, want) {
			t.Errorf("Wireshark does not find %q", want)
		}
	}
}
