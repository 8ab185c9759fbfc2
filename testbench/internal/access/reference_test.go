//go:build reference

package access

import (
	"bytes"
	"context"
	"maps"
	"os"
	"slices"
	"testing"
	"testing/synctest"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/host/ca"
	"github.com/aerial/aerial/internal/dvb/csa"
	"github.com/aerial/aerial/internal/dvb/remux"
	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/testbench/internal/reference"
)

func capture(t *testing.T, name string) []byte {
	stream, err := os.ReadFile(reference.Path(t, "streams/"+name))
	must(t, err)
	return stream
}

func packetsOf(stream []byte) (all []*ts.Packet) {
	for p := range slices.Chunk(stream, ts.PacketSize) {
		all = append(all, (*ts.Packet)(p))
	}
	return all
}

func TestACaptureBecomesItsClearTwin(t *testing.T) {
	key, err := csa.NewKey([]byte("\x01\x23\x45\x69\x89\xab\xcd\x01"))
	must(t, err)
	for _, level := range kernel.Available() {
		stream := capture(t, "fr-dtt-csa.ts")
		if csa.NewCipher(level.String()).Descramble(key, packetsOf(stream)); !bytes.Equal(stream, capture(t, "fr-dtt-clear.ts")) {
			t.Errorf("%v: it differs", level)
		}
	}
}

// unsubscribed has no keys for anything.
type unsubscribed struct{ *witness }

func (u unsubscribed) ECM(_ context.Context, m ca.Message) (ca.Keys, error) {
	u.note(u.ecms, m.Descriptor)
	return ca.Keys{}, &ca.Denial{Reason: ca.NotEntitled}
}

func TestTheECMsOfARealSimulcryptServiceReachTheirSystem(t *testing.T) {
	const service = 8803
	var stream []byte
	filter := remux.NewService(service)
	for _, p := range packetsOf(capture(t, "fr-sat-ca.ts")) {
		stream = filter.Append(stream, p)
	}
	synctest.Test(t, func(t *testing.T) {
		card := unsubscribed{newWitness(viaccess)}
		hub := ca.NewHub(card)
		go func() { _ = hub.Run(t.Context()) }()
		d, out := hub.Descrambler(si.Triplet{SID: service}), []byte{}
		for chunk := range slices.Chunk(bytes.Clone(stream), 50*ts.PacketSize) {
			out = append(out, d.Descramble(chunk)...)
			synctest.Wait()
		}
		if pids := slices.Sorted(maps.Keys(card.ecms)); !slices.Equal(pids, []uint16{380, 382, 387}) {
			t.Errorf("ECMs came from PIDs %v", pids)
		}
		if want := (&ca.Denial{Reason: ca.NotEntitled}).Error(); d.Cause() != want || !bytes.Equal(out, stream) {
			t.Errorf("%d of %d bytes came out, with the cause %q", len(out), len(stream), d.Cause())
		}
	})
}
