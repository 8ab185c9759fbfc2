package airfile

import (
	"time"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/sim/headend"
	"github.com/aerial/aerial/sim/testca"
)

type algorithm uint8

const (
	unscrambled algorithm = iota
	csa2
	cissa
)

var (
	algorithms = []named[algorithm]{{"none", unscrambled}, {"csa2", csa2}, {"cissa", cissa}}
	rights     = []named[testca.Right]{{"granted", testca.Granted}, {"withheld", testca.Withheld}, {"expired", testca.Expired}}
)

func (t *table) caSystems() si.CASystems {
	if systems := t.ids("ca_system"); len(systems) > 0 || !t.has("scrambling") {
		return systems
	}
	return si.CASystems{testca.SystemID}
}

func (t *table) ecmDescriptors(systems si.CASystems, usual uint16) (loop si.Descriptors) {
	pid := t.pid("ecm_pid", usual)
	for _, system := range systems {
		loop = append(t.loop("ca_system", &si.CA{System: system, PID: pid}), loop...)
	}
	return loop
}

// scrambling returns nil for a service whose packets are clear.
func (t *table) scrambling() *headend.Scrambling {
	if t.get("scrambling"); !t.has("scrambling") {
		t.refuse("needs scrambling", "key_period", "entitlement", "pay_per_view", "maturity")
		return nil
	}
	s := &headend.Scrambling{
		KeyPeriod:  t.duration("key_period", 0, headend.MinKeyPeriod, 24*time.Hour),
		PayPerView: t.flag("pay_per_view", false), Age: integer[uint8](t, "maturity", 0, 0, 18),
	}
	if n := t.get("entitlement"); n != nil {
		s.Right = choose(t.reader, n, rights, "")
	}
	chosen := choose(t.reader, t.at("scrambling"), algorithms, "")
	if s.CISSA = chosen == cissa; chosen == unscrambled {
		return nil
	}
	return s
}
