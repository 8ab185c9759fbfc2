package media

import "github.com/aerial/aerial/dvb/ts"

// Times are in ticks of a time stamp.
const (
	second = ts.PTSRate
	// origin is where a time line begins: late enough for a stream that lags the first.
	origin = 10 * second
	// maxGap is the longest silence in a stream that is kept as one, and the most that one stream may lead another.
	maxGap = 5 * second
	// maxOverlap is the most that a stream may step back without its clock having been reset.
	maxOverlap = second / 2
)

// mark is a time stamp, and its place on the time line.
type mark struct {
	stamp, at int64
	epoch     int // counts the broadcast's clocks, from 1
}

// cursor follows one stream.
type cursor struct {
	mark
	step int64
}

// timeline gives time stamps places that only grow, however the broadcast's clock wraps or is
// reset. All the streams under one clock are moved alike, so they stay in step.
type timeline struct {
	latest mark
	firm   bool // a picture or a sound has set it
}

func (t *timeline) near(stamp int64) (at int64, ok bool) {
	d := ts.PTSDistance(t.latest.stamp, stamp)
	return t.latest.at + d, t.latest.epoch > 0 && max(d, -d) <= maxGap
}

// place takes a stream's next decoding time, and says whether the stream broke off before it.
func (t *timeline) place(c *cursor, stamp int64) (at int64, broken bool) {
	d := ts.PTSDistance(c.stamp, stamp)
	at, near := t.near(stamp)
	epoch := t.latest.epoch
	switch broken = c.epoch == 0 || d < -maxOverlap || d > maxGap; {
	case !broken:
		at, epoch = c.at+d, c.epoch
		if d > 0 {
			c.step = min(d, second/2)
		}
	case near && at > 0 && (c.epoch != epoch || d > 0): // it joins the others
	case c.epoch == epoch && epoch > 0:
		at, epoch = max(c.at+c.step, t.latest.at-second), epoch+1
	default:
		at, epoch = max(t.latest.at+second/10, origin), epoch+1
	}
	if c.mark = (mark{stamp, at, epoch}); epoch >= t.latest.epoch {
		t.latest, t.firm = c.mark, true
	}
	return at, broken
}

// cue places a subtitle. One whose stamp is far from the picture's, as some teletext inserters
// make them, is shown as it comes.
func (t *timeline) cue(stamp int64, timed bool) int64 {
	const maxLead = 3 * maxGap
	d := ts.PTSDistance(t.latest.stamp, stamp)
	switch {
	case timed && t.latest.epoch == 0:
		t.latest = mark{stamp, origin, 1}
	case timed && !t.firm:
		t.latest.stamp, t.latest.at = stamp, max(t.latest.at+d, origin)
	case timed && d >= -maxGap && d <= maxLead:
		return t.latest.at + d
	}
	return t.latest.at
}
