package linuxdvb

import (
	"encoding/binary"
	"errors"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"
	"unsafe"

	"github.com/aerial/aerial/driver"
	"github.com/aerial/aerial/dvb/ts"
)

// fake is an adapter with what the one under the real kernel lacks: DVB-T2, DVB-C, the statistics
// of API version 5, few filters, and a supply.
type fake struct {
	systems   []byte
	abilities uint32
	air       map[uint32]uint32 // the properties that lock
	mode      map[uint32]uint32
	stats     map[uint32][2]int64 // scale and value
	filters   int
	unplugged bool

	now      time.Time
	asked    map[uint32]uint32
	pids     []uint16
	stream   []byte
	voltages []int
	said     string
}

func (k *fake) control(request uintptr, argument unsafe.Pointer) error {
	switch request {
	case getInfo:
		*(*frontendInfo)(argument) = frontendInfo{minFrequency: 42e6, maxFrequency: 870e6, abilities: k.abilities}
	case setProperties, getProperties:
		all := (*properties)(argument)
		for i, list := 0, unsafe.Slice(all.first, all.count); i < len(list); i++ {
			k.property(request, &list[i])
		}
	case readStatus:
		if k.unplugged {
			return syscall.ENODEV
		}
		for command, value := range k.air {
			if k.asked[command] != value {
				return nil
			}
		}
		*(*uint32)(argument) = hasLock
	default:
		return errors.ErrUnsupported
	}
	return nil
}

func (k *fake) property(request uintptr, p *property) {
	stat, isStat := k.stats[p.command]
	switch {
	case p.command == dtvClear:
		k.asked = map[uint32]uint32{}
	case request == setProperties:
		k.asked[p.command] = p.number()
	case p.command == dtvSystems:
		binary.NativeEndian.PutUint32(p.value[listLengthAt:], uint32(copy(p.value[:], k.systems)))
	case isStat:
		p.value[0], p.value[statScaleAt] = 1, byte(stat[0])
		binary.NativeEndian.PutUint64(p.value[statValueAt:], uint64(stat[1]))
	default:
		*p = newProperty(p.command, k.mode[p.command])
	}
}

func (k *fake) set(request uintptr, value int) error {
	if request == setVoltage {
		k.voltages = append(k.voltages, value)
	}
	return nil
}

func (k *fake) read(p []byte) (int, error) {
	n := copy(p, k.stream)
	k.stream = k.stream[n:]
	return n, nil
}

func (*fake) close() error { return nil }

// fakeFilter is an open demux device.
type fakeFilter struct {
	*fake
	pid *uint16
}

func (f *fakeFilter) control(_ uintptr, argument unsafe.Pointer) error {
	if len(f.pids) == f.filters {
		return syscall.EBUSY
	}
	f.pid = new((*pesFilter)(argument).pid)
	f.pids = append(f.pids, *f.pid)
	return nil
}

func (f *fakeFilter) close() error {
	f.pids = slices.DeleteFunc(f.pids, func(pid uint16) bool { return f.pid != nil && pid == *f.pid })
	return nil
}

func (k *fake) openNode(path string) (node, error) {
	if strings.Contains(path, "demux") {
		return &fakeFilter{fake: k}, nil
	}
	return k, nil
}

func (k *fake) open(t *testing.T) *Frontend {
	k.now, k.filters = time.Unix(0, 0), 3
	f, err := open(Name{}, func(message string) { k.said += message }, k.openNode, func() time.Time { return k.now })
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// lock waits as long as a scan does.
func (k *fake) lock(t *testing.T, f *Frontend, tuning driver.Tuning) driver.Status {
	t.Helper()
	err := f.Tune(t.Context(), tuning)
	for end := k.now.Add(2 * time.Second); err == nil && k.now.Before(end); k.now = k.now.Add(pollEvery) {
		var s driver.Status
		if s, err = f.Status(t.Context()); s.Locked {
			return s
		}
	}
	t.Fatalf("no lock on %+v, asked as %v: %v", tuning, k.asked, err)
	return driver.Status{}
}

var everySystem = []byte{systemT, systemT2, systemC}

const channel = 586 * driver.MHz

func TestT2IsFoundAndMeasured(t *testing.T) {
	k := &fake{
		systems: everySystem, abilities: canChoosePLP,
		air:  map[uint32]uint32{dtvSystem: systemT2, dtvFrequency: 586e6, dtvBandwidth: 8e6, dtvStreamID: anyStream},
		mode: map[uint32]uint32{dtvModulation: qam256, dtvInnerFEC: rate2of3, dtvFFT: fft32K, dtvGuard: guard1of128},
		stats: map[uint32][2]int64{
			dtvStrength: {scaleDecibel, -68_000}, dtvCN: {scaleDecibel, 20_800}, dtvInnerWrong: {scaleCounter, 500}, dtvInnerBits: {scaleCounter, 1e6},
		},
	}
	f := k.open(t)
	// NorDig's references for this mode are -78 dBm and 20.8 dB.
	s := k.lock(t, f, driver.Tuning{Frequency: channel})
	if s.Tuning.Standard != driver.DVBT2 || s.Mode != "DVB-T2, 8 MHz, 32K, guard 1/128, 256-QAM 2/3" || s.Level != -68 || s.SSI != 50 || s.SQI != 50 || s.HasBER {
		t.Errorf("%+v", s)
	}
	k.now, k.stats[dtvInnerWrong], k.stats[dtvInnerBits] = k.now.Add(measureEvery), [2]int64{scaleCounter, 510}, [2]int64{scaleCounter, 2e6}
	if s, err := f.Status(t.Context()); err != nil || !s.HasBER || s.InnerBER != 1e-5 || s.SQI != 20 {
		t.Errorf("%+v: %v", s, err)
	}
	k.air[dtvStreamID], k.air[dtvBandwidth] = 3, 1_712_000
	k.lock(t, f, driver.Tuning{Frequency: channel, Bandwidth: 1700 * driver.KHz, PLP: 3, HasPLP: true})
}

func TestCableIsFoundByTrial(t *testing.T) {
	k := &fake{
		systems: []byte{systemC}, air: map[uint32]uint32{dtvSystem: systemC, dtvSymbolRate: 6_875_000, dtvModulation: qam64},
		mode: map[uint32]uint32{dtvModulation: qam64}, stats: map[uint32][2]int64{dtvStrength: {scaleRelative, 0x8000}, dtvCN: {scaleRelative, 0xffff}},
	}
	f := k.open(t)
	for _, tuning := range []driver.Tuning{{Frequency: channel, QAM: 64}, {Frequency: channel, Standard: driver.DVBC, SymbolRate: 6_875_000}} {
		if s := k.lock(t, f, tuning); s.Mode != "DVB-C, 64-QAM, 6.875 Mbaud" || s.Tuning.QAM != 64 || s.SSI != 50 || s.SQI != 100 || s.HasLevel {
			t.Errorf("%+v", s)
		}
	}
}

func TestWhatAnAdapterCannotDoIsRefusedByName(t *testing.T) {
	f := (&fake{systems: []byte{systemT, systemT2}}).open(t)
	for want, tuning := range map[string]driver.Tuning{
		"does not receive DVB-C": {Frequency: channel, Standard: driver.DVBC},
		"42 MHz to 870 MHz":      {Frequency: channel + 1<<32},
		"cannot choose a PLP":    {Frequency: channel, PLP: 1, HasPLP: true},
	} {
		if err := f.Tune(t.Context(), tuning); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%+v: %v", tuning, err)
		}
	}
	if _, err := f.Status(t.Context()); !errors.Is(err, driver.ErrNotTuned) {
		t.Error(err)
	}
	if err := errors.Join(f.Close(), f.Close()); err != nil || !errors.Is(f.SetFilter(t.Context(), nil), driver.ErrClosed) {
		t.Errorf("after Close: %v", err)
	}
}

func TestTooFewFiltersGiveWayToTheWholeStream(t *testing.T) {
	k := &fake{systems: everySystem}
	f := k.open(t)
	k.lock(t, f, driver.Tuning{Frequency: channel})
	for _, c := range [][2][]uint16{{{1, 2}, {1, 2}}, {{2, 3}, {2, 3}}, {{1, 2, 3, 4}, {wholeStream}}, {{1}, {wholeStream}}} {
		if err := f.SetFilter(t.Context(), driver.PIDs(c[0]...)); err != nil || !slices.Equal(k.pids, c[1]) {
			t.Errorf("for %v the kernel has %v: %v", c[0], k.pids, err)
		}
	}
	wanted, other := ts.Packet{ts.SyncByte, 0, 1}, ts.Packet{ts.SyncByte, 0, 2}
	k.stream = slices.Concat(other[:], wanted[:])
	buffer := make([]byte, 1000)
	if n, err := f.Read(t.Context(), buffer); err != nil || !slices.Equal(buffer[:n], wanted[:]) || strings.Count(k.said, "whole stream") != 1 {
		t.Errorf("%d bytes, %v; it said %q", n, err, k.said)
	}
}

func TestOnlyATerrestrialAdapterPowersTheAerial(t *testing.T) {
	for system, want := range map[byte][]int{systemT2: {voltageOn, voltageOff}, systemS2: {voltageOff}} {
		k := &fake{systems: []byte{systemT, system}}
		var supply driver.AntennaSupply = k.open(t)
		err := errors.Join(supply.PowerAntenna(t.Context(), true), supply.PowerAntenna(t.Context(), false))
		if err != nil || !slices.Equal(k.voltages, want) || (k.said != "") != (system == systemS2) {
			t.Errorf("system %d: voltages %v, %q, %v", system, k.voltages, k.said, err)
		}
	}
}

func TestAnAdapterThatComesBackIsTakenAndPoweredAgain(t *testing.T) {
	k := &fake{systems: everySystem}
	f := k.open(t)
	err := errors.Join(f.PowerAntenna(t.Context(), true), f.SetFilter(t.Context(), driver.PIDs(7)))
	k.lock(t, f, driver.Tuning{Frequency: channel})
	k.unplugged, k.now = true, k.now.Add(pollEvery)
	if _, gone := f.Status(t.Context()); err != nil || !errors.Is(gone, errUnplugged) || len(k.pids) > 0 {
		t.Errorf("%v, %v; the kernel has PIDs %v", err, gone, k.pids)
	}
	k.unplugged = false
	if k.lock(t, f, driver.Tuning{Frequency: channel}); !slices.Equal(k.pids, []uint16{7}) || len(k.voltages) != 2 {
		t.Errorf("PIDs %v, voltages %v", k.pids, k.voltages)
	}
}

func FuzzName(f *testing.F) {
	for _, name := range []string{"dvb:0", "DVB:10.1", "dvb:10", "dvb:", "dvb:../0"} {
		f.Add(name)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if name, err := ParseName(text); err == nil {
			if again, err := ParseName(name.String()); err != nil || again != name || !IsName(text) {
				t.Errorf("%q is %v, and then %v: %v", text, name, again, err)
			}
		}
	})
}
