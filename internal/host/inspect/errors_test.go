package inspect

import (
	"testing"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

const pmtPID, videoPID, pcrPID = 0x100, 0x101, 0x102

// slot is one packet of a test stream, before it is written.
type slot struct {
	ts.Header
	payload []byte
	after   func(p *ts.Packet)
}

func (s *slot) remove() { *s = slot{Header: ts.Header{PID: ts.NullPID}} }

func payloadOf(table interface{ Sections() ([][]byte, error) }) []byte {
	sections, _ := table.Sections()
	return append([]byte{0}, sections[0]...)
}

func pmtOf(version uint8, video uint16) []byte {
	return payloadOf(si.PMT{ServiceID: 1, Version: version, PCRPID: pcrPID, Streams: []si.Stream{{Type: si.StreamH264, PID: video}}})
}

// play returns a packet for each millisecond. Every 20 ms come a PAT, a PMT, a PCR and a picture.
// The PCR wraps after a second.
func play(fault func(ms int, s *slot), length int) (out []byte) {
	pat, pmt := payloadOf(si.PAT{Programmes: []si.Programme{{ServiceID: 1, PID: pmtPID}}}), pmtOf(31, videoPID)
	counters := map[uint16]uint8{}
	for ms := range length {
		var s slot
		switch ms % 20 {
		case 0:
			s = slot{Header: ts.Header{PID: si.PIDPAT, Start: true}, payload: pat}
		case 1:
			s = slot{Header: ts.Header{PID: pmtPID, Start: true}, payload: pmt}
		case 2:
			s.Header = ts.Header{PID: pcrPID, HasPCR: true, PCR: ts.ClockWrap + int64(ms-1000)*millisecond}
		case 3:
			s = slot{Header: ts.Header{PID: videoPID, Start: true}, payload: ts.AppendPES(nil, 0xe0, 0, nil)}
		default:
			s.remove()
		}
		if fault != nil {
			fault(ms, &s)
		}
		if len(s.payload) > 0 {
			counters[s.PID]++
		}
		s.Counter += counters[s.PID]
		var p ts.Packet
		if p.Fill(s.Header, s.payload); s.after != nil {
			s.after(&p)
		}
		out = append(out, p[:]...)
	}
	return out
}

// during changes the packets of one PID in a span of milliseconds.
func during(pid uint16, from, to int, change func(*slot)) func(int, *slot) {
	return func(ms int, s *slot) {
		if s.PID == pid && ms >= from && ms < to {
			change(s)
		}
	}
}

func flip(at int, bits byte) func(*slot) {
	return func(s *slot) { s.after = func(p *ts.Packet) { p[at] ^= bits } }
}

func TestEachIndicator(t *testing.T) {
	const end = 8000
	remove := (*slot).remove
	for name, c := range map[string]struct {
		fault func(int, *slot)
		want  Errors
	}{
		"F11 nothing but a wrap": {nil, Errors{}},
		"one bad sync byte":      {during(ts.NullPID, 510, 511, flip(0, 1)), Errors{SyncByte: 1}},
		"two":                    {during(ts.NullPID, 510, 512, flip(0, 1)), Errors{SyncByte: 2, SyncLoss: 1}},
		"PAT each 500 ms":        {during(si.PIDPAT, 1001, 1500, remove), Errors{}},
		"PAT late":               {during(si.PIDPAT, 1001, 1560, remove), Errors{PAT: 1}},
		"PAT scrambled":          {during(si.PIDPAT, 1000, 1020, flip(3, 0x80)), Errors{PAT: 1, CAT: 1}},
		"CAT on PID 0":           {during(si.PIDPAT, 1000, 1020, func(s *slot) { s.payload = payloadOf(si.CAT{}) }), Errors{PAT: 1}},
		"PAT on PID 1":           {during(si.PIDPAT, 1000, 1020, func(s *slot) { s.PID = si.PIDCAT }), Errors{CAT: 1}},
		"PMT late":               {during(pmtPID, 1001, 1600, remove), Errors{PMT: 1}},
		"F16 PMT never":          {during(pmtPID, 0, end, remove), Errors{PMT: 15}},
		"PMT scrambled":          {during(pmtPID, 1000, 1020, flip(3, 0x80)), Errors{PMT: 1, CAT: 1}},
		"PMT altered":            {during(pmtPID, 1000, 1020, flip(180, 1)), Errors{CRC: 1}},
		"counter jumps":          {during(videoPID, 1000, end, func(s *slot) { s.Counter = 3 }), Errors{ContinuityCount: 1}},
		"video never":            {during(videoPID, 0, end, remove), Errors{PID: 1}},
		"video scrambled":        {during(videoPID, 0, end, flip(3, 0x80)), Errors{CAT: 1}},
		"no PTS":                 {during(videoPID, 1000, 1800, func(s *slot) { s.Start = false }), Errors{PTS: 1}},
		"flagged":                {during(ts.NullPID, 510, 513, flip(1, 0x80)), Errors{Transport: 3}},
		"PCR each 100 ms":        {during(pcrPID, 1003, 1100, remove), Errors{}},
		"PCR late":               {during(pcrPID, 1003, 1120, remove), Errors{PCR: 1, PCRRepetition: 1, PCRDiscontinuityIndicator: 1}},
		"PCR jumps": {
			during(pcrPID, 2000, end, func(s *slot) { s.PCR -= 5000 * millisecond }), Errors{PCR: 1, PCRDiscontinuityIndicator: 1},
		},
		"PCR jumps and says so": {
			during(pcrPID, 2000, end, func(s *slot) {
				s.Discontinuity, s.PCR = s.PCR == ts.ClockWrap+1002*millisecond, s.PCR+5000*millisecond
			}), Errors{},
		},
		"PCR 400 ns out": {during(pcrPID, 2000, 2020, func(s *slot) { s.PCR += 11 }), Errors{}},
		"PCR 2 µs out":   {during(pcrPID, 2000, 2020, func(s *slot) { s.PCR += 54 }), Errors{PCRAccuracy: 2}},
		"F10 streams move, and then the PAT is late": {func(ms int, s *slot) {
			during(pmtPID, 1000, end, func(s *slot) { s.payload = pmtOf(0, 0x201) })(ms, s)
			during(videoPID, 1000, end, func(s *slot) { s.PID = 0x201 })(ms, s)
			during(pcrPID, 1000, end, func(s *slot) { s.PID = 0x202 })(ms, s)
			during(si.PIDPAT, 3000, 3600, remove)(ms, s)
		}, Errors{PAT: 1}},
	} {
		a := New(Options{})
		_, _ = a.Write(play(c.fault, end))
		_ = a.Close()
		r := a.Report()
		if r.Errors != c.want {
			t.Errorf("%s: %+v", name, r.Errors)
		}
		if r.BitRate < 1503000 || r.BitRate > 1505000 || !r.ConstantRate {
			t.Errorf("%s: %d bit/s, constant: %v", name, r.BitRate, r.ConstantRate)
		}
	}
}
