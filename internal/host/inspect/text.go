package inspect

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"

	"github.com/aerial/aerial/internal/host/columns"
)

// WriteText writes the report for a person to read. Of the guide it shows only now and next.
func (r *Report) WriteText(w io.Writer) error {
	out := bufio.NewWriter(w)
	r.summary().Write(out, "")
	part := func(title string, t *columns.Table) {
		if t.Len() > 1 { // more than its heading
			fmt.Fprintf(out, "\n%s\n", title)
			t.Write(out, "  ")
		}
	}
	part("Channels", r.channels())
	part("Services", r.serviceTable())
	part("Components", r.componentTable())
	for _, n := range r.Networks {
		part(columns.OneLine(strings.TrimSpace(fmt.Sprintf("Network %d %s", n.ID, n.Name))), n.table())
	}
	part("Channel numbers of services not described", r.strayNumbers())
	part("Applications", r.applicationTable())
	part("Software updates", r.updateTable())
	part("PIDs", r.pidTable())
	if errors := r.Errors.table(); errors.Len() > 1 {
		part("Errors (TR 101 290)", errors)
	} else if r.Packets > 0 {
		fmt.Fprintln(out, "\nNo errors of TR 101 290's first or second priority.")
	}
	return out.Flush()
}

func (r *Report) summary() *columns.Table {
	t := new(columns.Table)
	if r.Packets == 0 {
		t.Add(fmt.Sprintf("No transport stream packets in %d bytes.", r.SkippedBytes))
		return t
	}
	t.Add("Packets", fmt.Sprintf("%d of %d bytes", r.Packets, r.PacketSize))
	if r.SkippedBytes > 0 {
		t.Add("Skipped", fmt.Sprintf("%d bytes outside packets", r.SkippedBytes))
	}
	switch {
	case r.BitRate == 0:
		t.Add("Length", "unknown: with no PCR there are no bit rates or timing checks")
	case r.ConstantRate:
		t.Add("Length", fmt.Sprintf("%.2f s at %s", r.Duration, bitRate(r.BitRate)))
	default:
		t.Add("Length", fmt.Sprintf("%.2f s at %s on average", r.Duration, bitRate(r.BitRate)))
	}
	if r.UTC != nil {
		t.Add("Time", r.UTC.In(r.zone()).Format(time.DateTime+" MST"))
	}
	t.Add("Found", fmt.Sprintf("services: %d, channel numbers: %d, events: %d", len(r.Services), len(r.LCNs), len(r.Events)))
	for _, limit := range r.LimitsReached {
		t.Add("Left out", "the stream has "+limit)
	}
	return t
}

func bitRate(rate int64) string {
	switch {
	case rate == 0:
		return "-"
	case rate < 1e6:
		return fmt.Sprintf("%.1f kbit/s", float64(rate)/1e3)
	}
	return fmt.Sprintf("%.2f Mbit/s", float64(rate)/1e6)
}

func hexPID(pid uint16) string { return fmt.Sprintf("0x%04X", pid) }

func (t Triplet) id() string { return fmt.Sprintf("%d-%d-%d", t.ONID, t.TSID, t.SID) }

func (r *Report) serviceTable() *columns.Table {
	t := new(columns.Table)
	t.Add("ONID-TSID-SID", "Name", "Provider", "Type", "Multiplex", "Bit rate", "Access")
	for _, s := range r.Services {
		kind, where, access := fmt.Sprintf("0x%02X", s.Type), "other", "clear"
		switch st := si.ServiceType(s.Type); {
		case st.IsTelevision():
			kind = "TV"
		case st.IsRadio():
			kind = "radio"
		case st == 0:
			kind = "-"
		}
		if s.Actual {
			where = "this"
		}
		if s.Scrambled {
			access = "scrambled"
		}
		for _, system := range s.CASystems {
			access += fmt.Sprintf(" CA:%04X", system)
		}
		t.Add(s.id(), cmp.Or(s.Name, "-"), cmp.Or(s.Provider, "-"), kind, where, bitRate(s.BitRate), access)
	}
	return t
}

func (r *Report) componentTable() *columns.Table {
	t := new(columns.Table)
	t.Add("Service", "PID", "Kind", "Coding", "Language", "Bit rate")
	for _, s := range r.Services {
		name := s.label()
		for _, c := range s.Components {
			coding := cmp.Or(c.Codec, fmt.Sprintf("type 0x%02X", c.StreamType))
			t.Add(name, hexPID(c.PID), c.Kind, coding, cmp.Or(strings.Join(c.Languages, " "), "-"), bitRate(c.BitRate))
			name = ""
		}
	}
	return t
}

func (n Network) table() *columns.Table {
	t := new(columns.Table)
	t.Add("ONID-TSID", "Delivery", "Frequency")
	for _, m := range n.Multiplexes {
		frequency := "-"
		if m.Frequency > 0 {
			frequency = fmt.Sprintf("%g MHz", float64(m.Frequency)/1e6)
		}
		t.Add(fmt.Sprintf("%d-%d", m.ONID, m.TSID), cmp.Or(m.Delivery, "-"), frequency)
	}
	return t
}

func (r *Report) strayNumbers() *columns.Table {
	t := new(columns.Table)
	t.Add("No.", "ONID-TSID-SID", "Scheme")
	for _, n := range r.LCNs {
		if _, ok := slices.BinarySearchFunc(r.Services, n.Triplet, Service.compare); !ok {
			t.Add(fmt.Sprintf("%3d", n.Number), n.id(), n.Scheme+" "+n.ListName)
		}
	}
	return t
}

func (r *Report) pidTable() *columns.Table {
	t := new(columns.Table)
	t.Add("PID", "Packets", "Bit rate", "Scrambled", "Continuity errors")
	for _, p := range r.PIDs {
		t.Add(hexPID(p.PID), p.Packets, bitRate(p.BitRate), p.Scrambled, p.ContinuityErrors)
	}
	return t
}

// table lists the counts that are not zero, under their JSON names, which are the standard's.
func (e Errors) table() *columns.Table {
	t := new(columns.Table)
	t.Add("Indicator", "Count")
	for field, count := range reflect.ValueOf(e).Fields() {
		if !count.IsZero() {
			t.Add(field.Tag.Get("json"), count.Uint())
		}
	}
	return t
}
