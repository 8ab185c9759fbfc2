package linuxdvb

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"time"
	"unsafe"

	"github.com/aerial/aerial/driver"
)

const prefix = "dvb:"

// Name is a frontend of an adapter: /dev/dvb/adapterN/frontendM.
type Name struct{ Adapter, Frontend uint8 }

// IsName says whether a SOURCE is meant for [ParseName].
func IsName(name string) bool { return strings.HasPrefix(strings.ToLower(name), prefix) }

// ParseName reads dvb:N, or dvb:N.M for an adapter's frontend other than the first.
func ParseName(name string) (Name, error) {
	numbers, ok := strings.CutPrefix(strings.ToLower(name), prefix)
	first, second, both := strings.Cut(numbers, ".")
	if !both {
		second = "0"
	}
	adapter, errAdapter := strconv.ParseUint(first, 10, 8)
	frontend, errFrontend := strconv.ParseUint(second, 10, 8)
	if !ok || errAdapter != nil || errFrontend != nil {
		return Name{}, fmt.Errorf("%s: write dvb:0 for /dev/dvb/adapter0, or dvb:0.1 for its frontend1", name)
	}
	return Name{uint8(adapter), uint8(frontend)}, nil
}

// String is the inverse of [ParseName].
func (n Name) String() string {
	return strings.TrimSuffix(fmt.Sprintf("%s%d.%d", prefix, n.Adapter, n.Frontend), ".0")
}

func (n Name) path(kind string, index uint8) string {
	return fmt.Sprintf("/dev/dvb/adapter%d/%s%d", n.Adapter, kind, index)
}

var systems = map[driver.Standard]uint32{driver.DVBT: systemT, driver.DVBT2: systemT2, driver.DVBC: systemC}

// adapter is an open frontend, and what it can do.
type adapter struct {
	node
	info    frontendInfo
	systems []byte
}

func openAdapter(name Name, open func(string) (node, error)) (*adapter, error) {
	path := name.path("frontend", name.Frontend)
	n, err := open(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("there is no %s: plug the adapter in, and see in dmesg whether its driver and firmware load", path)
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("no permission for %s: join the group that owns it, usually video", path)
	case errors.Is(err, syscall.EBUSY):
		return nil, fmt.Errorf("%s is in use: 'fuser -v %[1]s' names the program", path)
	case errors.Is(err, syscall.ENODEV):
		return nil, fmt.Errorf("%s is there, but its driver says that it is gone: see dmesg", path)
	case err != nil:
		return nil, err
	}
	a := &adapter{node: n}
	listed, err := get(n, dtvSystems)
	if err = errors.Join(err, n.control(getInfo, unsafe.Pointer(&a.info))); err != nil {
		return nil, errors.Join(fmt.Errorf("%s does not answer as version 5 of the DVB API: %w", path, err), n.close())
	}
	if a.systems = listed[dtvSystems].list(); !a.has(systemT) && !a.has(systemT2) && !a.has(systemC) {
		return nil, errors.Join(fmt.Errorf("%s receives none of DVB-T2, DVB-T and DVB-C; the adapter may have another frontend, such as %v",
			a, Name{name.Adapter, name.Frontend + 1}), n.close())
	}
	return a, nil
}

func (a *adapter) String() string {
	name, _, _ := bytes.Cut(a.info.name[:], []byte{0})
	return strconv.Quote(string(name))
}

func (a *adapter) has(system uint32) bool { return slices.Contains(a.systems, byte(system)) }

var modulations = map[int]uint32{0: qamAuto, 4: qpsk, 16: qam16, 32: qam32, 64: qam64, 128: qam128, 256: qam256}

// usualSymbolRates are tried on a cable, since the API has no way to ask for a search.
var usualSymbolRates = []int{6_900_000, 6_875_000}

// attempts lists the whole tunings that t may mean.
func (a *adapter) attempts(t driver.Tuning) (all []driver.Tuning, _ error) {
	low, high := driver.Frequency(a.info.minFrequency), driver.Frequency(cmp.Or(a.info.maxFrequency, math.MaxUint32))
	if a.has(systemS) || a.has(systemS2) { // its limits may be those of satellite, in kHz
		low, high = 0, math.MaxUint32
	}
	_, known := modulations[t.QAM]
	switch {
	case t.Frequency < max(low, 1) || t.Frequency > high:
		return nil, fmt.Errorf("%v is outside the range of %v, %v to %v", t.Frequency, a, low, high)
	case !known:
		return nil, fmt.Errorf("there is no %d-QAM", t.QAM)
	case t.HasPLP && t.PLP != 0 && a.info.abilities&canChoosePLP == 0:
		return nil, fmt.Errorf("%v cannot choose a PLP", a)
	}
	standards := []driver.Standard{t.Standard}
	if t.Standard == driver.AnyStandard {
		switch {
		case t.HasPLP:
			standards[0] = driver.DVBT2
		case t.SymbolRate != 0 || t.QAM != 0 || !a.has(systemT) && !a.has(systemT2):
			standards[0] = driver.DVBC
		default:
			standards = []driver.Standard{driver.DVBT, driver.DVBT2}
		}
	}
	for _, t.Standard = range standards {
		if system, known := systems[t.Standard]; !known || !a.has(system) {
			continue
		} else if t.Standard == driver.DVBC {
			return a.cableAttempts(t), nil
		}
		all = append(all, t)
	}
	if len(all) == 0 {
		return nil, fmt.Errorf("%v does not receive %v", a, standards[0])
	}
	return all, nil
}

func (a *adapter) cableAttempts(t driver.Tuning) (all []driver.Tuning) {
	rates, sizes := []int{t.SymbolRate}, []int{t.QAM}
	if t.SymbolRate == 0 {
		rates = usualSymbolRates
	}
	if t.QAM == 0 && a.info.abilities&canFindQAM == 0 {
		sizes = []int{256, 64}
	}
	for _, t.QAM = range sizes {
		for _, t.SymbolRate = range rates {
			all = append(all, t)
		}
	}
	return all
}

// patience is how long an attempt has in the first round. DVB-T and DVB-T2 together fit in the
// two seconds that a scan gives a channel.
func patience(t driver.Tuning) time.Duration {
	if t.Standard == driver.DVBT2 {
		return 1300 * time.Millisecond
	}
	return 700 * time.Millisecond
}

func (a *adapter) tune(t driver.Tuning) error {
	list := []property{
		newProperty(dtvClear, 0), newProperty(dtvSystem, systems[t.Standard]),
		newProperty(dtvFrequency, uint32(t.Frequency)), newProperty(dtvInversion, inversionAuto),
	}
	add := func(command, value uint32) { list = append(list, newProperty(command, value)) }
	if t.Standard == driver.DVBC {
		add(dtvSymbolRate, uint32(t.SymbolRate))
		add(dtvModulation, modulations[t.QAM])
		add(dtvInnerFEC, rateAuto)
	} else {
		add(dtvBandwidth, bandwidth(t))
		add(dtvModulation, qamAuto)
		add(dtvCodeRate, rateAuto)
		add(dtvLowCodeRate, rateAuto)
		add(dtvFFT, fftAuto)
		add(dtvGuard, guardAuto)
		add(dtvHierarchy, hierarchyAuto)
	}
	if t.Standard == driver.DVBT2 && t.HasPLP {
		add(dtvStreamID, uint32(t.PLP))
	} else {
		add(dtvStreamID, anyStream)
	}
	add(dtvTune, 0)
	if err := exchange(a, setProperties, list); err != nil {
		return fmt.Errorf("%v refuses %v on %v: %w", a, t.Standard, t.Frequency, err)
	}
	return nil
}

func bandwidth(t driver.Tuning) uint32 {
	if t.Bandwidth == 1700*driver.KHz {
		return 1_712_000 // as the kernel knows it
	}
	return uint32(cmp.Or(t.Bandwidth, 8*driver.MHz))
}
