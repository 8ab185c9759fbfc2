package usbip

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"log/slog"
	"math/rand/v2"
	"net"
	"testing"
	"time"

	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/driver/usb"
)

// echo is a FIFO that returns what it is sent.
type echo struct{}

func (echo) Rate() int { return 0 }

func (echo) Open(context.Context) (io.ReadWriteCloser, error) {
	near, far := net.Pipe()
	go io.Copy(far, far) //nolint:errcheck // it ends when the pipe is closed
	return near, nil
}

var bridge = FT232H{Serial: "SIM1", FIFO: echo{}}

func TestTheDriverGetsItsBytesBackThroughTheChip(t *testing.T) {
	pipe, err := (&usb.Transport{Backend: bridge.Open}).Open(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer pipe.Close()
	sent := make([]byte, 300_000)
	rand.NewChaCha8([32]byte{1}).Read(sent) //nolint:errcheck // it cannot fail
	go pipe.Write(sent)                     //nolint:errcheck // the read shows a failure
	got := make([]byte, len(sent))
	if _, err := io.ReadFull(pipe, got); err != nil || !bytes.Equal(got, sent) {
		t.Errorf("the bytes differ; error %v", err)
	}
	if _, err := (&usb.Transport{Backend: bridge.Open, Serial: "SIM2"}).Open(t.Context()); !errors.Is(err, transport.ErrNoBoard) {
		t.Errorf("another serial number gave %v", err)
	}
}

type client struct {
	*testing.T
	net.Conn
	sequence uint32
}

func serve(t *testing.T) (address string) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	ended := make(chan error)
	go func() { ended <- Serve(t.Context(), listener, bridge, nil) }()
	t.Cleanup(func() {
		if err := <-ended; err != nil {
			t.Error(err)
		}
	})
	return listener.Addr().String()
}

func dial(t *testing.T, address string) *client {
	conn, err := net.Dial("tcp", address)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { conn.Close() })
	return &client{T: t, Conn: conn}
}

func (c *client) put(values ...any) {
	c.Helper()
	if err := send(c, values...); err != nil {
		c.Fatal(err)
	}
}

func (c *client) get(n int) []byte {
	c.Helper()
	p := make([]byte, n)
	if _, err := io.ReadFull(c, p); err != nil {
		c.Fatal(err)
	}
	return p
}

func (c *client) attach(busID string) (status byte) {
	var name [32]byte
	copy(name[:], busID)
	c.put([]byte{0x01, 0x11, 0x80, 0x03, 0, 0, 0, 0}, name)
	if status = c.get(8)[7]; status == 0 {
		c.get(312)
	}
	return status
}

// urb sends a command and, for the answer, returns its status and length.
func (c *client) urb(h header, data []byte) (status int32, length int) {
	c.Helper()
	c.sequence++
	h.Sequence = c.sequence
	c.put(h, data)
	answer := c.get(48)
	if got := binary.BigEndian.Uint32(answer[4:]); got != c.sequence {
		c.Fatalf("answer to %d, want %d", got, c.sequence)
	}
	return int32(binary.BigEndian.Uint32(answer[20:])), int(binary.BigEndian.Uint32(answer[24:]))
}

func TestListAndImport(t *testing.T) {
	address := serve(t)
	c := dial(t, address)
	c.put([]byte{0x01, 0x11, 0x80, 0x05, 0, 0, 0, 0})
	// The offsets are those of the kernel's description of OP_REP_DEVLIST.
	if list := c.get(0x148); list[0x0b] != 1 || string(list[0x10c:0x110]) != "1-1\x00" || string(list[0x138:0x13c]) != "\x04\x03\x60\x14" {
		t.Errorf("list %x", list)
	}
	for _, step := range []struct {
		busID  string
		status byte
	}{{"2-1", statusUnknown}, {BusID, 0}, {BusID, statusBusy}} {
		if got := dial(t, address).attach(step.busID); got != step.status {
			t.Errorf("import of %s: status %d, want %d", step.busID, got, step.status)
		}
	}
}

func TestTransfers(t *testing.T) {
	c := dial(t, serve(t))
	c.attach(BusID)
	expect := func(h header, data []byte, wantStatus int32, want string) {
		t.Helper()
		status, length := c.urb(h, data)
		got := ""
		if h.Direction == directionIn {
			got = string(c.get(length))
		}
		if status != wantStatus || got != want {
			t.Fatalf("%+v: status %d and %q, want %d and %q", h, status, got, wantStatus, want)
		}
	}
	in := header{Command: commandSubmit, Direction: directionIn, Endpoint: 1, Length: 512}
	expect(header{Command: commandSubmit, Direction: directionIn, Length: 255, Setup: [8]byte{0x80, 6, 3, 3}}, nil, 0, "\x0a\x03S\x00I\x00M\x001\x00")
	expect(header{Command: commandSubmit, Direction: directionIn, Length: 255, Setup: [8]byte{0x80, 6, 9, 3}}, nil, statusStall, "")
	expect(in, nil, 0, "\x32\x60")
	expect(header{Command: commandSubmit, Setup: [8]byte{0x40, 0x09, 255}}, nil, 0, "")
	expect(header{Command: commandSubmit, Setup: [8]byte{0x40, 0x0b, 0xff, 0x40}}, nil, 0, "")
	expect(header{Command: commandSubmit, Endpoint: 2, Length: 2}, []byte("hi"), 0, "")
	expect(in, nil, 0, "\x32\x60hi")
	expect(header{Command: commandUnlink, Argument: 1}, nil, 0, "")

	// With an idle chip, each transfer before the last holds it up for the latency timer's 255 ms.
	for in.Sequence = 100; in.Sequence <= 200; in.Sequence++ {
		c.put(in)
	}
	expect(header{Command: commandUnlink, Argument: 200}, nil, statusUnlinked, "")
}

// FuzzClient passes if no bytes from a client panic or hang the server.
func FuzzClient(f *testing.F) {
	var seed bytes.Buffer
	_ = send(&seed, operation{version, request | opImport, 0}, [32]byte{'1', '-', '1'},
		header{Command: commandSubmit, Setup: [8]byte{0x40, 0x0b, 0xff, 0x40}},
		header{Command: commandSubmit, Endpoint: 2, Length: 1}, uint8(7),
		header{Command: commandSubmit, Direction: directionIn, Endpoint: 1, Length: 1},
		header{Command: commandUnlink})
	f.Add(seed.Bytes())
	f.Fuzz(func(t *testing.T, input []byte) {
		_ = (&server{bridge: bridge, log: slog.New(slog.DiscardHandler)}).client(t.Context(), playback{Reader: bytes.NewReader(input)})
	})
}

type playback struct {
	net.Conn
	io.Reader
}

func (p playback) Read(b []byte) (int, error) { return p.Reader.Read(b) }
func (playback) Write(b []byte) (int, error)  { return len(b), nil }
func (playback) SetDeadline(time.Time) error  { return nil }
func (playback) Close() error                 { return nil }
