package ip

import (
	"time"

	"github.com/pion/rtp"

	"github.com/aerial/aerial/dvb/ts"
)

const (
	rtpVersion    = 2
	payloadTypeTS = 33 // RFC 3551, 6
	// RTCP's packet types, which may share RTP's port (RFC 5761, 4).
	firstRTCP, lastRTCP = 192, 223
	codedPacketSize     = ts.PacketSize + 16
)

// unpacker takes the packets out of one flow's datagrams, and tells RTP from plain UDP by content.
type unpacker struct {
	emit      func(*ts.Packet)
	order     sequencer
	datagrams int64
	isRTP     bool
	usual     int // packets in a datagram

	// Some senders cut the stream anywhere. Once one has, all goes through the framer.
	ragged bool
	framer ts.Framer
	header rtp.Packet
}

func newUnpacker(emit func(*ts.Packet), skips skipList) *unpacker {
	u := &unpacker{emit: emit}
	u.order = sequencer{emit: u.take, skips: skips}
	return u
}

// push does not keep the datagram.
func (u *unpacker) push(datagram []byte, now time.Time) {
	u.datagrams++
	switch {
	case len(datagram) == 0:
	// A ragged stream's bytes could look like a header by chance, so there more of it must fit.
	case parseRTP(&u.header, datagram) && (u.isRTP || !u.ragged || u.header.PayloadType == payloadTypeTS):
		u.isRTP, u.usual = true, len(u.header.Payload)/ts.PacketSize
		u.order.push(u.header.SSRC, u.header.SequenceNumber, u.header.Payload, now)
	case u.isRTP && len(datagram) > 1 && datagram[0]>>6 == rtpVersion && datagram[1] >= firstRTCP && datagram[1] <= lastRTCP:
	default:
		u.order.flush()
		u.isRTP = false
		u.take(datagram)
	}
}

// parseRTP says whether a datagram is RTP with a whole number of packets (RFC 2250, 2).
func parseRTP(p *rtp.Packet, datagram []byte) bool {
	return len(datagram) > ts.PacketSize && datagram[0]>>6 == rtpVersion && p.Unmarshal(datagram) == nil && packetStride(p.Payload) != 0
}

// packetStride returns the size of the packets that fill p exactly, or 0.
func packetStride(p []byte) int {
	for _, size := range []int{ts.PacketSize, codedPacketSize} {
		at := 0
		for at < len(p) && p[at] == ts.SyncByte {
			at += size
		}
		if at == len(p) && at > 0 {
			return size
		}
	}
	return 0
}

func (u *unpacker) take(payload []byte) {
	stride := packetStride(payload)
	if u.ragged = u.ragged || stride == 0; u.ragged {
		u.framer.Push(payload, u.emit)
		return
	}
	for ; len(payload) > 0; payload = payload[stride:] {
		u.emit((*ts.Packet)(payload))
	}
}

// flush says that the flow has ended, or has paused.
func (u *unpacker) flush() {
	u.order.flush()
	u.framer.Flush(u.emit)
}
