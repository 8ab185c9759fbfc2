package ip

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"slices"
	"syscall"
	"time"

	"golang.org/x/net/ipv4"
	"golang.org/x/net/ipv6"
)

const (
	// maxSilence is how long a flow may have no packet before it counts as stopped.
	maxSilence = 2 * time.Second
	// rejoinEvery is how often a silent group is joined again, in case a switch has forgotten us.
	rejoinEvery = 5 * time.Second
	// socketBuffer is asked for, to outlast a pause of this process. The system may give less.
	socketBuffer = 4 << 20
)

// membership is what the sockets of IPv4 and IPv6 share.
type membership interface {
	JoinGroup(*net.Interface, net.Addr) error
	LeaveGroup(*net.Interface, net.Addr) error
	JoinSourceSpecificGroup(ifi *net.Interface, group, source net.Addr) error
}

type socket struct {
	*net.UDPConn
	address Address
	member  membership // nil for unicast
}

func listen(ctx context.Context, a Address, filter *kernelFilter) (*socket, error) {
	network, local := "udp", a.local.Addr()
	if local.Is4() {
		network = "udp4"
	} else if local.Is6() {
		network = "udp6"
	}
	// Before the socket is bound, so that no datagram comes that should not.
	config := net.ListenConfig{Control: func(_, _ string, raw syscall.RawConn) (err error) {
		errControl := raw.Control(func(fd uintptr) { err = prepareSocket(fd, local, filter) })
		return errors.Join(errControl, err)
	}}
	conn, err := config.ListenPacket(ctx, network, a.destination())
	if errors.Is(err, syscall.EADDRNOTAVAIL) {
		return nil, fmt.Errorf("%v is neither a group nor this machine's address; a sender's goes before an @", local)
	} else if err != nil {
		return nil, err
	}
	s := &socket{UDPConn: conn.(*net.UDPConn), address: a}
	enlargeBuffer(s.UDPConn)
	if !local.IsMulticast() {
		return s, nil
	}
	if s.member = ipv4.NewPacketConn(conn); local.Is6() {
		s.member = ipv6.NewPacketConn(conn)
	}
	if err := s.join(); err != nil {
		return nil, errors.Join(err, conn.Close())
	}
	return s, nil
}

func udpAddr(a netip.Addr) net.Addr { return &net.UDPAddr{IP: a.AsSlice()} }

// join leaves the group first, so that a fresh report is sent.
func (s *socket) join() (err error) {
	var device *net.Interface
	if s.address.device != "" {
		if device, err = net.InterfaceByName(s.address.device); err != nil {
			return fmt.Errorf("there is no network interface %q", s.address.device)
		}
	}
	group := udpAddr(s.address.local.Addr())
	_ = s.member.LeaveGroup(device, group) // fails the first time
	if len(s.address.sources) == 0 {
		err = s.member.JoinGroup(device, group)
	}
	for _, source := range s.address.sources {
		if err == nil {
			err = s.member.JoinSourceSpecificGroup(device, group, udpAddr(source))
		}
	}
	if errors.Is(err, syscall.ENODEV) && device == nil {
		return errors.New("no route leads to the group: add ?interface=NAME")
	} else if err != nil {
		return fmt.Errorf("join the group: %w", err)
	}
	return nil
}

func (s *socket) accepts(from netip.AddrPort) bool {
	return len(s.address.sources) == 0 || slices.Contains(s.address.sources, from.Addr().Unmap().WithZone(""))
}

// watch is what the last look at a flow found.
type watch struct {
	alive, joined                time.Time
	packets, datagrams, keptBack int64 // the counts when it was last alive
}

func (r *reception) receiveDatagrams(ctx context.Context, s *socket) error {
	defer s.Close()
	defer context.AfterFunc(ctx, func() { s.Close() })()
	w := watch{alive: time.Now(), joined: time.Now(), keptBack: r.keptBack}
	for buffer := make([]byte, 1<<16); ; {
		// One deadline for many datagrams: the timer costs as much as the read.
		err := s.SetReadDeadline(time.Now().Add(reorderWait / 2))
		for err == nil {
			var n int
			var from netip.AddrPort
			if n, from, err = s.ReadFromUDPAddrPort(buffer); err == nil && s.accepts(from) {
				r.mu.Lock()
				r.unpacker.push(buffer[:n], time.Now())
				r.mu.Unlock()
			}
		}
		if !errors.Is(err, os.ErrDeadlineExceeded) {
			return err
		}
		if rejoin := r.look(&w, time.Now()); rejoin && s.member != nil {
			_ = s.join() // the silence has been reported, and this is tried again
		}
	}
}

// look notices a flow that has stopped, and says whether it is time to join its group again.
func (r *reception) look(w *watch, now time.Time) (rejoin bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.unpacker.order.advance(now)
	keptBack := w.keptBack
	if r.kernel != nil {
		keptBack = r.kernel.dropped()
	}
	if r.status.Packets != w.packets || keptBack != w.keptBack {
		r.flowing()
		*w = watch{now, now, r.status.Packets, r.unpacker.datagrams, keptBack}
	}
	if now.Sub(w.alive) < maxSilence {
		return false
	}
	if r.status.Cause == "" {
		r.unpacker.flush()
		w.packets = r.status.Packets
	}
	if r.unpacker.datagrams == w.datagrams {
		r.stopped("no datagrams are arriving")
	} else {
		r.stopped("the datagrams hold no transport stream packets")
	}
	if rejoin = now.Sub(w.joined) >= rejoinEvery; rejoin {
		w.joined = now
	}
	return rejoin
}
