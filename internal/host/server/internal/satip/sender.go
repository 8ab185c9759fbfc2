package satip

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/rand/v2"
	"net"
	"time"

	"github.com/pion/rtp"

	"github.com/aerial/aerial/dvb/ts"
)

const (
	payloadType = 33 // MPEG-2 transport stream (RFC 2250)
	perDatagram = 7 * ts.PacketSize
	// burst is how many datagrams go between pauses: a fifth of a client's usual socket buffer.
	burst = 20
	// absence is how long a client's port may refuse packets before it is taken to have gone.
	absence = 3 * time.Second
)

// sender sends one session's RTP and RTCP.
type sender struct {
	transport string          // as the reply to SETUP gives it
	gone      <-chan struct{} // closed with the connection, if packets go that way

	conn    *connection // or else
	sockets [2]*net.UDPConn
	to      transport

	header          rtp.Header
	began           time.Time
	packets, octets uint32
	buffer          []byte
	refused, latest time.Time // the first and the last of a run of refusals
}

func newSender(c *connection, to transport) (s *sender, err error) {
	s = &sender{to: to, began: time.Now()}
	s.header = rtp.Header{Version: 2, PayloadType: payloadType, SSRC: rand.Uint32(), SequenceNumber: uint16(rand.Uint32())}
	if to.interleaved {
		s.conn, s.gone, s.transport = c, c.closed, fmt.Sprintf("RTP/AVP/TCP;unicast;interleaved=%d-%d", to.rtp, to.rtcp)
		return s, nil
	}
	dial := func(from, to int) (*net.UDPConn, error) {
		server, client := c.server(), c.client()
		return net.DialUDP("udp", &net.UDPAddr{IP: server.IP, Zone: server.Zone, Port: from}, &net.UDPAddr{IP: client.IP, Zone: client.Zone, Port: to})
	}
	const tries = 64
	for range tries { // RTP wants an even port, and RTCP the next
		if s.sockets[0], err = dial(0, to.rtp); err != nil {
			return nil, err
		}
		if port := s.sockets[0].LocalAddr().(*net.UDPAddr).Port; port%2 == 0 {
			if s.sockets[1], err = dial(port+1, to.rtcp); err == nil {
				s.transport = fmt.Sprintf("RTP/AVP;unicast;client_port=%d-%d;server_port=%d-%d", to.rtp, to.rtcp, port, port+1)
				return s, nil
			}
		}
		s.close()
	}
	return nil, errors.New("no pair of ports is free")
}

func (s *sender) close() {
	for _, socket := range s.sockets {
		if socket != nil {
			_ = socket.Close() // nothing is lost by it
		}
	}
}

func (s *sender) timestamp() uint32 {
	return uint32(time.Since(s.began).Microseconds() * ts.PTSRate / 1e6)
}

// frame begins a message in the buffer, after the head that interleaving needs.
func (s *sender) frame(channel, size int) {
	if s.conn != nil {
		s.buffer = append(s.buffer, '$', byte(channel), byte(size>>8), byte(size))
	}
}

// send sends packets, or if there are none an RTP packet that is empty.
func (s *sender) send(packets []byte) error {
	s.buffer = s.buffer[:0]
	for sent := 0; sent == 0 || len(packets) > 0; sent++ {
		var head [12]byte
		n := min(len(packets), perDatagram)
		s.header.SequenceNumber, s.header.Timestamp = s.header.SequenceNumber+1, s.timestamp()
		if _, err := s.header.MarshalTo(head[:]); err != nil {
			return err
		}
		s.frame(s.to.rtp, len(head)+n)
		s.buffer, packets = append(append(s.buffer, head[:]...), packets[:n]...), packets[n:]
		if s.packets, s.octets = s.packets+1, s.octets+uint32(n); s.conn != nil {
			continue
		}
		if err := s.sendDatagram(); err != nil {
			return err
		}
		if sent%burst == burst-1 {
			time.Sleep(time.Millisecond)
		}
	}
	if s.conn != nil {
		return s.conn.send(s.buffer)
	}
	return nil
}

// sendDatagram fails only once the client has been away for a while, as after it was killed.
func (s *sender) sendDatagram() error {
	_, err := s.sockets[0].Write(s.buffer)
	if s.buffer = s.buffer[:0]; err == nil {
		return nil
	}
	now := time.Now()
	if now.Sub(s.latest) > absence/2 {
		s.refused = now
	}
	if s.latest = now; now.Sub(s.refused) < absence {
		return nil
	}
	return err
}

// report sends a compound RTCP packet (RFC 3550, clause 6): a sender report, a source description,
// and the application packet "SES1" with the signal's state.
func (s *sender) report(text string) error {
	const senderReport, description, application, ntpEpoch = 200, 202, 204, 2208988800
	var compound []byte
	add := func(kind, count byte, body []byte) {
		body = append(body, make([]byte, -len(body)&3)...)
		compound = binary.BigEndian.AppendUint16(append(compound, 0x80|count, kind), uint16(1+len(body)/4))
		compound = append(binary.BigEndian.AppendUint32(compound, s.header.SSRC), body...)
	}
	now := time.Now()
	var counts []byte
	for _, v := range []uint32{uint32(now.Unix() + ntpEpoch), uint32(int64(now.Nanosecond()) << 32 / 1e9), s.timestamp(), s.packets, s.octets} {
		counts = binary.BigEndian.AppendUint32(counts, v)
	}
	add(senderReport, 0, counts)
	add(description, 1, []byte("\x01\x06aerial\x00"))
	add(application, 0, append(binary.BigEndian.AppendUint32([]byte("SES1"), uint32(len(text))), text...))
	if s.conn == nil {
		_, _ = s.sockets[1].Write(compound) // many clients do not listen for it
		return nil
	}
	s.buffer = s.buffer[:0]
	s.frame(s.to.rtcp, len(compound))
	return s.conn.send(append(s.buffer, compound...))
}
