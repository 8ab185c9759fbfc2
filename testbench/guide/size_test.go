package guide

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/text"
	"github.com/aerial/aerial/host/epg"
)

const (
	days            = 8
	eventsOfService = days * 24
)

// homingChannel returns a recording of a cable network of YouSee's shape: a NIT other that lists
// all the services, an SDT for each multiplex, and eight days of hourly events, each of some 210
// bytes, which makes 20 MB for 500 services. Label begins every name and title.
func homingChannel(t testing.TB, label string, services, multiplexes int) string {
	r := record(t, 1)
	nit := si.NIT{Other: true, NetworkID: 100}
	var ids []si.Triplet
	for m := range multiplexes {
		sdt := si.SDT{Other: m > 0, OriginalNetworkID: onid, TransportStreamID: uint16(m + 1), Version: 1}
		list, numbers := si.ServiceList{}, si.ChannelList{Scheme: si.SchemeNorDig1}
		for sid := uint16(m + 1); int(sid) <= services; sid += uint16(multiplexes) {
			name := text.Field(fmt.Sprint(label, " ", sid))
			sdt.Services = append(sdt.Services, si.Service{ID: sid, Descriptors: loop(&si.ServiceInfo{Type: si.TypeTelevision, Name: name})})
			list = append(list, si.ListedService{ID: sid, Type: si.TypeTelevision})
			numbers.Numbers = append(numbers.Numbers, si.ChannelNumber{ServiceID: sid, Number: sid, Visible: true})
			ids = append(ids, si.Triplet{ONID: onid, TSID: sdt.TransportStreamID, SID: sid})
		}
		cable := &si.CableDelivery{Frequency: 143e6 + uint64(m)*1e6, Modulation: 3, SymbolRate: 6875e3}
		nit.Transports = append(nit.Transports, si.Transport{
			OriginalNetworkID: onid, TransportStreamID: sdt.TransportStreamID, Descriptors: loop(cable, &list, new(si.SpecifierNorDig), &numbers),
		})
		r.send(si.PIDSDT, sdt)
	}
	r.send(si.PIDNIT, nit).send(si.PIDTDT, si.TDT{UTC: midnight})
	description := about(strings.Repeat("Bl\xcaab\xf1rgr\xf9d. ", 13))
	event := func(id si.Triplet, n int) si.Event {
		return show(uint16(n), time.Duration(n)*hour, hour, fmt.Sprint(label, " ", id.SID, " programme ", n), description, &si.Content{{Code: uint8(n)}})
	}
	for segment := range days * 8 {
		for _, id := range ids {
			present, schedule := si.TablePresentOther, si.TableScheduleOther
			if id.TSID == 1 {
				present, schedule = si.TablePresentActual, si.TableScheduleActual
			}
			eit := si.EIT{
				Table: schedule + si.TableID(segment/32), OriginalNetworkID: onid, TransportStreamID: id.TSID, ServiceID: id.SID,
				Number: uint8(segment * 8), SegmentLast: uint8(segment * 8), Last: 248, LastTable: schedule + 1,
				Events: []si.Event{event(id, 3*segment), event(id, 3*segment+1), event(id, 3*segment+2)},
			}
			if r.send(si.PIDEIT, eit); segment < 2 {
				eit.Table, eit.Number, eit.SegmentLast, eit.Last, eit.LastTable = present, uint8(segment), 1, 1, present
				eit.Events = []si.Event{event(id, segment)}
				r.send(si.PIDEIT, eit)
			}
		}
	}
	return r.path()
}

func TestDK04YouSeesWholeGuideIsHeld(t *testing.T) {
	b := newBox(t)
	b.run("scan", "--market", "dk-yousee", homingChannel(t, "Kanal", 500, 80))
	guide := b.guide()
	if guide.Len() != 96_000 || len(guide.Services()) != 500 {
		t.Fatalf("%d events of %d services", guide.Len(), len(guide.Services()))
	}
	if got := len(b.events("--at", "2024-04-13T22:30Z")); got != 1000 {
		t.Errorf("%d events are on now or next", got)
	}
	b.expect("epg 500 --long", "Kanal 500 programme 191", "Blåbærgrød")
}

func TestEndlessEventsAreRefusedByName(t *testing.T) {
	r := record(t, 1, "One", "Two")
	for i := range epg.MaxEvents + 100 {
		r.guide(si.TableScheduleActual, 1, uint8(i), show(uint16(i), time.Duration(i)*hour, hour, "Again"))
	}
	b := newBox(t)
	b.fails(0, "more than 4096 events of one service", "scan", r.guide(si.TablePresentActual, 2, 0, show(1, 0, hour, "Unharmed")).path())
	b.expect("epg Two", "Unharmed")
}
