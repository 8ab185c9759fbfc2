package linkcore

import (
	"bytes"
	"encoding/binary"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/aerial/aerial/internal/testbench/lockstep"
	"github.com/aerial/aerial/sim/fpga"
)

func newLite() *Lite { return new(Lite) }

func TestPins(t *testing.T)   { pinScenarios(lockstep.Model(t, NewPins)) }
func TestLite(t *testing.T)   { liteScenarios(lockstep.Model(t, newLite)) }
func TestTSPort(t *testing.T) { tsScenarios(lockstep.Model(t, NewTSPort)) }

// farEnd is what is wired to a port. It sends down and gathers up.
type farEnd struct {
	down, up []byte
	bit      int
	byte     uint8
	enabled  bool // OE# was low at the last edge
}

// chip is an FT232H at its worst: RXF# and TXE# come and go at any edge.
func (f *farEnd) chip(r *lockstep.Run[PinsIn, PinsOut], moody int) {
	pins, in := r.Out.USB, &r.In.USB
	if !in.Clk {
		return
	}
	in.RXFN, in.TXEN = len(f.down) == 0 || r.Rand.IntN(moody) == 0, r.Rand.IntN(moody) == 0
	if in.Data = uint8(r.Rand.Uint32()); !pins.OEN && !in.RXFN {
		in.Data = f.down[0]
	}
	if !pins.RDN && (pins.OEN || !f.enabled) || pins.Bus.Valid && (f.enabled || !pins.OEN) || !pins.WRN && !pins.Bus.Valid {
		r.T.Fatalf("against the data sheet: %+v", pins)
	}
	if f.enabled = !pins.OEN; !pins.RDN && !in.RXFN {
		f.down = f.down[1:]
	}
	if !pins.WRN && !in.TXEN {
		f.up = append(f.up, pins.Bus.Data)
	}
}

// master is an SPI master that now and then clocks another slave. It drops idle bytes.
func (f *farEnd) master(r *lockstep.Run[PinsIn, PinsOut], _ int) {
	in := &r.In.SPI
	if in.CSN = f.bit == 0 && r.Rand.IntN(4) == 0; in.CSN || !in.Clk {
		return
	}
	r.Core().(*Pins).Settle(&r.In)
	in.MOSI = len(f.down) > 0 && f.down[0]<<f.bit&0x80 != 0
	f.byte = f.byte<<1 | uint8(bit(r.Out.MISO))
	if f.bit = (f.bit + 1) % 8; f.bit == 0 {
		if f.down = f.down[min(1, len(f.down)):]; f.byte != 0 {
			f.up = append(f.up, f.byte)
		}
	}
}

func busyBytes(rng *rand.Rand, n int) []byte {
	return bytes.ReplaceAll(randomBytes(rng, n), []byte{0}, []byte{1})
}

// exchange sends bytes both ways through one port. The clocks tick with the given chances in 8.
func exchange(r *lockstep.Run[PinsIn, PinsOut], spi bool, near, far, moody int) {
	down, up := busyBytes(r.Rand, 600), busyBytes(r.Rand, 600)
	end := &farEnd{down: down}
	source, sink := lockstep.NewSource[Beat[uint32]](r.Rand, nil), lockstep.NewSink[Beat[uint8]](r.Rand)
	sink.Steady = spi
	var got []byte
	flushed := false // by SIWU#, after the last byte
	for rest := 0; rest < 50 || len(end.up) < len(up) || len(got) < len(down) || end.bit != 0; rest++ {
		farEdge := r.Rand.IntN(8) < far
		r.In.Clk, r.In.USB.Clk, r.In.SPI.Clk = r.Rand.IntN(8) < near, farEdge && !spi, farEdge && spi
		if spi {
			end.master(r, moody)
		} else {
			end.chip(r, moody)
		}
		if r.In.Clk {
			r.In.Up, r.In.DownReady = source.Next(r.Out.UpReady), sink.Take(r.Out.Down)
		}
		flushed = len(end.up) == len(up) && (flushed || !r.Out.USB.SIWUN)
		r.Step()
		for _, beat := range sink.Beats {
			if len(got) == 0 && beat.Data != 0 { // the port now owns the link
				for word := range slices.Chunk(up, 4) {
					source.Beats = append(source.Beats, Beat[uint32]{Data: binary.LittleEndian.Uint32(word)})
				}
			}
			if beat.Data != 0 {
				got = append(got, beat.Data)
			}
		}
		sink.Beats = nil
	}
	r.In.Up.Valid, r.In.SPI.CSN, r.In.USB.RXFN, r.In.DownReady = false, true, true, true
	for range 1100 {
		r.In.Clk, r.In.USB.Clk = true, true
		flushed = flushed || !r.Out.USB.SIWUN
		r.Step()
	}
	if !bytes.Equal(got, down) || !bytes.Equal(end.up, up) || r.Out.Waiting || r.Out.Impatient != spi || flushed == spi {
		r.T.Fatalf("SPI %v, clocks %d:%d: the bytes differ, or flushed is %v, or %+v", spi, near, far, flushed, *r.Out)
	}
}

func pinScenarios(b *lockstep.Bench[PinsIn, PinsOut]) {
	b.Run("both ports at any clocks", func(r *lockstep.Run[PinsIn, PinsOut]) {
		r.Limit = 1_000_000
		for _, clocks := range [][2]int{{8, 8}, {8, 2}, {2, 8}, {5, 6}} {
			for _, moody := range []int{2, 10, 1000} {
				exchange(r, false, clocks[0], clocks[1], moody)
			}
			exchange(r, true, clocks[0], clocks[1], 0)
		}
	})
	b.Run("anything on the pins", func(r *lockstep.Run[PinsIn, PinsOut]) {
		one := func(n int) bool { return r.Rand.IntN(n) == 0 }
		r.In.SPI.CSN = true // only this resets the count of bits
		r.Step()
		for range 100_000 {
			r.In = PinsIn{
				Clk: !one(3), Rst: one(500), DownReady: one(2), Up: Beat[uint32]{one(2), r.Rand.Uint32()},
				USB: FromChip{!one(3), one(3), one(3), uint8(r.Rand.Uint32())}, SPI: FromMaster{!one(3), one(30), one(2)},
			}
			r.Step()
		}
	})
}

func liteScenarios(b *lockstep.Bench[LiteIn, LiteOut]) {
	type data struct {
		Valid bool
		Data  uint32
		Strb  uint8 `bits:"4"`
	}
	// The register at each address holds that address, and those that end in 7 refuse.
	b.Run("reads and writes at once", func(r *lockstep.Run[LiteIn, LiteOut]) {
		const n = 500
		var addresses []Address
		var values []data
		for i := range uint16(n) {
			addresses = append(addresses, Address{Addr: i * 77})
			values = append(values, data{Data: uint32(i * 77), Strb: 15 >> bit(i%5 == 0)})
		}
		aw, ar, w := lockstep.NewSource(r.Rand, addresses), lockstep.NewSource(r.Rand, addresses), lockstep.NewSource(r.Rand, values)
		for reads, writes := 0, 0; reads < n || writes < n; r.Step() {
			in, out := &r.In, r.Out
			in.AW, in.AR, in.W = aw.Next(out.AWReady), ar.Next(out.ARReady), w.Next(out.WReady)
			in.BReady, in.RReady = r.Rand.IntN(2) == 0, r.Rand.IntN(2) == 0
			in.Reply = Reply{out.Bus.Valid && r.Rand.IntN(3) == 0, out.Bus.Address%8 == 7, uint32(out.Bus.Address)}
			if out.Bus.Valid && out.Bus.Write && (out.Bus.Value != uint32(out.Bus.Address) || writes%5 == 0) {
				r.T.Fatalf("write %d is %+v", writes, out.Bus)
			}
			if out.B.Valid && in.BReady {
				if (out.B.Resp == SlaveError) != (writes%5 == 0 || addresses[writes].Addr%8 == 7) {
					r.T.Fatalf("write %d: response %d", writes, out.B.Resp)
				}
				writes++
			}
			if out.R.Valid && in.RReady {
				if a := addresses[reads].Addr; out.R.Data != uint32(a) || (out.R.Resp == SlaveError) != (a%8 == 7) {
					r.T.Fatalf("read %d: %+v", reads, out.R)
				}
				reads++
			}
		}
		for range 50 {
			r.In.AR.Valid, r.In.AW.Valid, r.In.W.Valid = r.Rand.IntN(2) == 0, true, true
			for range r.Rand.IntN(5) {
				r.Step()
			}
			r.Reset()
		}
	})
}

func tsScenarios(b *lockstep.Bench[TSPortIn, TSPortOut]) {
	b.Run("whole packets at any pace", func(r *lockstep.Run[TSPortIn, TSPortOut]) {
		for _, step := range []uint16{0x2800, 0x7fff, 0x0c35} {
			r.Reset()
			r.In.Step = step
			want := randomBytes(r.Rand, 30*188)
			source := lockstep.NewSource[fpga.TSByte](r.Rand, nil)
			for i, b := range want {
				source.Beats = append(source.Beats, byteOf(b, i%188 == 187))
			}
			for n, start, edges := 0, r.Cycle, 0; n < len(want)-50; {
				before := r.Out.TS
				r.In.In = source.Next(r.Out.InReady)
				r.Step()
				pins := r.Out.TS
				if before.Clk || !pins.Clk {
					continue
				}
				if edges++; edges != ((r.Cycle-start)*int(step)+1<<15)>>16 {
					r.T.Fatalf("edge %d after %d cycles", edges, r.Cycle-start)
				}
				expected := TSPins{Clk: true}
				if pins.Valid || n%188 != 0 {
					expected = TSPins{true, true, n%188 == 0, want[n-n%188+1]&0x80 != 0, want[n]}
					n++
				}
				if before.Clk = true; pins != expected || before != pins {
					r.T.Fatalf("byte %d: %+v, want %+v", n, pins, expected)
				}
			}
		}
	})
}
