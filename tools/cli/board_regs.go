package cli

import (
	"fmt"
	"io"
	"math/bits"
	"strconv"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/driver/board"
	"github.com/aerial/aerial/internal/driver/regs"
	"github.com/aerial/aerial/internal/driver/wire"
)

// registerValue is a register as the command reports it.
type registerValue struct {
	Name    string            `json:"name"`
	Address uint16            `json:"address"`
	Value   uint32            `json:"value"`
	Fields  map[string]uint32 `json:"fields,omitempty"`
}

func newBoardRegs() *cobra.Command {
	var f boardFlags
	cmd := &cobra.Command{
		Use:   "regs [NAME[.FIELD][=VALUE]]...",
		Short: "Read and write the board's registers",
		Long:  "Reads the named registers, or all, and decodes their fields. NAME=VALUE writes first.",
		Example: `  aerial board regs
  aerial board regs crc_errors noise
  aerial board regs scratch=0xCAFE control.pid_filter=0`,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				args = registerNames()
			}
			steps := make([]registerStep, len(args))
			for i, text := range args {
				if err := steps[i].parse(text); err != nil {
					return usageError{err}
				}
			}
			return f.inspect(cmd, func(_ *link, b *board.Board) error {
				values := make([]registerValue, len(steps))
				for i, step := range steps {
					v, err := step.run(cmd, b)
					if err != nil {
						return fmt.Errorf("%s: %w", step.Name, err)
					}
					values[i] = registerValue{step.Name, step.Address, v, map[string]uint32{}}
					for _, field := range step.Fields {
						values[i].Fields[field.Name] = field.Get(v)
					}
				}
				if f.json {
					return writeJSON(cmd.OutOrStdout(), values)
				}
				return writeRegisters(cmd.OutOrStdout(), steps, values)
			})
		},
		ValidArgsFunction: cobra.FixedCompletions(registerNames(), cobra.ShellCompDirectiveNoFileComp),
	}
	f.add(cmd)
	return cmd
}

func registerNames() (names []string) {
	for _, r := range regs.All() {
		names = append(names, r.Name)
	}
	return names
}

// registerStep reads a register, after setting the bits of mask to those of value.
type registerStep struct {
	regs.Register
	mask, value uint32
}

func (s *registerStep) parse(text string) error {
	target, number, write := strings.Cut(text, "=")
	name, field, hasField := strings.Cut(target, ".")
	var known bool
	if s.Register, known = regs.Named(name); !known {
		return fmt.Errorf("there is no register %q; choose from %s", name, strings.Join(registerNames(), ", "))
	}
	mask, fields := ^uint32(0), []string{}
	if hasField {
		mask = 0
		for _, f := range s.Fields {
			if fields = append(fields, f.Name); strings.EqualFold(f.Name, strings.ReplaceAll(strings.TrimSpace(field), "-", "_")) {
				mask = f.Mask
			}
		}
	}
	switch {
	case mask == 0:
		return fmt.Errorf("register %s has no field %q; its fields are %v", s.Name, field, fields)
	case !write:
		return nil
	case s.Access != regs.ReadWrite && s.Access != regs.WriteToClear:
		return fmt.Errorf("register %s is read-only", s.Name)
	}
	// A leading zero does not make it octal.
	number, base := strings.TrimSpace(number), 0
	if strings.Trim(number, "0123456789") == "" {
		base = 10
	}
	value, err := strconv.ParseUint(number, base, bits.OnesCount32(mask))
	if err != nil {
		return fmt.Errorf("%s takes a number of %d bits, such as 1, 0x1 or 0b1, not %q", strings.TrimSpace(target), bits.OnesCount32(mask), number)
	}
	s.mask, s.value = mask, uint32(value)<<bits.TrailingZeros32(mask)
	return nil
}

func (s *registerStep) run(cmd *cobra.Command, b *board.Board) (uint32, error) {
	held, err := b.Read(cmd.Context(), s.Address)
	if err == nil && s.mask != 0 {
		kept := held[0] &^ s.mask
		if s.Access == regs.WriteToClear {
			kept = 0
		}
		held, err = b.Access(cmd.Context(), wire.Access{Address: s.Address, Write: true, Value: kept | s.value})
	}
	if err != nil {
		return 0, err
	}
	return held[0], nil
}

func writeRegisters(w io.Writer, steps []registerStep, values []registerValue) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, v := range values {
		var meaning []string
		for _, f := range steps[i].Fields {
			meaning = append(meaning, fmt.Sprintf("%s=%d", f.Name, v.Fields[f.Name]))
		}
		if meaning == nil {
			meaning = append(meaning, fmt.Sprint(v.Value))
		}
		fmt.Fprintf(table, "%#02x\t%s\t%#08x\t%s\n", v.Address, v.Name, v.Value, strings.Join(meaning, " "))
	}
	return table.Flush()
}
