package headend

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/csa"
	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/sim/testca"
)

// MinKeyPeriod is the shortest crypto-period.
const MinKeyPeriod = 100 * time.Millisecond

// Scrambling puts a service under the system of package testca. Its ECMs go to the PID of every CA
// descriptor in the PMT, and its EMMs to that of every one in the CAT. A component with a CA
// descriptor has keys of its own. One that none applies to stays clear.
type Scrambling struct {
	CISSA      bool          // in place of DVB-CSA2
	KeyPeriod  time.Duration // 10 s if it is 0
	Right      testca.Right
	PayPerView bool
	Age        uint8
}

// keyStream is the run of keys of some components.
type keyStream struct {
	ecm              testca.ECM
	period           time.Duration
	ecmPIDs, streams []uint16
}

// access is a multiplex's conditional access.
type access struct {
	keyStreams []keyStream
	emms       [][]byte
	emmPIDs    []uint16
}

func caPIDs(loop si.Descriptors) (pids []uint16) {
	for d := range si.Each[si.CA](loop) {
		pids = append(pids, d.PID)
	}
	slices.Sort(pids)
	return slices.Compact(pids)
}

// plan adds a service. Each PID of ECMs has a use of its own, so that no two key streams share one.
func (a *access) plan(m *Multiplex, s Scrambling, pmt si.PMT, uses pidUses) error {
	if s.KeyPeriod = cmp.Or(s.KeyPeriod, 10*time.Second); s.KeyPeriod < MinKeyPeriod {
		return fmt.Errorf("a key period of %v, at least %v", s.KeyPeriod, MinKeyPeriod)
	}
	product := testca.Product{Operator: m.OriginalNetworkID, ID: pmt.ServiceID}
	ecm := testca.ECM{Product: product, CISSA: s.CISSA, PayPerView: s.PayPerView, Age: s.Age}
	all := []keyStream{{ecm: ecm, period: s.KeyPeriod, ecmPIDs: caPIDs(pmt.Descriptors)}}
	for _, stream := range pmt.Streams {
		if own := caPIDs(stream.Descriptors); own != nil {
			ecm.Component = stream.PID
			all = append(all, keyStream{ecm, s.KeyPeriod, own, []uint16{stream.PID}})
		} else {
			all[0].streams = append(all[0].streams, stream.PID)
		}
	}
	if all = slices.DeleteFunc(all, func(k keyStream) bool { return k.ecmPIDs == nil }); len(all) == 0 {
		return errors.New("it is to be scrambled, but has no CA descriptor")
	}
	for _, k := range all {
		for _, pid := range k.ecmPIDs {
			if err := uses.claim(int(pid), usedByECMs-len(a.keyStreams)); err != nil {
				return err
			}
		}
		a.keyStreams = append(a.keyStreams, k)
	}
	a.emms = append(a.emms, testca.EMM{Product: product, Right: s.Right, PayPerView: s.PayPerView}.Section())
	a.emmPIDs = caPIDs(m.CAT)
	return nil
}

func (k *keyStream) at(elapsed time.Duration) testca.ECM {
	ecm := k.ecm
	ecm.Period = uint32(elapsed / k.period)
	return ecm
}

func (s *Source) addAccess(a *access) {
	const emmCycle, ecmCycle = 200 * time.Millisecond, 100 * time.Millisecond
	for _, pid := range a.emmPIDs {
		s.spread(Table{PID: pid, Every: emmCycle, Sections: a.emms})
	}
	s.scrambler.streams = map[uint16]*keyStream{}
	start := s.options.Start
	for _, k := range a.keyStreams {
		for _, pid := range k.streams {
			s.scrambler.streams[pid] = &k
		}
		for _, pid := range k.ecmPIDs {
			s.addSections(pid, min(ecmCycle, k.period/4), 1, len(k.ecm.Section()), func(_ int, now time.Time) [][]byte {
				return [][]byte{k.at(now.Sub(start)).Section()}
			})
		}
	}
}

// scrambler gathers packets by their keys, since a batch costs little more than one.
type scrambler struct {
	streams map[uint16]*keyStream // by PID
	batches map[testca.ECM][]*ts.Packet
	cipher  *csa.Cipher
}

func (s *scrambler) add(p *ts.Packet, now float64) {
	k := s.streams[p.PID()]
	if k == nil {
		return
	}
	if s.cipher == nil {
		s.cipher, s.batches = csa.NewCipher(kernel.Active().String()), map[testca.ECM][]*ts.Packet{}
	}
	ecm := k.at(duration(now))
	s.batches[ecm] = append(s.batches[ecm], p)
}

func (s *scrambler) flush() {
	for ecm, packets := range s.batches {
		parity := csa.Parity(ecm.Period & 1)
		key, _ := csa.NewKey(ecm.Words()[parity]) // its length is right
		s.cipher.Scramble(key, parity, packets)
		delete(s.batches, ecm)
	}
}
