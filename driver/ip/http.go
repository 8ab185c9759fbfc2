package ip

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/aerial/aerial/dvb/ts"
)

const (
	// httpPatience is how long a server may send nothing. One may have to tune first.
	httpPatience   = 10 * time.Second
	reconnectAfter = time.Second
	// maxJunk is how much of a body may lie between two packets.
	maxJunk  = 1 << 20
	readSize = 64 << 10
)

// refusal is an answer that asking again would not change.
type refusal struct{ error }

func (r *reception) receiveHTTP(ctx context.Context) error {
	client := &http.Client{Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, DisableKeepAlives: true, DisableCompression: true}}
	for {
		err := r.fetch(ctx, client)
		if ctx.Err() != nil {
			return ctx.Err()
		}
		r.mu.Lock()
		// To fetch a file again would repeat its start.
		final := errors.As(err, new(refusal)) || r.finite
		if !final {
			if r.reconnects++; errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
				err = errors.New("the server has ended the stream")
			}
			r.stopped(err.Error())
		}
		r.mu.Unlock()
		if final {
			return err
		}
		select {
		case <-time.After(reconnectAfter):
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

// fetch reads one response, and returns why it ended.
func (r *reception) fetch(ctx context.Context, client *http.Client) (err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(httpPatience, func() { cancel(fmt.Errorf("the server has sent nothing for %v", httpPatience)) })
	defer func() {
		if silence.Stop(); ctx.Err() != nil {
			err = context.Cause(ctx)
		}
	}()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, r.address.url, nil)
	if err != nil {
		return refusal{withoutURL(err)}
	}
	request.Header.Set("User-Agent", "Aerial")
	response, err := client.Do(request)
	if err != nil {
		return withoutURL(err)
	}
	defer response.Body.Close()
	if code := response.StatusCode; code != http.StatusOK {
		err := fmt.Errorf("the server answers %d %s", code, http.StatusText(code))
		if code < http.StatusInternalServerError && code != http.StatusRequestTimeout && code != http.StatusTooManyRequests {
			return refusal{err}
		}
		return err
	}
	return r.readBody(ctx, response, silence)
}

func (r *reception) readBody(ctx context.Context, response *http.Response, silence *time.Timer) error {
	var framer ts.Framer
	for buffer, junk, framed := make([]byte, readSize), 0, false; ; {
		silence.Reset(httpPatience)
		n, err := response.Body.Read(buffer)
		silence.Stop()
		if !framed && junk == 0 && bytes.HasPrefix(bytes.TrimPrefix(buffer[:n], []byte("\ufeff")), []byte("#EXTM3U")) {
			return refusal{errors.New("it is a playlist, and HLS cannot be received: give the URL of a transport stream")}
		}
		r.mu.Lock()
		before := r.status.Packets
		if framer.Push(buffer[:n], r.take); err != nil {
			framer.Flush(r.take)
		}
		if junk += n; r.status.Packets > before {
			junk, framed = 0, true
		}
		r.finite = framed && response.ContentLength >= 0
		r.mu.Unlock()
		if junk > maxJunk || errors.Is(err, io.EOF) && !framed && junk > 0 {
			return refusal{fmt.Errorf("it is no transport stream, but %.60q", response.Header.Get("Content-Type"))}
		} else if err != nil {
			return err
		}
		if err := r.awaitRoom(ctx); err != nil {
			return err
		}
	}
}

// awaitRoom holds the server back, as TCP can, so that nothing is lost.
func (r *reception) awaitRoom(ctx context.Context) error {
	for {
		r.mu.Lock()
		full := r.queue.Len() > queueSize-2*readSize
		r.mu.Unlock()
		if !full {
			return nil
		}
		select {
		case <-r.room:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}
