package si

import (
	"testing"
	"time"
)

func TestUpdateScheduleNext(t *testing.T) {
	start := time.Date(2025, 3, 1, 2, 0, 0, 0, time.UTC)
	nightly := UpdateSchedule{Start: start, End: start.Add(2 * day), Periodic: true, PeriodUnit: 3, Period: 1, DurationUnit: 2, Duration: 3}
	for now, want := range map[time.Duration]time.Duration{-time.Hour: 0, time.Hour: time.Hour, 3 * time.Hour: day, 30 * time.Hour: -1} {
		if got, ok := nightly.Next(start.Add(now)); ok != (want >= 0) || ok && got.Sub(start) != want {
			t.Errorf("at %v: %v, %v", now, got, ok)
		}
	}
}

func FuzzApplicationsAndUpdates(f *testing.F) {
	loop, _ := Loop(&ApplicationInfo{Labels: []byte{1}}, &ApplicationTransport{Protocol: ProtocolHTTP, Label: 1}, &UpdateMessage{},
		&UpdateLink{Type: LinkUpdate, OUIs: []uint32{1}}, &UpdateStream{[]UpdateMaker{{}}}, &UpdateSchedule{})
	ait, _ := AIT{Applications: []Application{{Descriptors: loop}}}.Sections()
	unt, _ := UNT{Devices: []UpdateDevices{{Compatibility{{Type: 1}}, []UpdatePlatform{{loop, loop}}}}}.Sections()
	f.Add(ait[0][longHeader:])
	f.Add(unt[0][longHeader:])
	f.Add([]byte(loop))
	f.Fuzz(func(_ *testing.T, p []byte) {
		ait, _ := ParseAIT(Section{Table: TableAIT, Body: p})
		for _, a := range ait.Applications {
			ait.Transports(a)
		}
		_, _ = ParseUNT(Section{Table: TableUNT, Body: p})
		for d := range Descriptors(p).All() {
			for _, k := range []Known{
				new(ApplicationSignalling), new(ApplicationInfo), new(ApplicationNames), new(ApplicationTransport), new(DataBroadcastID),
				new(CarouselID), new(UpdateLink), new(UpdateStream), new(UpdateLocation), new(UpdateMessage),
			} {
				k.code(&coder{buf: d.Data})
			}
			schedule, _ := Parse[UpdateSchedule](d)
			schedule.Next(time.Unix(1e9, 0))
		}
	})
}
