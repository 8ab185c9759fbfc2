package server

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"

	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/market"
	"github.com/aerial/aerial/host/prefs"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/host/tuner"
)

// Error is a refusal. The errors of the tuners, the line-up, the preferences and the store have
// statuses of their own, and any other is 500.
type Error struct {
	Status int
	// Code is a stable word for programs, such as "not-found".
	Code string
	Err  error
}

// Errorf returns an [Error].
func Errorf(status int, code, format string, args ...any) error {
	return &Error{status, code, fmt.Errorf(format, args...)}
}

func (e *Error) Error() string { return e.Err.Error() }

// Unwrap returns the cause.
func (e *Error) Unwrap() error { return e.Err }

func invalid(format string, args ...any) error {
	return Errorf(http.StatusBadRequest, "invalid", format, args...)
}

func notFound(format string, args ...any) error {
	return Errorf(http.StatusNotFound, "not-found", format, args...)
}

func conflict(format string, args ...any) error {
	return Errorf(http.StatusConflict, "conflict", format, args...)
}

var knownErrors = []Error{
	{http.StatusBadRequest, "invalid", prefs.ErrInvalid},
	{http.StatusBadRequest, "invalid", prefs.ErrUnknown},
	{http.StatusBadRequest, "invalid", market.ErrUnknown},
	{http.StatusForbidden, "wrong-pin", prefs.ErrWrongPIN},
	{http.StatusNotFound, "not-found", lineup.ErrNoChannel},
	{http.StatusConflict, "conflict", tuner.ErrReplaced},
	{http.StatusTooManyRequests, "locked-out", prefs.ErrLockedOut},
	{http.StatusServiceUnavailable, "tuners-busy", tuner.ErrBusy},
	{http.StatusServiceUnavailable, "tuners-busy", tuner.ErrPreempted},
	{http.StatusServiceUnavailable, "no-tuner", tuner.ErrNoTuner},
	{http.StatusServiceUnavailable, "stopping", tuner.ErrStopped},
	{http.StatusServiceUnavailable, "stopping", context.Canceled},
	{http.StatusInsufficientStorage, "disk-full", store.ErrFull},
}

func classify(err error) Error {
	if e := (*Error)(nil); errors.As(err, &e) {
		return Error{e.Status, e.Code, err}
	}
	for _, known := range knownErrors {
		if errors.Is(err, known.Err) {
			return Error{known.Status, known.Code, err}
		}
	}
	return Error{http.StatusInternalServerError, "internal", err}
}

func (s *Server) refuse(w http.ResponseWriter, r *http.Request, err error) {
	e := classify(err)
	switch e.Status {
	case http.StatusInternalServerError:
		s.options.Log.Error("a request failed", "route", r.Pattern, "cause", err)
	case http.StatusUnauthorized:
		w.Header().Set("WWW-Authenticate", `Bearer realm="Aerial"`)
	}
	_ = Reply(w, e.Status, map[string]string{"code": e.Code, "error": err.Error()}) // the client has gone
}

// Reply sends v as JSON.
func Reply(w http.ResponseWriter, status int, v any) error {
	body, err := json.Marshal(v)
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", "application/json")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)+1))
	w.WriteHeader(status)
	_, err = w.Write(append(body, '\n'))
	return err
}

func replyOK(w http.ResponseWriter, v any) error { return Reply(w, http.StatusOK, v) }

// replyDone answers a change that has no result, unless it failed.
func replyDone(w http.ResponseWriter, err error) error {
	if err == nil {
		w.WriteHeader(http.StatusNoContent)
	}
	return err
}

// Decode reads a request's JSON, of at most 64 KiB. A key that v lacks is refused.
func Decode(r *http.Request, v any) error {
	body, err := io.ReadAll(io.LimitReader(r.Body, maxBody+1))
	if len(body) > maxBody {
		return Errorf(http.StatusRequestEntityTooLarge, "too-large", "a request may have %d KiB", maxBody>>10)
	} else if err != nil {
		return invalid("reading the request: %w", err)
	}
	decoder := json.NewDecoder(bytes.NewReader(bytes.TrimPrefix(body, []byte("\ufeff"))))
	decoder.DisallowUnknownFields()
	var mistyped *json.UnmarshalTypeError
	switch err := decoder.Decode(v); {
	case errors.Is(err, io.EOF):
		return invalid("the request needs a JSON object as its body")
	case errors.As(err, &mistyped):
		return invalid("%s cannot be this %s", cmp.Or(mistyped.Field, "the body"), mistyped.Value)
	case err != nil:
		return invalid("the request's JSON: %s", strings.TrimPrefix(err.Error(), "json: "))
	}
	if _, err := decoder.Token(); !errors.Is(err, io.EOF) {
		return invalid("the request has more after its JSON")
	}
	return nil
}

// response notes whether a reply has begun.
type response struct {
	http.ResponseWriter
	status int
}

func (w *response) WriteHeader(status int) {
	w.status = cmp.Or(w.status, status)
	w.ResponseWriter.WriteHeader(status)
}

func (w *response) Write(p []byte) (int, error) {
	w.status = cmp.Or(w.status, http.StatusOK)
	return w.ResponseWriter.Write(p)
}

// Unwrap is for [http.ResponseController].
func (w *response) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// longWriter sends a reply that may take any time, so long as each part of it is taken.
type longWriter struct{ w http.ResponseWriter }

func (l longWriter) Write(p []byte) (int, error) {
	control := http.NewResponseController(l.w)
	_ = control.SetWriteDeadline(time.Now().Add(writeTimeout)) // a recorder in a test has none
	n, err := l.w.Write(p)
	if err == nil {
		err = control.Flush()
	}
	return n, err
}

// query reads parameters, and keeps the first mistake.
type query struct {
	url.Values
	err error
}

func queryOf(r *http.Request) *query { return &query{Values: r.URL.Query()} }

func (q *query) check(ok bool, name, wanted string) {
	if !ok && q.err == nil {
		q.err = invalid("%s must be %s", name, wanted)
	}
}

func (q *query) flag(name string) bool {
	v, err := strconv.ParseBool(cmp.Or(q.Get(name), strconv.FormatBool(q.Has(name))))
	q.check(err == nil, name, "true or false")
	return v
}

func (q *query) number(name string, otherwise, least, most int) int {
	v, err := strconv.Atoi(cmp.Or(q.Get(name), strconv.Itoa(otherwise)))
	q.check(err == nil && v >= least && v <= most, name, fmt.Sprintf("from %d to %d", least, most))
	return v
}

func (q *query) time(name string, otherwise time.Time) time.Time {
	if q.Get(name) == "" {
		return otherwise
	}
	// An offset's plus sign, if it was not escaped, arrives as a space.
	t, err := time.Parse(time.RFC3339, strings.ReplaceAll(q.Get(name), " ", "+"))
	q.check(err == nil && t.UTC().Year() > 1 && t.UTC().Year() < 9999, name, "a time such as 2025-01-15T20:00:00Z")
	return t.UTC()
}

func (q *query) kind() lineup.Kind {
	kind := lineup.Kind(q.Get("kind"))
	q.check(kind == "" || kind == lineup.Television || kind == lineup.Radio || kind == lineup.Data, "kind", "tv, radio or data")
	return kind
}

func pathNumber(r *http.Request, name string) (int, error) {
	n, err := strconv.Atoi(r.PathValue(name))
	if err != nil || n < 0 {
		return 0, invalid("the path's %s must be a whole number", name)
	}
	return n, nil
}

// list keeps a nil slice from becoming null.
func list[T any](all []T) []T {
	if all == nil {
		return []T{}
	}
	return all
}
