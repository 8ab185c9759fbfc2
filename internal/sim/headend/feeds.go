package headend

import (
	"bytes"
	"cmp"
	"errors"
	"math"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

const (
	pcrPeriod = 0.03 // seconds
	// decoderDelay is how long after its first packet is due a picture or a sound is presented.
	decoderDelay = 0.25
)

// A feed makes a batch of packets each period, and lets them out evenly.
type feed struct {
	rhythm
	packets int  // the most in a batch
	hurry   bool // a batch goes as fast as the spare capacity lets it
	batch   func(dst []byte, number int64, now float64) []byte
	// queue holds the packets yet to go. Tables on one PID share it, so their sections never mix.
	queue *bytes.Buffer

	order, owed  int // owed counts the packets that the latest batch has yet to let out
	batches      int64
	due, spacing float64
	playing      bool
}

type rhythm struct {
	pid    uint16
	period float64 // seconds
}

// feeds is a heap, the earliest due first.
type feeds []*feed

func (h feeds) Len() int      { return len(h) }
func (h feeds) Swap(i, j int) { h[i], h[j] = h[j], h[i] }
func (h feeds) Less(i, j int) bool {
	return h[i].due < h[j].due || h[i].due == h[j].due && h[i].order < h[j].order
}
func (h *feeds) Push(f any) { *h = append(*h, f.(*feed)) }
func (h *feeds) Pop() any {
	last := (*h)[len(*h)-1]
	*h = (*h)[:len(*h)-1]
	return last
}

func (s *Source) add(f feed) {
	if f.order = len(s.feeds); f.queue == nil {
		f.queue = new(bytes.Buffer)
	}
	s.feeds = append(s.feeds, &f)
}

// addFeeds makes all the feeds. At equal times the one made first goes first, so the PAT leads.
func (s *Source) addFeeds(p *Plan) error {
	const often = 100 * time.Millisecond
	every := s.options.Intervals
	if min(every.PAT, every.PMT, every.CAT, every.SDT, every.SDTOther, every.NIT, every.EIT, every.EITOther, every.TDT,
		every.Schedule, every.ScheduleLater, every.ScheduleOther, every.ScheduleOtherLater) < 0 {
		return errors.New("a table's interval is negative")
	}
	if s.options.Start.IsZero() {
		return errors.New("the start time is not set")
	}
	s.repeat(si.PIDPAT, cmp.Or(every.PAT, often), p.pat)
	carried, timed := map[uint16]bool{}, map[uint16]bool{ts.NullPID: true}
	for _, service := range p.services {
		if !service.noPMT {
			s.repeat(service.pid, cmp.Or(every.PMT, often), service.edition)
		}
		for i, stream := range service.pmt.Streams {
			if carry := service.carriers[i]; carry != nil && !carried[stream.PID] {
				carried[stream.PID] = true
				carry(s, stream.PID)
			}
		}
		if pid := service.pmt.PCRPID; !timed[pid] {
			timed[pid] = true
			s.addPCR(pid)
		}
	}
	s.repeat(si.PIDCAT, cmp.Or(every.CAT, often), p.cat)
	s.addAccess(&p.access)
	s.repeat(si.PIDSDT, cmp.Or(every.SDT, time.Second), p.sdt)
	s.repeat(si.PIDNIT, cmp.Or(every.NIT, 5*time.Second), p.nit)
	s.addPresent(p.guides, si.TablePresentActual, cmp.Or(every.EIT, time.Second))
	s.addSchedule(p.guides, si.TableScheduleActual, cmp.Or(every.Schedule, 10*time.Second), every.ScheduleLater)

	var guides []*guide
	described := Table{PID: si.PIDSDT, Every: cmp.Or(every.SDTOther, 4*time.Second)}
	for _, other := range s.options.Others {
		guides, described.Sections = append(guides, other.guides...), append(described.Sections, other.sdtOther.Sections...)
	}
	s.spread(described)
	s.addPresent(guides, si.TablePresentOther, cmp.Or(every.EITOther, 10*time.Second))
	s.addSchedule(guides, si.TableScheduleOther, cmp.Or(every.ScheduleOther, Never), every.ScheduleOtherLater)
	for _, t := range s.options.Tables {
		if t.Every <= 0 || t.PID >= ts.NullPID || carried[t.PID] {
			return errors.New("a further table needs an interval, and a PID that carries no picture or sound")
		}
		s.spread(t)
	}
	return s.addTime(p.localTimes, cmp.Or(every.TDT, 5*time.Second))
}

// addSections adds a feed that takes so many turns in each interval, each of at most size bytes.
func (s *Source) addSections(pid uint16, every time.Duration, turns, size int, sections func(turn int, now time.Time) [][]byte) {
	if every == Never || turns <= 0 || size == 0 {
		return
	}
	if s.queues[pid] == nil {
		s.queues[pid] = new(bytes.Buffer)
	}
	const room = ts.PacketSize - 5 // after the header and a pointer
	w, start := ts.Packetiser{PID: pid}, s.options.Start
	s.add(feed{
		rhythm: rhythm{pid, every.Seconds() / float64(turns)}, packets: (size + room - 1) / room, hurry: true, queue: s.queues[pid],
		batch: func(dst []byte, number int64, now float64) []byte {
			return w.AppendSections(dst, sections(int(number%int64(turns)), start.Add(duration(now)))...)
		},
	})
}

func totalSize(sections [][]byte) (size int) {
	for _, section := range sections {
		size += len(section)
	}
	return size
}

// repeat sends a table's sections together.
func (s *Source) repeat(pid uint16, every time.Duration, e Edition) {
	s.addSections(pid, every, 1, totalSize(e.Sections), func(int, time.Time) [][]byte { return e.Sections })
}

func (s *Source) spread(t Table) {
	size := 0
	for _, section := range t.Sections {
		size = max(size, len(section))
	}
	s.addSections(t.PID, t.Every, len(t.Sections), size, func(turn int, _ time.Time) [][]byte { return t.Sections[turn : turn+1] })
}

func (s *Source) addContent(pid uint16, c content) {
	var pes []byte
	w := ts.Packetiser{PID: pid}
	batch := func(dst []byte, number int64, _ float64) []byte {
		pts := math.Round((float64(number)*c.period + decoderDelay) * ts.PTSRate)
		pes = ts.AppendPES(pes[:0], c.streamID, int64(pts), c.unit)
		return w.AppendPES(dst, pes, true)
	}
	s.scratch = batch(s.scratch[:0], 0, 0)
	s.add(feed{rhythm: rhythm{pid, c.period}, packets: len(s.scratch) / ts.PacketSize, batch: batch})
}

func (s *Source) addPCR(pid uint16) {
	s.add(feed{rhythm: rhythm{pid, pcrPeriod}, packets: 1, batch: func(dst []byte, _ int64, now float64) []byte {
		var p ts.Packet
		p.Fill(ts.Header{PID: pid, HasPCR: true, PCR: int64(math.Round(now * ts.ClockRate))}, nil)
		return append(dst, p[:]...)
	}})
}

func (s *Source) addTime(localTimes si.Descriptors, every time.Duration) error {
	clockError := s.options.ClockError
	write := func(now time.Time) ([][]byte, error) {
		now = now.Add(clockError)
		tdt, err := si.TDT{UTC: now}.Sections()
		if err != nil || len(localTimes) == 0 {
			return tdt, err
		}
		tot, err := si.TOT{UTC: now, Descriptors: localTimes}.Sections()
		return append(tdt, tot...), err
	}
	latest, err := write(s.options.Start)
	s.addSections(si.PIDTDT, every, 1, totalSize(latest), func(_ int, now time.Time) [][]byte {
		if sections, err := write(now); err == nil { // the clock stops at the last date that can be sent
			latest = sections
		}
		return latest
	})
	return err
}

func duration(seconds float64) time.Duration {
	return time.Duration(math.Round(seconds * float64(time.Second)))
}
