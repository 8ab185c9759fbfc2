package media

import (
	"context"
	"fmt"
	"io"
	"os/exec"
	"slices"
	"strings"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
)

// The PIDs of both streams that ffmpeg sees.
const convertedPID, convertedPMT = 0x100, 0x1000

// ffmpeg can open nothing but its two pipes, and is told their format. No word of a broadcast is in its arguments.
var (
	ffmpegInput = strings.Fields(`-hide_banner -loglevel error -protocol_whitelist pipe -f mpegts
		-probesize 1000000 -analyzeduration 200000 -fpsprobesize 0 -copyts -i pipe:0 -map 0:0 -max_error_rate 1`)
	ffmpegCodec = [2][]string{
		picture: strings.Fields(`-vf yadif=deint=interlaced,scale='min(1280,2*trunc(iw/2))':'min(720,2*trunc(ih/2))'
			-c:v libx264 -preset superfast -tune zerolatency -crf 22 -g 25 -pix_fmt yuv420p`),
		sound: strings.Fields(`-af aresample=async=1:min_hard_comp=0.03 -c:a aac -aac_coder fast -ac 2 -ar 48000 -b:a 160k`),
	}
	ffmpegOutput = strings.Fields(`-f mpegts -mpegts_copyts 1 -mpegts_start_pid 256 -muxdelay 0 -pes_payload_size 0 -flush_packets 1 pipe:1`)
)

// conversion is an ffmpeg that makes one stream H.264 or AAC, and keeps its times. While it runs,
// its own goroutine has the fragmenter.
type conversion struct {
	input  io.WriteCloser
	kill   context.CancelFunc
	done   chan struct{}
	err    error // may be read after done
	offset int64 // from ffmpeg's stamps to the time line

	packets      ts.Packetiser
	tables       []byte // sent before the first PES packet
	pes, scratch []byte
}

func startConversion(ctx context.Context, ffmpeg string, stream si.Stream, out *fragmenter, at int64) (*conversion, error) {
	stream.PID = convertedPID
	pat, _ := si.PAT{Programmes: []si.Programme{{ServiceID: 1, PID: convertedPMT}}}.Sections() // one entry fits
	pmt, err := si.PMT{ServiceID: 1, PCRPID: ts.NullPID, Streams: []si.Stream{stream}}.Sections()
	if err != nil {
		return nil, err
	}
	ctx, kill := context.WithCancel(ctx)
	c := &conversion{kill: kill, done: make(chan struct{}), offset: at - origin, packets: ts.Packetiser{PID: convertedPID}}
	c.tables = (&ts.Packetiser{PID: convertedPMT}).AppendSections((&ts.Packetiser{PID: si.PIDPAT}).AppendSections(nil, pat...), pmt...)

	result, complaints := &converted{offset: c.offset, repacker: &aacRepacker{out: out}}, &lastWords{}
	if out.medium == picture {
		result.repacker = &h264Repacker{out: out}
	}
	cmd := exec.CommandContext(ctx, ffmpeg, slices.Concat(ffmpegInput, ffmpegCodec[out.medium], ffmpegOutput)...)
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = result, complaints, 2*writePatience
	if c.input, err = cmd.StdinPipe(); err == nil {
		err = cmd.Start()
	}
	if err != nil {
		kill()
		return nil, fmt.Errorf("starting ffmpeg: %w", err)
	}
	go func() {
		defer close(c.done)
		switch err := cmd.Wait(); {
		case ctx.Err() != nil:
		case err != nil:
			c.err = fmt.Errorf("ffmpeg, converting %s %s: %w: %q", stream.Coding().Name, stream.Coding().Medium, err, complaints.text)
		default:
			result.drain()
		}
	}()
	return c, nil
}

func (c *conversion) write(pes ts.PES) {
	pes.PTS, pes.DTS, pes.Stuffing = pes.PTS-c.offset, pes.DTS-c.offset, 0
	c.pes = pes.Append(c.pes[:0])
	c.scratch, c.tables = c.packets.AppendPES(append(c.scratch[:0], c.tables...), c.pes, false), nil
	// One that has stopped reading is ended, and then found to have ended.
	stuck := time.AfterFunc(3*writePatience, c.kill)
	_, _ = c.input.Write(c.scratch)
	stuck.Stop()
}

func (c *conversion) drain() {
	_ = c.input.Close()
	<-c.done
}

func (c *conversion) ended() bool {
	select {
	case <-c.done:
		return true
	default:
		return false
	}
}

func (c *conversion) stop() error {
	c.kill()
	<-c.done
	return c.err
}

// converted reads what ffmpeg writes.
type converted struct {
	offset   int64
	framer   ts.Framer
	pes      ts.PESAssembler
	repacker repacker
}

func (c *converted) Write(b []byte) (int, error) {
	c.framer.Push(b, c.push)
	return len(b), nil
}

func (c *converted) push(p *ts.Packet) {
	if p.PID() == convertedPID {
		c.pes.Push(p, c.take)
	}
}

func (c *converted) take(pes ts.PES) {
	pes.PTS, pes.DTS = pes.PTS+c.offset, pes.DTS+c.offset
	c.repacker.write(pes)
}

func (c *converted) drain() {
	c.framer.Flush(c.push)
	c.pes.Flush(c.take)
	c.repacker.drain()
}

// lastWords keeps the end of what is written to it.
type lastWords struct{ text []byte }

func (w *lastWords) Write(b []byte) (int, error) {
	const kept = 300
	w.text = append(w.text, b...)
	w.text = slices.Delete(w.text, 0, max(len(w.text)-kept, 0))
	return len(b), nil
}
