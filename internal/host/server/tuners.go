package server

import (
	"errors"
	"maps"
	"math"
	"net/http"
	"slices"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/tuner"
)

// A screen shows no more than these.
const maxCurve, maxCells = 1024, 4096

type tunerState struct {
	Index      int              `json:"index"`
	Name       string           `json:"name"`
	Activity   string           `json:"activity"`
	Place      string           `json:"place,omitempty"`
	Frequency  driver.Frequency `json:"frequency_hz,omitempty"`
	Standard   string           `json:"standard,omitempty"`
	Mode       string           `json:"mode,omitempty"`
	Locked     bool             `json:"locked"`
	Cause      string           `json:"cause,omitempty"`
	Warning    string           `json:"warning,omitempty"`
	SSI        int              `json:"ssi"`
	SQI        int              `json:"sqi"`
	CN         float64          `json:"cn_db"`
	MER        float64          `json:"mer_db,omitempty"`
	Level      *float64         `json:"level_dbm,omitempty"`
	ChannelBER *float64         `json:"channel_ber,omitempty"`
	InnerBER   *float64         `json:"inner_ber,omitempty"`
	Packets    int64            `json:"packets"`
	Flagged    int64            `json:"packets_flagged"`
	Lost       int64            `json:"packets_lost"`
	Users      []tunerUser      `json:"users"`
}

type tunerUser struct {
	Priority string      `json:"priority"`
	Name     string      `json:"name"`
	Service  *si.Triplet `json:"service,omitempty"`
	Cause    string      `json:"cause,omitempty"`
}

// rounded also makes a measurement one that JSON can hold.
func rounded(v float64, decimals int) float64 {
	const most = 1e12
	if math.IsNaN(v) {
		return 0
	}
	scale := math.Pow10(decimals)
	return math.Round(min(max(v, -most), most)*scale) / scale
}

func stateOf(index int, t tuner.State) tunerState {
	signal := t.Signal
	state := tunerState{
		Index: index, Name: t.Name, Activity: "idle", Mode: signal.Mode, Locked: signal.Locked, Cause: t.Cause, Warning: signal.Warning,
		SSI: signal.SSI, SQI: signal.SQI, CN: rounded(signal.CN, 1), MER: rounded(signal.MER, 1),
		Packets: signal.Packets, Flagged: signal.Flagged, Lost: signal.Dropped + signal.Overflowed, Users: []tunerUser{},
	}
	if t.Place != nil {
		state.Place, state.Frequency = t.Place.String(), t.Place.Tuning.Frequency
	}
	if standard := signal.Tuning.Standard; standard != driver.AnyStandard {
		state.Standard = standard.String()
	}
	if signal.HasLevel {
		state.Level = new(rounded(signal.Level, 1))
	}
	if signal.HasBER {
		state.ChannelBER, state.InnerBER = new(rounded(signal.ChannelBER, 12)), new(rounded(signal.InnerBER, 12))
	}
	for _, user := range t.Users {
		state.Users = append(state.Users, tunerUser{user.Priority.String(), user.Name, user.Service, user.Cause})
		state.Activity = state.Users[0].Priority
	}
	return state
}

func (s *Server) tuners() []tunerState {
	all := []tunerState{}
	for i, t := range s.pool.Tuners() {
		all = append(all, stateOf(i, t))
	}
	return all
}

func (s *Server) getTuners(w http.ResponseWriter, _ *http.Request) error {
	return replyOK(w, s.tuners())
}

func (s *Server) getDiagnostics(w http.ResponseWriter, r *http.Request) error {
	all := s.pool.Tuners()
	index, err := pathNumber(r, "index")
	if err != nil {
		return err
	} else if index >= len(all) {
		return notFound("there is no tuner %d: there are %d, counted from 0", index, len(all))
	}
	var d driver.Diagnostics
	reply := map[string]any{"tuner": stateOf(index, all[index])}
	if inside, ok := all[index].Frontend.(driver.Diagnoser); ok && all[index].Place != nil {
		if d, err = inside.Diagnose(r.Context()); err != nil && !errors.Is(err, driver.ErrNotTuned) {
			return err
		}
	}
	if c := d.Spectrum; len(c.DB) > 0 {
		reply["spectrum"] = map[string]any{"first_hz": rounded(c.First, 0), "span_hz": rounded(span(c), 0), "db": peaks(c.DB)}
	}
	if c := d.Impulse; len(c.DB) > 0 {
		reply["impulse"] = map[string]any{"first_us": rounded(c.First*1e6, 3), "span_us": rounded(span(c)*1e6, 3), "db": peaks(c.DB)}
	}
	if n := min(len(d.Cells), maxCells); n > 0 {
		cells := make([][2]float64, n)
		for i := range cells {
			cell := complex128(d.Cells[i*len(d.Cells)/n])
			cells[i] = [2]float64{rounded(real(cell), 3), rounded(imag(cell), 3)}
		}
		reply["constellation"], reply["inverted"] = cells, d.Inverted
		reply["carrier_offset_hz"], reply["clock_offset_ppm"] = rounded(d.CarrierOffset, 0), rounded(d.ClockPPM, 2)
	}
	counters := []map[string]any{}
	for _, name := range slices.Sorted(maps.Keys(d.Counters)) {
		counters = append(counters, map[string]any{"name": name, "value": d.Counters[name]})
	}
	reply["counters"] = counters
	return replyOK(w, reply)
}

func span(c driver.Curve) float64 { return c.Step * float64(len(c.DB)) }

// peaks thins a curve, and loses no echo or interferer.
func peaks(db []float64) []float64 {
	const floor = -200
	thin := make([]float64, min(len(db), maxCurve))
	for i := range thin {
		thin[i] = rounded(max(slices.Max(db[i*len(db)/len(thin):(i+1)*len(db)/len(thin)]), floor), 1)
	}
	return thin
}
