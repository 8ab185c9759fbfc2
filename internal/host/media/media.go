// Package media turns a service's transport stream into what a browser can play: fragmented MP4,
// subtitles and teletext, on one time line and in one response. docs/media.md gives the format.
package media

import (
	"cmp"
	"context"
	"errors"
	"io"
	"log/slog"
	"net/http"
	"os/exec"
	"runtime"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/prefs"
)

// ContentType is that of a response.
const ContentType = "application/vnd.aerial.watch"

// writePatience is how long a browser may leave a write unread.
const writePatience = 10 * time.Second

// Options say what is done with codecs that a browser lacks.
type Options struct {
	// FFmpeg is the program that converts them. If it is empty, they are only named.
	FFmpeg string
	// MaxConversions limits its processes, of which a viewer needs one for the picture and one for
	// the sound. The default is two for each processor, and at least four.
	MaxConversions int
	// Log is told why a conversion failed. It may be nil.
	Log *slog.Logger
}

// FindFFmpeg returns the ffmpeg on PATH, or "" if there is none.
func FindFFmpeg() string {
	path, err := exec.LookPath("ffmpeg")
	if err != nil {
		return ""
	}
	return path
}

// Packager serves any number of viewers at once.
type Packager struct {
	ffmpeg string
	slots  chan struct{}
	log    *slog.Logger
}

// NewPackager returns one with these options.
func NewPackager(o Options) *Packager {
	if o.MaxConversions <= 0 {
		o.MaxConversions = max(4, 2*runtime.NumCPU())
	}
	return &Packager{ffmpeg: o.FFmpeg, slots: make(chan struct{}, o.MaxConversions), log: cmp.Or(o.Log, slog.New(slog.DiscardHandler))}
}

// Service is what a viewer watches.
type Service struct {
	Stream   io.Reader // a transport stream that holds it
	ID       si.Triplet
	Settings prefs.Settings // choose the tracks
	// Audio is the id of a track to play in place of the settings' choice, while it is on the air.
	Audio string
	// Convert sends even H.264 through ffmpeg, for a browser that could not decode it as it was.
	Convert bool
}

// Serve answers a request with [Packager.Write]. Its query may set audio and convert.
func (p *Packager) Serve(w http.ResponseWriter, r *http.Request, s Service) error {
	if q := r.URL.Query(); q.Has("audio") {
		s.Audio = q.Get("audio")
	}
	s.Convert = s.Convert || r.URL.Query().Get("convert") == "1"
	w.Header().Set("Content-Type", ContentType)
	w.Header().Set("Cache-Control", "no-store")
	w.Header().Set("X-Content-Type-Options", "nosniff")
	return p.Write(r.Context(), liveResponse{w}, s)
}

// liveResponse sends each write at once.
type liveResponse struct{ http.ResponseWriter }

func (w liveResponse) Write(b []byte) (int, error) {
	control := http.NewResponseController(w.ResponseWriter)
	_ = control.SetWriteDeadline(time.Now().Add(writePatience)) // not every writer has deadlines
	n, err := w.ResponseWriter.Write(b)
	if err != nil {
		return n, err
	}
	return n, control.Flush()
}

// Write sends the service as records, until its stream ends, a write fails or ctx is done. A Read
// that waits must end with ctx. A conversion that fails does not end the rest.
func (p *Packager) Write(ctx context.Context, w io.Writer, service Service) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	s := newSession(ctx, p, w, service)
	defer s.close()
	var framer ts.Framer
	var err error
	for buffer := make([]byte, 128*ts.PacketSize); err == nil; {
		var n int
		n, err = service.Stream.Read(buffer)
		framer.Push(buffer[:n], s.push)
		if err == nil {
			err = errors.Join(s.out.failure(), ctx.Err())
		}
	}
	if errors.Is(err, io.EOF) {
		framer.Flush(s.push)
		s.drain()
		err = s.out.failure()
	}
	return err
}
