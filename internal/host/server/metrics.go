package server

import (
	"net/http"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/intake"
)

type metrics struct {
	server   *Server
	registry *prometheus.Registry
	handler  http.Handler
	requests *prometheus.CounterVec
	sent     prometheus.Counter
}

func newMetrics(s *Server) *metrics {
	m := &metrics{
		server: s, registry: prometheus.NewRegistry(),
		requests: prometheus.NewCounterVec(prometheus.CounterOpts{Name: "aerial_http_requests_total", Help: "Requests answered."}, []string{"route", "status"}),
		sent:     prometheus.NewCounter(prometheus.CounterOpts{Name: "aerial_stream_bytes_total", Help: "Transport stream sent over HTTP."}),
	}
	m.registry.MustRegister(m, m.requests, m.sent, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	m.handler = promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{})
	return m
}

// Metrics returns the registry behind /metrics, for another package's collectors.
func (s *Server) Metrics() prometheus.Registerer { return s.metrics.registry }

func (m *metrics) answered(route string, status int) {
	m.requests.WithLabelValues(route, strconv.Itoa(status)).Inc()
}

func (m *metrics) serve(w http.ResponseWriter, r *http.Request) error {
	m.handler.ServeHTTP(w, r)
	return nil
}

// Describe makes this an unchecked collector, as its series come and go with the signal.
func (m *metrics) Describe(chan<- *prometheus.Desc) {}

// Collect reads the state as it is now.
func (m *metrics) Collect(out chan<- prometheus.Metric) {
	const gauge, counter = prometheus.GaugeValue, prometheus.CounterValue
	var labels prometheus.Labels
	add := func(kind prometheus.ValueType, name, help string, v float64) {
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc("aerial_"+name, help, nil, labels), kind, v)
	}
	s, counts := m.server, m.server.pool.Counts()
	add(gauge, "channels", "Visible channels.", float64(len(s.box.Lineup().Visible())))
	add(gauge, "guide_events", "Programmes in the guide.", float64(s.box.Guide().Len()))
	add(gauge, "streams", "Streams open over HTTP.", float64(s.streams.Load()))
	add(gauge, "satip_sessions", "SAT>IP sessions over RTSP.", float64(s.satip.Sessions()))
	add(counter, "streams_refused_total", "Requests for which no tuner was free.", float64(counts.Refused))
	add(counter, "streams_preempted_total", "Streams that lost their tuner to a higher priority.", float64(counts.Preempted))
	add(counter, "streams_stalled_total", "Clients cut off for not reading.", float64(counts.Stalled))
	for _, t := range s.tuners() {
		labels = prometheus.Labels{"tuner": strconv.Itoa(t.Index)}
		add(gauge, "tuner_users", "Users of the tuner.", float64(len(t.Users)))
		add(gauge, "tuner_locked", "1 if it is decoding packets.", map[bool]float64{true: 1}[t.Locked])
		add(gauge, "tuner_frequency_hertz", "Where it is tuned, or 0.", float64(t.Frequency))
		add(counter, "tuner_packets_total", "Packets since it was tuned.", float64(t.Packets))
		add(counter, "tuner_packets_flagged_total", "Damaged packets since it was tuned.", float64(t.Flagged))
		add(counter, "tuner_packets_lost_total", "Packets known to be missing since it was tuned.", float64(t.Lost))
		if t.Level != nil {
			add(gauge, "tuner_level_dbm", "Power at the aerial socket.", *t.Level)
		}
		if t.Locked {
			add(gauge, "tuner_cn_db", "Carrier-to-noise ratio.", t.CN)
			add(gauge, "tuner_strength_ratio", "SSI, from 0 to 1.", float64(t.SSI)/100)
			add(gauge, "tuner_quality_ratio", "SQI, from 0 to 1.", float64(t.SQI)/100)
		}
	}
}

// getHealth needs no token, and so names nothing. A weak signal is no reason to restart a server,
// so it is only "degraded"; a store that cannot be read is one.
func (s *Server) getHealth(w http.ResponseWriter, r *http.Request) error {
	if s.life.Err() != nil || intake.Of(s.box).Reload(r.Context()) != nil {
		return Reply(w, http.StatusServiceUnavailable, map[string]string{"status": "failing"})
	}
	health := "ok"
	for _, t := range s.pool.Tuners() {
		if t.Cause != "" && len(t.Users) > 0 && t.Users[0].Priority >= tuner.Viewer {
			health = "degraded"
		}
	}
	return replyOK(w, map[string]string{"status": health})
}
