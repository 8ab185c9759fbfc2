package soak

import (
	"bytes"
	"io"
	"net/http"
	"strconv"
	"time"
)

// pick returns one of the services that are on the air and that suit.
func (b *box) pick(suits func(*service) bool) *service {
	for {
		if s := b.services[b.random.IntN(len(b.services))]; s.on && s.id != undisturbed && suits(s) {
			return s
		}
	}
}

func anyService(*service) bool { return true }

// follow has read take a reply's body meanwhile. Its result hangs up, and waits for read.
func (b *box) follow(path string, read func(io.Reader)) (stop func()) {
	b.Helper()
	body, done := b.open(http.MethodGet, path, nil), make(chan struct{})
	go func() {
		defer close(done)
		read(body)
	}()
	return func() {
		body.Close()
		<-done
	}
}

// watch keys a service's number. Its result leaves the channel, and judges what was seen.
func (b *box) watch(s *service) (leave func(harm)) {
	b.Helper()
	w := &witness{service: s, from: b.now()}
	stop := b.follow("/stream/"+strconv.Itoa(s.number)+".ts", func(r io.Reader) {
		_ = w.read(r) // an early end shows in the pictures
	})
	return func(h harm) {
		b.Helper()
		stop()
		if err := w.judge(b.now(), h); err != nil {
			b.errorf("watching %s: %v", s.name, err)
		}
		b.did["streams"]++
		b.did["pictures"] += w.pictures
	}
}

// browse watches as the navigator does, which is sent a fragment of MP4 at least each second.
func (b *box) browse(path string, d time.Duration) {
	b.Helper()
	var seen []byte
	stop := b.follow("/api/v1/"+path+"/watch", func(r io.Reader) { seen, _ = io.ReadAll(r) })
	time.Sleep(d)
	stop()
	if n := bytes.Count(seen, []byte("moof")); n < int(d.Seconds())-3 {
		b.errorf("%s gave the browser %d fragments in %v", path, n, d)
	}
	b.did["streams to a browser"]++
}

// zap goes from channel to channel until a time, or a little after it.
func (b *box) zap(until time.Time) {
	for b.now().Before(until) {
		s, stay := b.pick(anyService), b.between(5*time.Second, 12*time.Second)
		if b.random.IntN(5) == 0 {
			b.browse("channels/"+s.entry(), stay)
			continue
		}
		leave := b.watch(s)
		time.Sleep(stay)
		leave(harm{})
	}
}
