//go:build judge && linux

package kernel

import (
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"slices"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/sim/headend"
)

// The guest has no virtual DVB adapter, so a USB stick is emulated over USB/IP: the DTT200U, which
// needs no firmware, for the kernel's own driver to take. It receives DVB-T alone.

const (
	frontendPath = "/dev/dvb/adapter0/frontend0"

	// Its commands, and endpoints.
	setFrequency, setBandwidth, setStreaming = 0x02, 0x03, 0x08
	getStatus, getGain, getSNR               = 0x81, 0x89, 0x8a
	commandEndpoint, streamEndpoint          = 1, 2
	frequencyStep                            = 250_000

	usbipSubmit, usbipSubmitted, usbipUnlinked = 1, 3, 4
	burstPackets                               = 21 // in the driver's transfers of 4,096 bytes
)

var stickDescriptors = map[byte][]byte{
	1: {18, 1, 0, 2, 0, 0, 0, 64, 0xaa, 0x14, 0x01, 0x03, 0, 1, 0, 0, 0, 1},
	2: {9, 2, 39, 0, 1, 1, 0, 0x80, 50, 9, 4, 0, 0, 3, 0xff, 0, 0, 0, 7, 5, 0x01, 2, 0, 2, 0, 7, 5, 0x81, 2, 0, 2, 0, 7, 5, 0x82, 2, 0, 2, 0},
}

type usbipHeader struct {
	Command, Sequence, Device, In, Endpoint uint32
	Word, Length                            int32 // the first is flags, a status, or the sequence to unlink
	_                                       [3]uint32
	Setup                                   [8]byte
}

// stick has the demonstration multiplex on 586 MHz, in 8 MHz.
type stick struct {
	link *os.File
	air  io.Reader

	mu                   sync.Mutex
	frequency, bandwidth int
	streaming            bool
	asked                byte
	waiting              []uint32 // transfers on the stream's endpoint
	sent                 int      // packets
	pause                time.Duration
}

func demoMultiplex(t *testing.T) io.Reader {
	start := time.Date(2025, 6, 1, 12, 0, 0, 0, time.UTC)
	source, err := headend.NewSource(headend.Demo(start), headend.Options{BitRate: 2e6, Start: start, Intervals: headend.Every(100 * time.Millisecond)})
	if err != nil {
		t.Fatal(err)
	}
	return source
}

func plugInStick(t *testing.T) *stick {
	await(t, "!"+bridgePath)
	pair, err := unix.Socketpair(unix.AF_UNIX, unix.SOCK_STREAM|unix.SOCK_CLOEXEC, 0)
	if err == nil {
		defer unix.Close(pair[0])
		err = unix.SetNonblock(pair[1], true)
	}
	if err != nil {
		t.Fatal(err)
	}
	s := &stick{link: os.NewFile(uintptr(pair[1]), "stick"), air: demoMultiplex(t), pause: 16 * time.Millisecond}
	t.Cleanup(s.unplug)
	go s.serve()
	const port, device, highSpeed = 0, 1, 3
	if err := os.WriteFile("/sys/devices/platform/vhci_hcd.0/attach", fmt.Append(nil, port, pair[0], device, highSpeed), 0); err != nil {
		t.Fatal(err)
	}
	await(t, frontendPath)
	return s
}

func (s *stick) unplug() { s.link.Close() }

func (s *stick) locked() bool { return s.frequency == 586e6 && s.bandwidth == 8 }

// serve ends when the stick is unplugged.
func (s *stick) serve() {
	ended := make(chan struct{})
	defer close(ended)
	go s.stream(ended)
	for {
		var h usbipHeader
		var data []byte
		err := binary.Read(s.link, binary.BigEndian, &h)
		if err == nil && h.Command == usbipSubmit && h.In == 0 {
			data = make([]byte, h.Length)
			_, err = io.ReadFull(s.link, data)
		}
		if err != nil {
			return
		}
		s.mu.Lock()
		s.handle(h, data)
		s.mu.Unlock()
	}
}

func (s *stick) handle(h usbipHeader, data []byte) {
	done := usbipHeader{Command: usbipSubmitted, Sequence: h.Sequence}
	switch {
	case h.Command != usbipSubmit:
		if at := slices.Index(s.waiting, uint32(h.Word)); at >= 0 {
			s.waiting, done.Word = slices.Delete(s.waiting, at, at+1), -int32(unix.ECONNRESET)
		}
		done.Command = usbipUnlinked
		s.answer(done, nil)
	case h.In == 0:
		if h.Endpoint == commandEndpoint {
			s.obey(data)
		}
		done.Length = h.Length
		s.answer(done, nil)
	case h.Endpoint == streamEndpoint:
		s.waiting = append(s.waiting, h.Sequence)
	case h.Endpoint == commandEndpoint:
		reply := make([]byte, h.Length)
		// The driver gives the gain's byte as the strength, and the inverse of the other as the quality.
		if reply[0] = map[byte]byte{getStatus: 2, getGain: 0xcc, getSNR: 0x66}[s.asked]; s.asked == getStatus && s.locked() {
			reply[0] = 1
		}
		s.answer(done, reply)
	default:
		descriptor := stickDescriptors[h.Setup[3]]
		if descriptor == nil {
			done.Word = -int32(unix.EPIPE)
		}
		s.answer(done, descriptor[:min(len(descriptor), int(h.Length))])
	}
}

func (s *stick) obey(command []byte) {
	switch command[0] {
	case setFrequency:
		s.frequency = frequencyStep * int(le.Uint16(command[1:]))
	case setBandwidth:
		s.bandwidth = int(command[1])
	case setStreaming:
		s.streaming = command[1] != 0
	case 0x01, 0x04, 0x05: // to start up, and for its PID filter, which has no answer
	default:
		s.asked = command[0]
	}
}

func (s *stick) answer(h usbipHeader, data []byte) {
	h.Length += int32(len(data))
	message, _ := binary.Append(nil, binary.BigEndian, h)
	_, _ = s.link.Write(append(message, data...)) // it fails once unplugged
}

func (s *stick) stream(ended <-chan struct{}) {
	for burst, pause := make([]byte, burstPackets*ts.PacketSize), time.Duration(0); ; {
		select {
		case <-ended:
			return
		case <-time.After(pause):
		}
		s.mu.Lock()
		if pause = s.pause; s.streaming && s.locked() && len(s.waiting) > 0 {
			_, _ = io.ReadFull(s.air, burst) // it has no end
			s.answer(usbipHeader{Command: usbipSubmitted, Sequence: s.waiting[0]}, burst)
			s.waiting, s.sent = s.waiting[1:], s.sent+burstPackets
		}
		s.mu.Unlock()
	}
}

// flood sends so many packets as fast as the kernel takes them.
func (s *stick) flood(packets int) {
	s.mu.Lock()
	defer s.mu.Unlock()
	usual, end := s.pause, s.sent+packets
	for s.pause = 500 * time.Microsecond; s.sent < end; {
		s.mu.Unlock()
		time.Sleep(20 * time.Millisecond)
		s.mu.Lock()
	}
	s.pause = usual
}
