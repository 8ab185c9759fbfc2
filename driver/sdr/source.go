package sdr

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2"

	"github.com/aerial/aerial/phy/iq"
)

const (
	prefix = "sdr:"
	// maxCommandsSize is that of a file of commands.
	maxCommandsSize = 1 << 20
	commandsVersion = 1
)

// Radio is a capture program, and the user's settings for it.
type Radio struct {
	Program
	Gain   *float64 // in the program's unit; nil for a usual one
	Device string
	// PPM says how fast the radio's crystal runs. Both frequency and sample rate are corrected.
	PPM float64
	// FullScale, if it is known, is the level at the aerial socket, in dBm, that fills the samples'
	// range at this gain.
	FullScale *float64
}

// IsName says whether a source is an SDR.
func IsName(source string) bool {
	return len(source) >= len(prefix) && strings.EqualFold(source[:len(prefix)], prefix)
}

// Parse reads sdr:NAME[,KEY=VALUE]…, with the keys gain, ppm, rate, full-scale and device. A
// device takes the rest of the text, commas and all.
func Parse(source string, programs map[string]Program) (Radio, error) {
	if !IsName(source) {
		return Radio{}, fmt.Errorf("%q does not begin with %s", source, prefix)
	}
	name, rest, _ := strings.Cut(source[len(prefix):], ",")
	program, ok := programs[strings.ToLower(strings.TrimSpace(name))]
	if !ok {
		return Radio{}, fmt.Errorf("no SDR is named %.40q: choose from %s", name, strings.Join(slices.Sorted(maps.Keys(programs)), ", "))
	}
	r := Radio{Program: program}
	for rest != "" {
		key, value, _ := strings.Cut(rest, "=")
		if key = strings.ToLower(strings.TrimSpace(key)); key == "device" {
			r.Device = strings.TrimSpace(value)
			break
		}
		value, rest, _ = strings.Cut(value, ",")
		if err := r.set(key, strings.TrimSpace(value)); err != nil {
			return Radio{}, fmt.Errorf("%s%s: %w", prefix, name, err)
		}
	}
	return r, nil
}

func (r *Radio) set(key, value string) error {
	v, err := strconv.ParseFloat(strings.NewReplacer("k", "e3", "M", "e6").Replace(value), 64)
	var limits error
	switch key {
	case "gain":
		r.Gain, limits = &v, within(key, v, -100, 200)
	case "ppm":
		r.PPM, limits = v, within(key, v, -1000, 1000)
	case "rate":
		r.Rate, limits = v, within(key, v, minRate, maxRate)
	case "full-scale":
		r.FullScale, limits = &v, within(key, v, -200, 200)
	default:
		return fmt.Errorf("unknown key %.40q: the keys are gain, ppm, rate, full-scale and device", key)
	}
	if err != nil {
		return fmt.Errorf("%s=%.40q is not a number", key, value)
	}
	return limits
}

// command is a table of a file of commands.
type command struct {
	Command []string `toml:"command"`
	Format  string   `toml:"format"`
	Rate    float64  `toml:"rate"`
	Gain    *float64 `toml:"gain"`
}

// Load returns the makers' programs, and the commands of a file if that exists. docs/sdr.md describes it.
func Load(path string) (map[string]Program, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return programs(), nil
	} else if err != nil {
		return nil, err
	}
	defer file.Close()
	text, err := io.ReadAll(io.LimitReader(file, maxCommandsSize+1))
	if err != nil {
		return nil, err
	}
	programs, err := parseCommands(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return programs, nil
}

// wrongKind matches those of the decoder's errors that name Go's types.
var wrongKind = regexp.MustCompile(`^toml: cannot (decode|store) `)

func parseCommands(text []byte) (map[string]Program, error) {
	const maxBrackets = 1000 // bounds the nesting
	if len(text) > maxCommandsSize || bytes.Count(text, []byte("["))+bytes.Count(text, []byte("{")) > maxBrackets {
		return nil, fmt.Errorf("the limit is %d KiB, with %d brackets", maxCommandsSize>>10, maxBrackets)
	}
	var file struct {
		Version int                `toml:"version"`
		SDR     map[string]command `toml:"sdr"`
	}
	text = bytes.TrimPrefix(text, []byte("\uFEFF"))
	if err := toml.NewDecoder(bytes.NewReader(text)).DisallowUnknownFields().Decode(&file); err != nil {
		if unknown, ok := errors.AsType[*toml.StrictMissingError](err); ok {
			line, _ := unknown.Errors[0].Position()
			return nil, fmt.Errorf("line %d: unknown key %.60q: a table [sdr.NAME] has command, format, rate and gain", line, strings.Join(unknown.Errors[0].Key(), "."))
		}
		if wrong, ok := errors.AsType[*toml.DecodeError](err); ok {
			line, _ := wrong.Position()
			if wrongKind.MatchString(err.Error()) {
				return nil, fmt.Errorf("line %d: the wrong kind of value: version is a whole number; in [sdr.NAME], command is a list of strings, format a string, and rate and gain are numbers", line)
			}
			return nil, fmt.Errorf("line %d: %w", line, err)
		}
		return nil, err
	}
	if file.Version > commandsVersion {
		return nil, fmt.Errorf("its version is %d, and this program reads %d", file.Version, commandsVersion)
	}
	programs := programs()
	for _, name := range slices.Sorted(maps.Keys(file.SDR)) {
		p, err := file.SDR[name].program()
		if err != nil {
			return nil, fmt.Errorf("sdr %.40q: %w", name, err)
		}
		programs[strings.ToLower(strings.TrimSpace(name))] = p
	}
	return programs, nil
}

var placeholder = regexp.MustCompile(`\$?\{[a-z_]+\}`)

func (c command) program() (Program, error) {
	if len(c.Command) == 0 || c.Command[0] == "" {
		return Program{}, errors.New(`give command = ["PROGRAM", "ARGUMENT", …]`)
	}
	format, err := iq.ParseFormat(c.Format)
	if err != nil {
		return Program{}, err
	}
	p := Program{Paths: c.Command[:1], Arguments: c.arguments, Format: format, Rate: c.Rate}
	_, err = c.arguments(Capture{Gain: new(0.0)})
	return p, cmp.Or(err, within("rate", c.Rate, minRate, maxRate))
}

// arguments fills in the placeholders. No shell is involved, so a value stays one argument.
func (c command) arguments(capture Capture) (args []string, err error) {
	values := map[string]string{
		"{frequency}": whole(capture.Frequency), "{frequency_mhz}": decimal(capture.Frequency / 1e6),
		"{bandwidth}": whole(capture.Bandwidth), "{rate}": whole(capture.Rate), "{device}": capture.Device,
	}
	if capture.Gain == nil {
		capture.Gain = c.Gain
	}
	if capture.Gain != nil {
		values["{gain}"] = decimal(*capture.Gain)
	}
	for _, arg := range c.Command[1:] {
		args = append(args, placeholder.ReplaceAllStringFunc(arg, func(name string) string {
			value, ok := values[name]
			switch {
			case ok:
			case name[0] == '$': // a script's own variable
				value = name
			case name == "{gain}":
				err = errors.New("the command needs a gain")
			default:
				err = fmt.Errorf("unknown placeholder %s: there are {frequency}, {frequency_mhz}, {bandwidth}, {rate}, {gain} and {device}", name)
			}
			return value
		}))
	}
	return args, err
}
