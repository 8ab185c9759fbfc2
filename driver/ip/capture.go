package ip

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/pion/rtp"

	"github.com/aerial/aerial/driver/file"
	"github.com/aerial/aerial/dvb/ts"
)

const (
	pcapngMagic = "\n\r\r\n"
	// maxFrame is libpcap's greatest snapshot length.
	maxFrame = 256 << 10
	// maxFlowsNamed bounds a message.
	maxFlowsNamed = 20
)

// pcapMagics are for microseconds and nanoseconds, in each byte order.
var pcapMagics = []string{"\xd4\xc3\xb2\xa1", "\xa1\xb2\xc3\xd4", "\x4d\x3c\xb2\xa1", "\xa1\xb2\x3c\x4d"}

// CaptureOptions say how to read a pcap or pcapng file.
type CaptureOptions struct {
	// Flow is the destination of the datagrams to read, where no address means any. With no port
	// either, it is the first that carries a transport stream.
	Flow netip.AddrPort
	// Report, unless nil, is told at the end of what was lost or left out.
	Report func(message string)
}

// Open returns the [driver.Frontend] of a capture, or of a plain recorded stream.
func (o CaptureOptions) Open(path string) (*file.Stream, error) {
	return file.OpenWrappedStream(path, o.Unwrap)
}

// Unwrap returns the transport stream inside a capture. Input that is no capture passes unchanged.
func (o CaptureOptions) Unwrap(r io.Reader) io.Reader {
	c := &capture{CaptureOptions: o, input: bufio.NewReader(r)}
	c.unpacker = newUnpacker(func(p *ts.Packet) { c.packets.Write(p[:]) }, nil)
	return c
}

type capture struct {
	CaptureOptions
	input *bufio.Reader
	plain bool
	// next lends a frame. It is nil until the input has been recognised.
	next func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error)

	fragments joiner
	unpacker  *unpacker
	packets   bytes.Buffer
	end       error // follows packets

	chosen      netip.AddrPort
	others      []netip.AddrPort
	frames, cut int64
}

func (c *capture) Read(p []byte) (int, error) {
	if c.next == nil && !c.plain && c.end == nil {
		c.end = c.recognise()
	}
	if c.plain {
		return c.input.Read(p)
	}
	for c.packets.Len() == 0 && c.end == nil {
		if err := c.readFrame(); err != nil {
			c.end = c.finish(err)
		}
	}
	if c.packets.Len() == 0 {
		return 0, c.end
	}
	return c.packets.Read(p)
}

func (c *capture) recognise() error {
	magic, err := c.input.Peek(len(pcapngMagic))
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		return err
	case string(magic) == pcapngMagic:
		r, err := pcapgo.NewNgReader(c.input, pcapgo.NgReaderOptions{WantMixedLinkType: true})
		if err != nil {
			return fmt.Errorf("the pcapng header is damaged: %s", err.Error()) // not wrapped: this is no EOF
		}
		c.next = func() (frame []byte, info gopacket.CaptureInfo, link layers.LinkType, err error) {
			if frame, info, err = r.ZeroCopyReadPacketData(); err == nil {
				link, _ = info.AncillaryData[0].(layers.LinkType)
			}
			return frame, info, link, err
		}
	case slices.Contains(pcapMagics, string(magic)):
		r, err := pcapgo.NewReader(c.input)
		if err != nil {
			return fmt.Errorf("the pcap header is damaged: %s", err.Error())
		}
		r.SetSnaplen(maxFrame)
		c.next = func() ([]byte, gopacket.CaptureInfo, layers.LinkType, error) {
			frame, info, err := r.ZeroCopyReadPacketData()
			return frame, info, r.LinkType(), err
		}
	default:
		c.plain = true
	}
	return nil
}

func (c *capture) readFrame() error {
	data, info, link, err := c.next()
	if err != nil {
		return err
	}
	c.frames++
	frame := gopacket.NewPacket(data, link, gopacket.DecodeOptions{Lazy: true, NoCopy: true})
	var udp layers.UDP
	if isUDP := udp.DecodeFromBytes(c.fragments.datagram(frame), gopacket.NilDecodeFeedback) == nil; !isUDP {
		return nil
	}
	address, _ := netip.AddrFromSlice(frame.NetworkLayer().NetworkFlow().Dst().Raw())
	switch to := netip.AddrPortFrom(address, uint16(udp.DstPort)); {
	case int(udp.Length) > len(udp.Contents)+len(udp.Payload):
		if c.wants(to) {
			c.cut++
		}
	case to == c.chosen || c.wants(to) && carriesStream(udp.Payload):
		c.chosen = to
		c.unpacker.push(udp.Payload, info.Timestamp)
	case len(c.others) < maxFlowsNamed && !slices.Contains(c.others, to) && carriesStream(udp.Payload):
		c.others = append(c.others, to)
	}
	return nil
}

func (c *capture) wants(to netip.AddrPort) bool {
	if c.chosen.IsValid() {
		return to == c.chosen
	}
	return c.Flow.Port() == 0 || to.Port() == c.Flow.Port() && (!c.Flow.Addr().IsValid() || to.Addr() == c.Flow.Addr())
}

func carriesStream(datagram []byte) bool {
	return packetStride(datagram) != 0 || parseRTP(&rtp.Packet{}, datagram) || len(datagram) > 5*ts.PacketSize && ts.Detect(datagram) != 0
}

// finish reports what was amiss, and returns the reader's last error.
func (c *capture) finish(err error) error {
	c.unpacker.flush()
	note := func(when bool, format string, args ...any) {
		if when && c.Report != nil {
			c.Report(fmt.Sprintf(format, args...))
		}
	}
	order := &c.unpacker.order
	note(order.lost+order.reordered+order.discarded > 0,
		"RTP datagrams: %d lost, %d put back in order, %d late or repeated", order.lost, order.reordered, order.discarded)
	note(c.cut > 0, "%d datagrams were captured only in part: use a greater snapshot length", c.cut)
	note(c.fragments.incomplete() > 0, "%d datagrams lack an IP fragment", c.fragments.incomplete())
	note(errors.Is(err, io.ErrUnexpectedEOF), "the capture ends inside a frame")
	switch {
	case !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		return fmt.Errorf("the capture cannot be read past frame %d: %w", c.frames, err)
	case c.chosen.IsValid():
		note(len(c.others) > 0 && c.Flow.Port() == 0, "the flow to %v was read; there are also %v", c.chosen, c.others)
		return io.EOF
	case len(c.others) > 0:
		return fmt.Errorf("the capture has no transport stream to %s, only to %v", describeDestination(c.Flow), c.others)
	}
	return fmt.Errorf("none of the capture's %d frames has a transport stream in UDP or RTP", c.frames)
}
