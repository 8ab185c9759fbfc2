package inspect

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/host/columns"
)

// maxSignalled bounds the applications of a report, and its updates.
const maxSignalled = 4096

// Application is an entry of an AIT.
type Application struct {
	PID          uint16 `json:"pid"`
	Type         uint16 `json:"type"` // 16 is HbbTV, and 1 MHP
	Organisation uint32 `json:"organisation"`
	ID           uint16 `json:"id"`
	Control      string `json:"control"`
	Name         string `json:"name"`
	// Location is the first page, by the preferred transport. A carousel's begins dvb://, with its component tag.
	Location string `json:"location"`
}

// Update is one sign of a software update (TS 102 006).
type Update struct {
	// Signal is "linkage" in a NIT or BAT; "simple", "enhanced" or "proprietary" in a PMT; or "notification", a UNT.
	Signal string `json:"signal"`
	Triplet
	PID uint16 `json:"pid"` // 0 for a linkage
	OUI uint32 `json:"oui"`
}

// dataServices notes the applications and the updates that a section signals.
func (b *builder) dataServices(s si.Section, pid uint16) {
	var links si.Descriptors
	switch s.Table {
	case si.TableNITActual, si.TableNITOther:
		nit, _ := si.ParseNIT(s)
		links = nit.Descriptors
	case si.TableBAT:
		bat, _ := si.ParseBAT(s)
		links = bat.Descriptors
	case si.TableUNT:
		unt, _ := si.ParseUNT(s)
		b.update(Update{Signal: "notification", PID: pid, OUI: unt.OUI})
	case si.TablePMT:
		pmt, _ := si.ParsePMT(s)
		for _, stream := range pmt.Streams {
			for d := range si.Each[si.UpdateStream](stream.Descriptors) {
				for _, m := range d.Makers {
					b.update(Update{updateProfile(m.Type), Triplet{SID: pmt.ServiceID}, stream.PID, m.OUI})
				}
			}
		}
	case si.TableAIT:
		ait, _ := si.ParseAIT(s)
		for _, a := range ait.Applications {
			b.application(pid, ait, a)
		}
	}
	for link := range si.Each[si.UpdateLink](links) {
		for _, oui := range link.OUIs {
			b.update(Update{Signal: "linkage", Triplet: Triplet(link.Service), OUI: oui})
		}
	}
}

func updateProfile(updateType uint8) string {
	switch updateType {
	case si.UpdateSimple:
		return "simple"
	case si.UpdateEnhanced, 3, 4: // the others may use a return channel
		return "enhanced"
	}
	return "proprietary"
}

func (b *builder) update(u Update) {
	if all := &b.report.Updates; !b.full(len(*all), maxSignalled, "update signals") && !slices.Contains(*all, u) {
		*all = append(*all, u)
	}
}

func (b *builder) application(pid uint16, ait si.AIT, a si.Application) {
	if b.full(len(b.report.Applications), maxSignalled, "applications") {
		return
	}
	found := Application{PID: pid, Type: ait.Type, Organisation: a.Organisation, ID: a.ID, Control: a.Control.String()}
	if names, _ := si.Find[si.ApplicationNames](a.Descriptors); len(names) > 0 {
		found.Name = b.decode(names[0].Name)
	}
	if ways := ait.Transports(a); len(ways) > 0 {
		base := string(ways[0].URL)
		if ways[0].Protocol == si.ProtocolCarousel {
			base = fmt.Sprintf("dvb://current.%x/", ways[0].Component)
		}
		page, _ := si.Find[si.ApplicationPath](a.Descriptors)
		for _, c := range append([]byte(base), page...) {
			if c > ' ' && c <= '~' {
				found.Location += string(rune(c))
			} else {
				found.Location += url.PathEscape(string([]byte{c}))
			}
		}
	}
	b.report.Applications = append(b.report.Applications, found)
}

func (r *Report) applicationTable() *columns.Table {
	t := new(columns.Table)
	t.Add("PID", "Type", "Id", "Control", "Name", "Location")
	for _, a := range r.Applications {
		kind := fmt.Sprintf("0x%04X", a.Type)
		if a.Type == si.ApplicationHbbTV {
			kind = "HbbTV"
		}
		t.Add(fmt.Sprint(a.PID), kind, fmt.Sprintf("%x.%x", a.Organisation, a.ID), a.Control, columns.OneLine(a.Name), a.Location)
	}
	return t
}

func (r *Report) updateTable() *columns.Table {
	t := new(columns.Table)
	t.Add("Signal", "OUI", "Where")
	for _, u := range r.Updates {
		where := "service " + si.Triplet(u.Triplet).String()
		if u.PID != 0 {
			where = strings.TrimPrefix(fmt.Sprintf("service %d, PID %d", u.SID, u.PID), "service 0, ")
		}
		t.Add(u.Signal, fmt.Sprintf("0x%06X", u.OUI), where)
	}
	return t
}
