package pvr

import (
	"errors"
	"time"

	"github.com/aerial/aerial/dvb/ciplus"
	"github.com/aerial/aerial/dvb/si"
)

// The tuner pool decides who is given which packets. The recorder asks for restricted ones only on
// behalf of a file that is marked so, and so a rule that it hears of late costs packets, and leaks none.

// ErrRestricted refuses an output that is not protected.
var ErrRestricted = errors.New("restricted: the programme's usage rules allow only a protected output")

// usageOf returns the CI Plus usage rules that are in force on a service, or nil.
func (r *Recorder) usageOf(service si.Triplet) *ciplus.Usage {
	for _, slot := range r.options.Modules() {
		if slot.Service != nil && *slot.Service == service {
			return slot.Usage
		}
	}
	return nil
}

func restricts(u *ciplus.Usage) bool { return u != nil && (u.EMI != ciplus.CopyFreely || u.RCT) }

// binding returns the rules that a recording must go on under, or nil. While none are known, or
// they let nothing be recorded, it keeps those that it has.
func binding(has, now *ciplus.Usage) *ciplus.Usage {
	switch {
	case now == nil || now.EMI == ciplus.CopyNever || now.EMI == ciplus.CopyNoMore:
		return has
	case !restricts(now):
		return nil
	case has != nil && *has == *now:
		return has
	}
	return now
}

// retention is what a time-shift buffer knows of the rules on what it holds.
type retention struct {
	outputs *ciplus.Usage // the latest rules that restrict, with the strictest limits on outputs
	leases  []lease
}

// lease says when a buffer must have lost all that it holds up to a point.
type lease struct {
	upTo        time.Duration
	began, ends time.Time
}

// note is told that the buffer has grown to a length, under some rules.
func (r *retention) note(u *ciplus.Usage, length time.Duration, now time.Time) {
	if !restricts(u) {
		return
	}
	strictest := *u
	if old := r.outputs; old != nil {
		strictest.APS, strictest.ICT, strictest.DOT = max(u.APS, old.APS), u.ICT || old.ICT, u.DOT || old.DOT
	}
	r.outputs = &strictest
	const grain = 10 * time.Second
	limit, limited := u.Retention()
	if n := len(r.leases); limited && n > 0 && now.Sub(r.leases[n-1].began) < grain && !r.leases[n-1].ends.After(now.Add(limit)) {
		r.leases[n-1].upTo = length
	} else if limited {
		r.leases = append(r.leases, lease{length, now, now.Add(limit)})
	}
}

// expired returns the point up to which the buffer, which now begins at first, must be forgotten.
func (r *retention) expired(first time.Duration, now time.Time) (upTo time.Duration, found bool) {
	for i := len(r.leases) - 1; i >= 0; i-- {
		if l := r.leases[i]; l.upTo < first || !now.Before(l.ends) {
			r.leases = r.leases[i+1:]
			return l.upTo, l.upTo >= first
		}
	}
	return 0, false
}
