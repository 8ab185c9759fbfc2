package monitor

import (
	"fmt"
	"strings"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
)

// These types have twins in host/hbbtv, which says what their fields mean.
type (
	// ID identifies an application.
	ID struct {
		Organisation uint32
		Application  uint16
	}
	// Application is one that a service signals.
	Application struct {
		ID           ID
		Names        map[string]string
		Control      si.Control
		Priority     uint8
		ServiceBound bool
		Profiles     []si.ApplicationProfile
		Sources      []Source
	}
	// Source is one place from which an application can be loaded.
	Source struct {
		URL       string
		Broadcast bool
		Component si.ComponentTag
		Path      string
	}
	// Event is a stream event.
	Event struct {
		Component si.ComponentTag `json:"component"`
		ID        uint16          `json:"id"`
		Object    string          `json:"object"`
		Name      string          `json:"name"`
		Data      []byte          `json:"data"`
	}
)

func (id ID) String() string { return fmt.Sprintf("%x.%x", id.Organisation, id.Application) }

func (m *Monitor) describe(ait si.AIT, entry si.Application) Application {
	info, _ := si.Find[si.ApplicationInfo](entry.Descriptors)
	a := Application{
		ID: ID{entry.Organisation, entry.ID}, Names: map[string]string{}, Control: entry.Control,
		Priority: info.Priority, ServiceBound: info.ServiceBound, Profiles: info.Profiles,
	}
	names, _ := si.Find[si.ApplicationNames](entry.Descriptors)
	for _, n := range names {
		a.Names[strings.ToLower(n.Language)] = text.Charset(0).Decode(n.Name)
	}
	page, _ := si.Find[si.ApplicationPath](entry.Descriptors)
	for _, t := range ait.Transports(entry) {
		url := escape(t.URL) + escape(page)
		switch scheme, _, _ := strings.Cut(strings.ToLower(url), "://"); {
		case t.Protocol == si.ProtocolHTTP && (scheme == "http" || scheme == "https"):
			a.Sources = append(a.Sources, Source{URL: url})
		case t.Protocol == si.ProtocolCarousel && (!t.Remote || t.Service == m.service):
			path := strings.TrimLeft(url, "/")
			url = fmt.Sprintf("dvb://%x.%x.%x.%x/%s", m.service.ONID, m.service.TSID, m.service.SID, t.Component, path)
			a.Sources = append(a.Sources, Source{url, true, t.Component, path})
		}
	}
	return a
}

// escape leaves a URL with nothing but printable ASCII.
func escape(url []byte) string {
	var out strings.Builder
	for _, c := range url {
		if c > ' ' && c <= '~' {
			out.WriteByte(c)
		} else {
			fmt.Fprintf(&out, "%%%02X", c)
		}
	}
	return out.String()
}
