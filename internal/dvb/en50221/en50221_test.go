package en50221

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/dvb/ts"
)

func unhex(s string) []byte {
	p, err := hex.DecodeString(strings.Join(strings.Fields(s), ""))
	if err != nil {
		panic(err)
	}
	return p
}

func counting(n int) []byte {
	p := make([]byte, n)
	for i := range p {
		p[i] = byte(i)
	}
	return p
}

func TestFragmentsOfEveryLengthJoin(t *testing.T) {
	var j Joiner
	for size := range 300 {
		want := TPDU{DataLast, 3, counting(size)}
		var whole []byte
		for f := range Fragments(3, want.Bytes(), MinBuffer) {
			if whole != nil || len(f) > MinBuffer {
				t.Fatalf("%d bytes: a fragment too many, or too long", size)
			}
			_, _, _ = j.Push([]byte{4, 0, 0xff}) // another connection's
			_, whole, _ = j.Push(f)
		}
		if got, err := ParseCommand(whole); !reflect.DeepEqual(got, want) {
			t.Fatalf("%d bytes: %v, %v", size, got, err)
		}
	}
	var c Chain
	if _, err := c.Add(make([]byte, MaxMessage+1), false); !errors.Is(err, ErrMalformed) {
		t.Errorf("past the limit: %v", err)
	}
}

func TestCAPMTKeepsOnlyTheModulesDescriptors(t *testing.T) {
	pmt := si.PMT{ServiceID: 0x1234, Version: 2, Descriptors: unhex("09040b00e100 0e03c00000"), Streams: []si.Stream{
		{Type: 0x1b, PID: 0x101, Descriptors: unhex("520101")},
		{Type: 0x0f, PID: 0x102, Descriptors: unhex("09050500e200aa 09040b00e201")},
	}}
	c, served := NewCAPMT(pmt, []uint16{0x0500})
	if got := c.APDU().Body; !served || !bytes.Equal(got, unhex("03 1234 c5 f000  1b e101 f000  0f e102 f008 01 09050500e200aa")) {
		t.Errorf("% x", got)
	}
	if _, served := NewCAPMT(pmt, []uint16{0x0100}); served {
		t.Error("a module of another system serves it")
	}
	if r, err := ParseCAPMTReply(unhex("1234 c5 00  e101 81  e102 f1")); !reflect.DeepEqual(r, CAPMTReply{0x1234, 2, NoEntitlement, []uint16{0x101, 0x102}}) {
		t.Errorf("a reply by streams: %+v, %v", r, err)
	}
}

func TestAStreamsVerdictOverridesTheProgrammes(t *testing.T) {
	for reply, want := range map[string]Verdict{
		"f1": NoEntitlement, "81 e101 f1": NoEntitlement, "f1 e101 81": Possible, "f1 e101 81 e102 7f": NoEntitlement, "7f e101 7f": NoVerdict,
	} {
		if r, err := ParseCAPMTReply(unhex("1234 c5" + reply)); err != nil || r.Verdict != want {
			t.Errorf("%s: %+v, %v", reply, r, err)
		}
	}
}

func TestMenuJoinsText(t *testing.T) {
	m, err := ParseMenu(false, unhex("ff 9f880401 41 9f880301 42  9f880300 9f880300  9f880301 43"))
	if err != nil || m.Title.String() != "AB" || len(m.Items) != 1 {
		t.Errorf("%+v, %v", m, err)
	}
}

// These are the test cases 2 to 6 of RFC 3566, 4.6.
func TestXCBC(t *testing.T) {
	for size, want := range map[int]string{
		3: "5b376580ae2f19afe7219ceef172756f", 16: "d2a246fa349b68a79998a4394ff7a263", 20: "47f51b4564966215b8985c63055ed308",
		32: "f54f0ec8d2b9f3d36807734bd5283fd4", 34: "becbb3bccdb518a30677d5481fb6b4d8",
	} {
		if got := xcbc([block]byte(counting(block)), counting(size)); !bytes.Equal(got, unhex(want)) {
			t.Errorf("%d bytes: %x", size, got)
		}
	}
}

func TestChannelRefusesChangesAndRepeats(t *testing.T) {
	keys := ciplus.ChannelKeys{Encryption: [block]byte{77}, Authentication: [block]byte{78}}
	message, host := NewChannel(keys).Seal([]byte("rules")), NewChannel(keys)
	for bit := range 8 * len(message) {
		changed := bytes.Clone(message)
		changed[bit/8] ^= 1 << (bit % 8)
		if _, err := host.Open(changed); err == nil {
			t.Fatalf("bit %d can be changed", bit)
		}
	}
	if p, err := host.Open(message); !bytes.HasPrefix(p, []byte("rules\x80")) {
		t.Errorf("%q, %v", p, err)
	}
	if _, err := host.Open(message); !errors.Is(err, ErrForged) {
		t.Errorf("a second time: %v", err)
	}
	if shown := fmt.Sprintf("%v %+v", keys, host); strings.Contains(shown, "77") {
		t.Errorf("the keys are printed: %s", shown)
	}
}

// The first blocks are those of NIST SP 800-38A, F.2.1, and of FIPS 81, table B1.
func TestContentCiphers(t *testing.T) {
	for _, c := range []struct{ key, iv, clear, want string }{
		{"2b7e151628aed2a6abf7158809cf4f3c", "000102030405060708090a0b0c0d0e0f", "6bc1bee22e409f96e93d7e117393172a", "7649abac8119b246cee98e9b12e9197d"},
		{"0123456789abcdef", "", "4e6f772069732074", "3fa40e8a984d4815"},
	} {
		key, err := NewContentKey(unhex(c.key), unhex(c.iv))
		if err != nil {
			t.Fatal(err)
		}
		var original ts.Packet
		original.Fill(ts.Header{PID: 1}, append(unhex(c.clear), "end"...))
		p := original
		if key.Encrypt(&p, 1); p[3]>>6 != 3 || !bytes.Equal(p.Payload(), append(unhex(c.want), "end"...)) {
			t.Errorf("%x", p.Payload())
		}
		if key.Decrypt(&p); p != original {
			t.Errorf("it comes back as %x", p)
		}
	}
}

// stable checks that what is read, written and read again is the same.
func stable[M any](t *testing.T, p []byte, parse func([]byte) (M, error), write func(M) []byte) {
	t.Helper()
	m, err := parse(p)
	if err != nil {
		if !errors.Is(err, ErrMalformed) {
			t.Errorf("%T: %v", m, err)
		}
		return
	}
	if again, err := parse(write(m)); err != nil || !bytes.Equal(write(again), write(m)) {
		t.Errorf("%+v is read back as %+v: %v", m, again, err)
	}
}

func body[M interface{ APDU() APDU }](m M) []byte { return m.APDU().Body }

func FuzzLayers(f *testing.F) {
	f.Add(unhex("a0 07 01 91 04 00010041  80 02 01 80"))
	f.Add(unhex("90 02 0001 9f8011 8104 00010041"))
	f.Add(NewChannel(ciplus.ChannelKeys{}).Seal([]byte{1}))
	f.Fuzz(func(t *testing.T, p []byte) {
		stable(t, p, ParseCommand, TPDU.Bytes)
		stable(t, p, ParseResponse, Response.Bytes)
		stable(t, p, ParseSPDU, SPDU.Bytes)
		_, _, _ = new(Joiner).Push(p)
		_, _ = NewChannel(ciplus.ChannelKeys{}).Open(p)
	})
}

func FuzzResources(f *testing.F) {
	f.Add(unhex("03 1234 c5 f000  0f e102 f008 01 09050500e200aa"))
	f.Add(body(Menu{Title: text.Field("A"), Items: []text.Field{{'B'}}}))
	f.Add(RequestBytes(ciplus.Request{Given: ciplus.Items{{ID: ciplus.ItemNonce, Data: counting(4)}}, Wanted: []ciplus.ItemID{ciplus.ItemStatus}}))
	f.Add(UsageBytes(ciplus.Usage{Version: 2, EMI: ciplus.CopyNever}))
	f.Fuzz(func(t *testing.T, p []byte) {
		stable(t, p, ParseApplication, body)
		stable(t, p, ParseCAInfo, func(ids []uint16) []byte { return CAInfo(ids...).Body })
		stable(t, p, ParseCAPMT, body)
		stable(t, p, ParseCAPMTReply, body)
		stable(t, p, func(p []byte) (Menu, error) { return ParseMenu(false, p) }, body)
		stable(t, p, ParseEnquiry, body)
		stable(t, p, ParseItems, ItemsBytes)
		stable(t, p, ParseRequest, RequestBytes)
		stable(t, p, ParseUsage, UsageBytes)
	})
}
