//go:build !linux

package ip

import (
	"errors"
	"net"
	"net/netip"

	"github.com/aerial/aerial/driver"
)

func prepareSocket(uintptr, netip.Addr, *kernelFilter) error { return nil }

// enlargeBuffer does what it can. A smaller buffer still works.
func enlargeBuffer(conn *net.UDPConn) { _ = conn.SetReadBuffer(socketBuffer) }

// kernelFilter never exists here.
type kernelFilter struct{ skipList }

func newKernelFilter() (*kernelFilter, error) { return nil, errors.New("eBPF needs Linux") }

func (*kernelFilter) pass(*driver.PIDSet) error { return errors.ErrUnsupported }
func (*kernelFilter) dropped() int64            { return 0 }
func (*kernelFilter) close() error              { return nil }
