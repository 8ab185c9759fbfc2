// Package ip receives transport streams that travel over IP: in UDP or RTP datagrams, by HTTP,
// or in a capture of such datagrams.
package ip

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
)

// Address says where a feed is. [Parse] makes one.
type Address struct {
	name string
	url  string // empty for datagrams

	local          netip.AddrPort // a group, or an address of this machine; no address means any
	sources        []netip.Addr   // none means any
	device         string         // the interface on which to join a group
	noKernelFilter bool
}

// String returns a name that is fit for a log and tells feeds apart. It holds no password, and
// only a digest of an HTTP query, where tokens are often put.
func (a Address) String() string { return a.name }

// IsName says whether a SOURCE is a URL, even one of a scheme that [Parse] refuses.
func IsName(name string) bool {
	scheme, _, found := strings.Cut(strings.TrimSpace(name), "://")
	return found && len(scheme) > 1 && strings.Trim(strings.ToLower(scheme), "abcdefghijklmnopqrstuvwxyz") == ""
}

// Parse reads an http:// or https:// URL, or udp://[SOURCE@][ADDRESS]:PORT[?KEY=VALUE&...], for
// which rtp:// is another spelling. The keys are sources, interface and filter.
func Parse(name string) (Address, error) {
	scheme, rest, _ := strings.Cut(strings.TrimSpace(name), "://")
	switch scheme = strings.ToLower(scheme); scheme {
	case "udp", "rtp":
		a, err := parseDatagrams(scheme, rest)
		if err != nil {
			return Address{}, fmt.Errorf("%s: %w", name, err)
		}
		return a, nil
	case "http", "https":
		return parseHTTP(scheme + "://" + rest)
	}
	return Address{}, fmt.Errorf("%s:// cannot be received: use udp://, rtp://, http:// or https://", scheme)
}

func parseHTTP(name string) (Address, error) {
	u, err := url.Parse(name)
	if err != nil {
		return Address{}, fmt.Errorf("the URL cannot be read: %w", withoutURL(err))
	} else if u.Hostname() == "" {
		return Address{}, errors.New("the URL has no host")
	}
	a := Address{url: name, name: (&url.URL{Scheme: u.Scheme, Host: u.Host, Path: u.Path}).String()}
	if u.RawQuery != "" {
		digest := sha256.Sum256([]byte(u.RawQuery))
		a.name += fmt.Sprintf("#%x", digest[:4])
	}
	return a, nil
}

// withoutURL keeps a URL's secrets out of a message.
func withoutURL(err error) error {
	if e, ok := errors.AsType[*url.Error](err); ok {
		return e.Err
	}
	return err
}

func parseDatagrams(scheme, rest string) (a Address, err error) {
	place, query, _ := strings.Cut(rest, "?")
	var sources []string
	if source, group, found := strings.Cut(place, "@"); found {
		if place = group; source != "" {
			sources = append(sources, source)
		}
	}
	if a.local, err = ParseDestination(strings.TrimSuffix(place, "/")); err != nil {
		return a, err
	}
	keys, err := url.ParseQuery(query)
	if err != nil {
		return a, err
	}
	for _, key := range slices.Sorted(maps.Keys(keys)) {
		switch value := strings.Join(keys[key], ","); key {
		case "sources":
			sources = append(sources, strings.Split(value, ",")...)
		case "interface":
			a.device = value
		case "filter":
			if a.noKernelFilter = value == "user"; value != "user" && value != "kernel" {
				return a, errors.New("filter must be kernel or user")
			}
		default:
			return a, fmt.Errorf("there is no key %q: choose from sources, interface and filter", key)
		}
	}
	group := a.local.Addr()
	if a.device != "" && !group.IsMulticast() {
		return a, errors.New("interface is for a multicast group; otherwise give that interface's address")
	}
	for _, text := range sources {
		source, err := netip.ParseAddr(strings.Trim(text, "[]"))
		source = source.Unmap().WithZone("")
		if err != nil || source.IsMulticast() || source.IsUnspecified() || group.IsValid() && source.Is4() != group.Is4() {
			return a, fmt.Errorf("source %q is not a sender's IP address, of the destination's version", text)
		}
		a.sources = append(a.sources, source)
	}
	slices.SortFunc(a.sources, netip.Addr.Compare)
	a.sources = slices.Compact(a.sources)
	a.name = scheme + "://" + a.destination()
	for i, source := range a.sources {
		a.name += []string{"?sources=", ","}[min(i, 1)] + source.String()
	}
	return a, nil
}

// ParseDestination reads ADDRESS:PORT. The address is an IP address, localhost, or left out for any.
func ParseDestination(text string) (netip.AddrPort, error) {
	at := strings.LastIndexByte(text, ':')
	port, err := strconv.ParseUint(text[at+1:], 10, 16)
	if at < 0 || err != nil || port == 0 {
		return netip.AddrPort{}, errors.New("a port from 1 to 65535 is needed, as in 239.1.1.1:1234")
	}
	host := text[:at]
	if host == "" {
		return netip.AddrPortFrom(netip.Addr{}, uint16(port)), nil
	} else if strings.EqualFold(host, "localhost") {
		text = "127.0.0.1" + text[at:]
	}
	destination, err := netip.ParseAddrPort(text)
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("%q is not an IP address; one of IPv6 goes in brackets", host)
	}
	return netip.AddrPortFrom(destination.Addr().Unmap(), destination.Port()), nil
}

func (a Address) destination() string { return describeDestination(a.local) }

func describeDestination(d netip.AddrPort) string {
	if !d.Addr().IsValid() {
		return fmt.Sprint(":", d.Port())
	}
	return d.String()
}
