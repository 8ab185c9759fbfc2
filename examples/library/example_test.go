// Package library shows Aerial's parts in use without its command.
package library

import (
	"context"
	"fmt"
	"io"
	"sync"
	"sync/atomic"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/driver/transport"
	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/receiver"
	"github.com/aerial/aerial/host/store"
	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/sim/airfile"
	simulated "github.com/aerial/aerial/sim/board"
	"github.com/aerial/aerial/sim/fpga"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// A box of one's own installs a line-up, and reads a table from a service's stream.
// Any driver.Frontend can take the place of the air file's.
func Example_box() {
	ctx, stop := context.WithCancel(context.Background())
	frontend := must(airfile.Load("../airtest/testdata/air.toml")).NewFrontend(airfile.Options{})
	defer frontend.Close()
	db := must(store.OpenMemory(ctx))
	defer db.Close()
	pool := must(tuner.New(ctx, db, []tuner.Source{{Frontend: frontend}}, tuner.Options{}))
	var running sync.WaitGroup
	running.Go(func() { must(0, pool.Run(ctx)) })
	defer running.Wait()
	defer stop()

	must(pool.Scan(ctx, tuner.Scan, receiver.Search{}))
	channel := must(pool.Receiver().Lineup().Find("1"))
	stream := must(pool.Subscribe(ctx, tuner.Request{Service: channel.ID}))

	var framer ts.Framer
	var sections ts.Assembler
	var sdt si.SDT
	for sdt.Services == nil {
		framer.Push(must(stream.Next(ctx)), func(p *ts.Packet) {
			if p.PID() == si.PIDSDT {
				sections.Push(p, func(raw []byte) { sdt = must(si.ParseSDT(must(si.ParseSection(raw)))) })
			}
		})
	}
	info, _ := si.Find[si.ServiceInfo](sdt.Services[0].Descriptors)
	fmt.Println(channel.Number, sdt.Services[0].ID, info.Name)
	// Output: 1 101 One
}

// bus is a transport of one's own. A real one would open a device.
type bus struct {
	transport.Transport
	opened atomic.Int32
}

func (b *bus) Open(ctx context.Context) (io.ReadWriteCloser, error) {
	b.opened.Add(1)
	return b.Transport.Open(ctx)
}

// The driver reaches a register through a link that flips bits. A board is also an engine,
// for phy/rx and driver/radio.
func Example_transport() {
	ctx, fault := context.Background(), must(simulated.ParseFault("flip=1e-4"))
	model := must(simulated.New(simulated.Config{Faults: []simulated.Fault{fault}}))
	defer model.Close()
	link := &bus{Transport: model}
	cores := must(board.Open(ctx, link, board.Options{Timeout: 100 * board.DefaultTimeout}))
	defer cores.Close()

	const scratch = 0x000c
	held := must(cores.Access(ctx, board.Access{Address: scratch, Write: true, Value: 42}))
	fmt.Println(held, link.opened.Load())
	// Output: [42] 1
}

// The cores' model is stepped a cycle at a time: a constant's transform has one carrier.
func Example_cores() {
	chain := fpga.NewChain(true)
	in, out := fpga.In{CarrierReady: true}, chain.Out()
	for sent, k := 0, 0; k < 1024; chain.Step(&in) {
		if in.Sample = (fpga.Sample{Valid: sent < 1024, Re: 100}); in.Sample.Valid && out.SampleReady {
			sent++
		}
		if out.Carrier.Valid {
			if out.Carrier.Re > 10 {
				fmt.Println("carrier", k)
			}
			k++
		}
	}
	// Output: carrier 0
}
