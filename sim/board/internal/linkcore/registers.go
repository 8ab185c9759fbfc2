package linkcore

import (
	"math/bits"

	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/sim/rtl"
)

const counters = (regs.TSCycles-regs.Cycles)/4 + 1

// events has a bit for each counter that is to rise by one.
type events uint32

func counter(address uint16) uint16 { return (address - regs.Cycles) / 4 }

func counted(address uint16, happened bool) events { return events(bit(happened)) << counter(address) }

// observation is what the registers are told in one cycle.
type observation struct {
	session, causes uint32
	events          events
	block           struct{ iterations, corrected uint8 }
}

type registersState uint8

const (
	latch registersState = iota
	write
	read
	done
)

// Registers is aerial_link_regs.
type Registers struct {
	// Fault, if not nil, alters what is read. It is no part of the RTL.
	Fault func(address uint16, value uint32) uint32

	state  registersState
	access Access
	owner  int
	answer Reply

	capabilities, scratch, control, iterationLimit, patience, tsRate uint32
	irqEnable, irqStatus, pidIndex, pidBits                          uint32
	pidWritten, irq                                                  bool
	last                                                             observation
	counter                                                          [counters]uint32
}

const causes = regs.IRQStatusData | regs.IRQStatusLinkError | regs.IRQStatusBlockFailed

// setting returns a register that can be written, and the bits that it has.
func (r *Registers) setting(address uint16) (*uint32, uint32) {
	switch address {
	case regs.Scratch:
		return &r.scratch, ^uint32(0)
	case regs.Control:
		return &r.control, regs.ControlPIDFilter | regs.ControlTSPort
	case regs.IterationLimit:
		return &r.iterationLimit, regs.IterationLimitCount
	case regs.Patience:
		return &r.patience, regs.PatienceCycles
	case regs.TSRate:
		return &r.tsRate, regs.TSRateStep
	case regs.IRQEnable:
		return &r.irqEnable, causes
	case regs.IRQStatus:
		return &r.irqStatus, causes
	case regs.PIDIndex:
		return &r.pidIndex, regs.PIDIndexWord
	case regs.PIDBits:
		return &r.pidBits, ^uint32(0)
	}
	return nil, 0
}

// Peek returns a register's value, or false if there is none at the address.
func (r *Registers) Peek(address uint16) (uint32, bool) { return r.value(address, r.last) }

func (r *Registers) value(address uint16, now observation) (uint32, bool) {
	if setting, _ := r.setting(address); setting != nil {
		return *setting, true
	}
	if n := counter(address); address%4 == 0 && n < counters {
		return r.counter[n], true
	}
	switch address {
	case regs.Identity:
		return regs.IdentityReset, true
	case regs.Version:
		return regs.VersionReset, true
	case regs.Capabilities:
		return r.capabilities, true
	case regs.ClockHz:
		return rtl.ClockHz, true
	case regs.Session:
		return now.session, true
	case regs.Activity:
		return uint32(now.events >> counter(regs.FFTCycles)), true
	}
	return 0, false
}

func (r *Registers) reply(requester int) Reply {
	answer := r.answer
	answer.Valid = r.state == done && r.owner == requester
	return answer
}

func (r *Registers) step(first, second *Access, now observation) {
	r.irq, r.pidWritten = r.irqStatus&r.irqEnable != 0, false
	switch {
	case r.state != latch:
		r.serve(now)
		r.state = (r.state + 1) % 4
	case first.Valid:
		r.state, r.owner, r.access = write, 0, *first
	case second.Valid:
		r.state, r.owner, r.access = write, 1, *second
	}
	r.irqStatus = r.irqStatus&^regs.IRQStatusData | now.causes

	for e := uint32(r.last.events); e != 0; e &= e - 1 {
		r.counter[bits.TrailingZeros32(e)]++
	}
	r.counter[counter(regs.Iterations)] += uint32(r.last.block.iterations)
	r.counter[counter(regs.CorrectedBits)] += uint32(r.last.block.corrected)
	r.last = now
}

func (r *Registers) serve(now observation) {
	a := &r.access
	setting, mask := r.setting(a.Address)
	switch {
	case r.state == read:
		value, exists := r.value(a.Address, now)
		if r.Fault != nil {
			value = r.Fault(a.Address, value)
		}
		r.answer = Reply{Refused: !exists || a.Write && setting == nil, Value: value}
	case r.state != write || !a.Write || setting == nil:
	case a.Address == regs.IRQStatus:
		r.irqStatus &^= a.Value
	default:
		*setting, r.pidWritten = a.Value&mask, a.Address == regs.PIDBits
	}
}

func (r *Registers) reset() {
	*r = Registers{
		Fault: r.Fault, capabilities: r.capabilities, iterationLimit: regs.IterationLimitReset,
		patience: regs.PatienceReset, tsRate: regs.TSRateReset, irqEnable: regs.IRQEnableReset,
	}
}
