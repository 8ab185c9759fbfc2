package usb

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
	"testing/iotest"

	"pgregory.net/rapid"
)

// script is a Device that records requests and plays transfers.
type script struct {
	io.Writer
	requests  []string
	transfers [][]byte
	refuse    error
	closed    bool
}

func (s *script) Control(request uint8, value, index uint16) error {
	s.requests = append(s.requests, fmt.Sprintf("%02x %04x %04x", request, value, index))
	return s.refuse
}

func (s *script) Read(p []byte) (int, error) {
	if len(s.transfers) == 0 {
		return 0, io.EOF
	}
	n := copy(p, s.transfers[0])
	s.transfers = s.transfers[1:]
	return n, nil
}

func (s *script) Close() error { s.closed = true; return nil }

func (s *script) transport() *Transport {
	return &Transport{Backend: func(context.Context, string) (Device, string, error) { return s, "FT01", nil }}
}

func TestOpenSetsTheChipUpAsLibftdiDoes(t *testing.T) {
	device := &script{}
	link := device.transport()
	if _, err := link.Open(t.Context()); err != nil {
		t.Fatal(err)
	}
	want := []string{"0b 00ff 0001", "00 0001 0001", "00 0002 0001", "09 0002 0001", "02 0000 0101", "0b 40ff 0001"}
	if !slices.Equal(device.requests, want) {
		t.Errorf("requests %q, want %q", device.requests, want)
	}
	if link.Serial != "FT01" {
		t.Errorf("a later Open would look for %q", link.Serial)
	}
}

func TestARefusedRequestReleasesTheDevice(t *testing.T) {
	device := &script{refuse: errors.New("stall")}
	if _, err := device.transport().Open(t.Context()); !errors.Is(err, device.refuse) || !device.closed {
		t.Errorf("error %v, closed %t", err, device.closed)
	}
}

func TestStatusBytesLeaveEveryPacket(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		device := &script{}
		var want []byte
		for _, size := range rapid.SliceOf(rapid.SampledFrom([]int{0, 1, 509, 510, 511, 1020, 1500, 128 * 510})).Draw(t, "sizes") {
			transfer := []byte{0x32, 0x60}
			for i := range size {
				if i > 0 && i%510 == 0 {
					transfer = append(transfer, 0x32, 0x60)
				}
				transfer, want = append(transfer, byte(len(want))), append(want, byte(len(want)))
			}
			device.transfers = append(device.transfers, transfer, nil, []byte{0x32})
		}
		pipe, err := device.transport().Open(context.Background())
		if err != nil {
			t.Fatal(err)
		}
		reader := io.Reader(pipe)
		if rapid.Bool().Draw(t, "small reads") {
			reader = iotest.HalfReader(reader)
		}
		if got, err := io.ReadAll(reader); err != nil || !bytes.Equal(got, want) {
			t.Fatalf("read %d bytes, want %d; error %v", len(got), len(want), err)
		}
	})
}

func TestFind(t *testing.T) {
	const a, b, dual, slow, other = "0403 6014 FTA 480", "0403 6014 FTB 480", "0403 6010 JTAG 480", "0403 6014 FTS 12", "0403 6015 D01 12"
	for _, c := range []struct {
		devices      []string
		serial, want string
	}{
		{nil, "", "plug the module in"},
		{[]string{other}, "", "plug the module in"},
		{[]string{other, dual, a}, "", "/dev/bus/usb/003/012"},
		{[]string{a, b}, "", `2 USB bridges match; choose one by a serial number of its own: "FTA", "FTB"`},
		{[]string{a, b}, " ftb ", "/dev/bus/usb/003/011"},
		{[]string{a}, "FTB", `no USB bridge has the serial number "FTB"; choose one of "FTA"`},
		{[]string{dual}, "", `give its serial number: "JTAG"`},
		{[]string{dual}, "JTAG", "/dev/bus/usb/003/010"},
		{[]string{slow}, "", "runs at 12 Mbit/s"},
	} {
		sysfs := fstest.MapFS{}
		for i, device := range c.devices {
			values := append(strings.Fields(device), "3", fmt.Sprint(10+i))
			for j, name := range []string{"idVendor", "idProduct", "serial", "speed", "busnum", "devnum"} {
				sysfs[fmt.Sprintf("3-%d/%s", i, name)] = &fstest.MapFile{Data: []byte(values[j] + "\n")}
			}
		}
		found, err := find(sysfs, c.serial)
		if got := fmt.Sprint(found.node, err); !strings.Contains(got, c.want) {
			t.Errorf("%q, serial %q: got %s, want %s", c.devices, c.serial, got, c.want)
		}
	}
}
