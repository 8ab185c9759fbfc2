// Package hbbtv is the broadcast side of HbbTV (TS 102 796): a service's applications, their life
// cycle, their object carousels as file systems, and stream events.
//
// The browser is the integrator's, behind [Browser], and a [Manager] drives it. Nothing here fetches a URL.
package hbbtv

import (
	"maps"
	"slices"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/host/hbbtv/monitor"
)

// ID identifies an application.
type ID struct {
	Organisation uint32
	Application  uint16
}

// String returns "ORGANISATION.APPLICATION" in hexadecimal, as in a dvb: URL.
func (id ID) String() string { return monitor.ID(id).String() }

// Application is one that a service signals.
type Application struct {
	ID           ID
	Names        map[string]string // by ISO 639-2 language
	Control      si.Control
	Priority     uint8
	ServiceBound bool
	Profiles     []si.ApplicationProfile
	Sources      []Source // the preferred one first
}

// Source is one place from which an application can be loaded.
type Source struct {
	// URL is the first page: http: or https:, or dvb: if it is in a carousel.
	URL string
	// Broadcast says that it is at Path in the carousel of Component. Path may end in a query.
	Broadcast bool
	Component si.ComponentTag
	Path      string
}

// Event is a stream event.
type Event struct {
	Component si.ComponentTag
	ID        uint16
	// Object and Name are the carousel's stream event object, and its name for the event, if it has one.
	Object string
	Name   string
	Data   []byte
}

// applicationOf returns a copy that the browser may keep and change.
func applicationOf(a monitor.Application) Application {
	out := Application{
		ID: ID(a.ID), Names: maps.Clone(a.Names), Control: a.Control,
		Priority: a.Priority, ServiceBound: a.ServiceBound, Profiles: slices.Clone(a.Profiles),
	}
	for _, s := range a.Sources {
		out.Sources = append(out.Sources, Source(s))
	}
	return out
}
