package demod

import (
	"io"

	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/commonplp"
)

// route says where a PLP's blocks go.
type route struct {
	plp uint8
	// streams names those that the blocks are unpacked into, on the host. It is nil if this PLP is
	// the only one received: the engine then makes the packets, and can filter them too.
	streams []uint8
	common  bool
	sole    bool // only one stream is written
	// patience is that of the streams' mergers. Like the interleaving frame's times, it is in periods.
	patience     int64
	began, lasts int64
}

// stream is the transport stream of one PLP.
type stream struct {
	merger  *commonplp.Merger // nil while the engine makes the packets
	dropped uint64            // of the merger's count, so many are in the status
	out     io.Writer         // nil until there has been a good packet
}

// output writes the streams. It is for one goroutine.
type output struct {
	writer  func(plp uint8) io.Writer
	streams [256]stream
	latest  uint8 // the PLP of the one stream, unless all are written
	packets []byte
}

// tally counts packets as [phy.Status] does.
type tally struct{ packets, flagged, dropped int }

func (o *output) take(b *blockBatch) (t tally, err error) {
	if b.route.sole && b.route.plp != o.latest && !b.route.common {
		// What an earlier choice of PLP left waiting must not come after this one's packets.
		if err := o.retire(o.latest, &t); err != nil {
			return t, err
		}
		o.latest = b.route.plp
	}
	if b.route.streams == nil {
		if err := o.retire(b.route.plp, &t); err != nil {
			return t, err
		}
		t.dropped += b.Dropped
		return t, o.write(b.route.plp, b.Packets, b.Flagged, &t)
	}
	for _, plp := range b.route.streams {
		s := &o.streams[plp]
		if s.merger == nil {
			s.merger, s.dropped = new(commonplp.Merger), 0
		}
		s.merger.Patience, o.packets = b.route.patience, o.packets[:0]
		for i := range b.Blocks.Blocks {
			block := &b.Blocks.Blocks[i]
			o.packets = s.merger.Append(o.packets, commonplp.Frame{
				Data: block.Frame, Common: b.route.common, Damaged: block.Failed, AfterGap: block.AfterGap,
				Began: b.route.began, Lasts: b.route.lasts,
			})
		}
		if err := o.writeMerged(plp, &t); err != nil {
			return t, err
		}
	}
	return t, nil
}

// finish writes what still waits for a common PLP.
func (o *output) finish() (t tally, err error) {
	for plp := 0; plp < len(o.streams) && err == nil; plp++ {
		err = o.retire(uint8(plp), &t)
	}
	return t, err
}

// retire empties a stream's merger, if it has one.
func (o *output) retire(plp uint8, t *tally) error {
	s := &o.streams[plp]
	if s.merger == nil {
		return nil
	}
	defer func() { s.merger = nil }()
	o.packets = s.merger.Flush(o.packets[:0])
	return o.writeMerged(plp, t)
}

func (o *output) writeMerged(plp uint8, t *tally) error {
	s, flagged := &o.streams[plp], 0
	for i := 0; i < len(o.packets); i += packetSize {
		if (*ts.Packet)(o.packets[i:]).Damaged() {
			flagged++
		}
	}
	dropped := s.merger.Dropped()
	t.dropped, s.dropped = t.dropped+int(dropped-s.dropped), dropped
	return o.write(plp, o.packets, flagged, t)
}

func (o *output) write(plp uint8, packets []byte, flagged int, t *tally) error {
	s, count := &o.streams[plp], len(packets)/packetSize
	// Damaged packets alone are not a reception, so they wait for a good one.
	if s.out == nil && count <= flagged || count == 0 {
		t.dropped += flagged
		return nil
	}
	if s.out == nil {
		s.out = o.writer(plp)
	}
	t.packets, t.flagged = t.packets+count, t.flagged+flagged
	_, err := s.out.Write(packets)
	return err
}
