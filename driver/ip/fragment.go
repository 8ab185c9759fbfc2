package ip

import (
	"bytes"
	"slices"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
)

const (
	// maxPartial datagrams may wait for their other fragments; then the oldest is given up.
	maxPartial  = 32
	maxDatagram = 1<<16 - 1
	// fragmentUnit is that of a fragment's offset (RFC 791, 3.1; RFC 8200, 4.5).
	fragmentUnit = 8
)

// joiner puts a capture's fragmented UDP datagrams together. ffmpeg's are such over IPv6.
type joiner struct {
	partial []*partialDatagram
	givenUp int
}

type partialDatagram struct {
	flow   gopacket.Flow
	id     uint32
	pieces map[int][]byte // by offset
	held   int            // bytes
	size   int            // 0 until the last piece has come
}

// datagram returns the UDP datagram that a frame holds or completes, with its header, or nil.
func (j *joiner) datagram(frame gopacket.Packet) []byte {
	switch ip := frame.NetworkLayer().(type) {
	case *layers.IPv4:
		more := ip.Flags&layers.IPv4MoreFragments != 0
		if ip.Protocol != layers.IPProtocolUDP {
			return nil
		} else if more || ip.FragOffset != 0 {
			return j.add(ip.NetworkFlow(), uint32(ip.Id), fragmentUnit*int(ip.FragOffset), more, ip.Payload)
		}
		return ip.Payload
	case *layers.IPv6:
		if ip.NextHeader == layers.IPProtocolUDP {
			return ip.Payload
		} else if f, ok := frame.Layer(layers.LayerTypeIPv6Fragment).(*layers.IPv6Fragment); ok && f.NextHeader == layers.IPProtocolUDP {
			return j.add(ip.NetworkFlow(), f.Identification, fragmentUnit*int(f.FragmentOffset), f.MoreFragments, f.Payload)
		}
	}
	return nil
}

func (j *joiner) add(flow gopacket.Flow, id uint32, offset int, more bool, piece []byte) []byte {
	at := slices.IndexFunc(j.partial, func(d *partialDatagram) bool { return d.flow == flow && d.id == id })
	if at < 0 {
		if len(j.partial) == maxPartial {
			j.partial, j.givenUp = slices.Delete(j.partial, 0, 1), j.givenUp+1
		}
		at, j.partial = len(j.partial), append(j.partial, &partialDatagram{flow: flow, id: id, pieces: map[int][]byte{}})
	}
	d := j.partial[at]
	if len(piece) == 0 || d.pieces[offset] != nil || d.held+len(piece) > maxDatagram {
		return nil
	}
	if d.pieces[offset], d.held = bytes.Clone(piece), d.held+len(piece); !more {
		d.size = offset + len(piece)
	}
	if d.held != d.size {
		return nil
	}
	whole := make([]byte, 0, d.size)
	for d.pieces[len(whole)] != nil {
		whole = append(whole, d.pieces[len(whole)]...)
	}
	if len(whole) != d.size { // the pieces overlap
		return nil
	}
	j.partial = slices.Delete(j.partial, at, at+1)
	return whole
}

// incomplete returns how many datagrams have lacked a fragment.
func (j *joiner) incomplete() int { return j.givenUp + len(j.partial) }
