package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/dvb/ts"
	"github.com/aerial/aerial/internal/dvb/dsmcc"
)

type carouselCommand struct {
	sourceFlags
	pid    idFlag
	output string
}

func newCarousel() *cobra.Command {
	c := carouselCommand{pid: idFlag{bits: 13}}
	cmd := &cobra.Command{
		Use:   "carousel SOURCE [--pid PID] [-o DIR]",
		Short: "List or take out the files of an object carousel",
		Long:  "SOURCE is a transport stream, or samples as for 'aerial demod'. 'aerial inspect' lists its applications.",
		Example: `  aerial carousel multiplex.ts
  aerial carousel multiplex.ts --pid 0x76A -o application`,
		Args: cobra.ExactArgs(1),
		RunE: c.run,
	}
	c.add(cmd)
	cmd.Flags().Var(&c.pid, "pid", "the carousel's `PID`, if there are several")
	cmd.Flags().StringVarP(&c.output, "output", "o", "", "write the files into `DIR`, replacing none")
	return cmd
}

// carousels is a writer of a transport stream, which collects the carousel on each PID.
type carousels struct {
	only   uint16 // 0 for any
	framer ts.Framer
	byPID  map[uint16]*pidCarousel
}

type pidCarousel struct {
	dsmcc.Follower
	sections ts.Assembler
}

func (c *carousels) Write(p []byte) (int, error) {
	c.framer.Push(p, c.packet)
	return len(p), nil
}

func (c *carousels) packet(p *ts.Packet) {
	const maxCarousels = 16
	pid, payload := p.PID(), p.Payload()
	if c.byPID[pid] == nil {
		starts := p.Start() && !p.Scrambled() && len(payload) > 1 && len(payload) > 1+int(payload[0])
		if !starts || cmp.Or(c.only, pid) != pid || len(c.byPID) == maxCarousels {
			return
		} else if table := si.TableID(payload[1+int(payload[0])]); table != dsmcc.TableControl && table != dsmcc.TableData {
			return
		}
		c.byPID[pid] = new(pidCarousel)
	}
	c.byPID[pid].sections.Push(p, c.byPID[pid].section)
}

func (c *pidCarousel) section(raw []byte) {
	s, _ := si.ParseSection(raw) // a damaged one is no message
	if m, err := dsmcc.Parse(s); err == nil {
		c.Take(m)
	}
}

func (c *pidCarousel) files() (*dsmcc.Tree, error) {
	tree, err := c.Tree()
	if tree = cmp.Or(tree, c.Latest); tree != nil {
		return tree, nil
	}
	have, total := c.Progress()
	return nil, fmt.Errorf("%w (%d of %d bytes came)", cmp.Or(c.Fault, err), have, total)
}

func (c *carouselCommand) run(cmd *cobra.Command, args []string) error {
	if err := c.validate(cmd); err != nil {
		return err
	}
	found := carousels{only: uint16(c.pid.value), byPID: map[uint16]*pidCarousel{}}
	if _, err := c.read(cmd, args[0], nil, &found); err != nil {
		return err
	}
	found.framer.Flush(found.packet)
	var whole []*dsmcc.Tree
	for _, pid := range slices.Sorted(maps.Keys(found.byPID)) {
		tree, err := found.byPID[pid].files()
		if err != nil {
			warn(cmd, "PID %d: %v", pid, err)
			continue
		}
		whole = append(whole, tree)
		if len(tree.Refused) > 0 {
			warn(cmd, "PID %d: these names are left out: %q", pid, tree.Refused)
		}
		fmt.Fprintf(cmd.OutOrStdout(), "PID %d\n", pid)
		err = fs.WalkDir(tree, ".", func(name string, _ fs.DirEntry, _ error) error {
			info, err := fs.Stat(tree, name)
			if err == nil && !info.IsDir() {
				_, err = fmt.Fprintf(cmd.OutOrStdout(), "%10d  %s\n", info.Size(), name)
			}
			return err
		})
		if err != nil {
			return err
		}
	}
	switch {
	case len(whole) == 0:
		return errors.Join(fmt.Errorf("%s holds no whole object carousel", args[0]), c.notSamples)
	case c.output == "":
		return nil
	case len(whole) > 1:
		return usagef("there are %d carousels: choose one with --pid", len(whole))
	}
	return os.CopyFS(c.output, whole[0])
}
