package ip

import (
	"net"
	"net/netip"
	"os"

	"golang.org/x/sys/unix"
)

func prepareSocket(fd uintptr, local netip.Addr, filter *kernelFilter) error {
	if local.IsMulticast() {
		// Otherwise the socket gets every group on its port that any program has joined, and
		// operators put all their channels on one port.
		level, option := unix.IPPROTO_IP, unix.IP_MULTICAST_ALL
		if local.Is6() {
			level, option = unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_ALL
		}
		if err := unix.SetsockoptInt(int(fd), level, option, 0); err != nil {
			return os.NewSyscallError("keep other groups out", err)
		}
	}
	if filter == nil {
		return nil
	}
	return os.NewSyscallError("attach the PID filter", unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_ATTACH_BPF, filter.program.FD()))
}

// enlargeBuffer goes past net.core.rmem_max if it has the privilege. A smaller buffer still works.
func enlargeBuffer(conn *net.UDPConn) {
	_ = conn.SetReadBuffer(socketBuffer)
	if raw, err := conn.SyscallConn(); err == nil {
		_ = raw.Control(func(fd uintptr) { _ = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUFFORCE, socketBuffer) })
	}
}
