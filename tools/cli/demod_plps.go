package cli

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/dvb/ts"
)

// plpChoice is a --plp that also takes "all".
type plpChoice struct {
	id  *uint8
	all bool
}

func (c *plpChoice) Set(text string) error {
	if c.all = strings.EqualFold(strings.TrimSpace(text), "all"); c.all {
		return nil
	}
	id, err := strconv.ParseUint(strings.TrimSpace(text), 0, 8)
	if err != nil {
		return errors.New("give a PLP's id, from 0 to 255, or all")
	}
	*c.id = uint8(id)
	return nil
}

func (*plpChoice) Type() string   { return "N|all" }
func (*plpChoice) String() string { return "" }

// plpFile is the stream of one PLP, in a file that is named after it.
type plpFile struct {
	PLP     int    `json:"plp"`
	Path    string `json:"path"`
	Packets int64  `json:"packets"`

	out *output
	err error // why it may not be written
}

func (f *plpFile) Write(packets []byte) (int, error) {
	if f.err != nil {
		return 0, f.err
	}
	f.Packets += int64(len(packets) / ts.PacketSize)
	return f.out.Write(packets)
}

// plpFiles makes OUT-plpN.ts of OUT.ts, for each PLP that has packets.
type plpFiles struct {
	cmd    *cobra.Command
	path   string
	inputs []string
	files  []*plpFile // by rising id
}

func (f *plpFiles) writer(plp uint8) io.Writer {
	i, found := slices.BinarySearchFunc(f.files, int(plp), func(file *plpFile, id int) int { return file.PLP - id })
	if !found {
		extension := filepath.Ext(f.path)
		path := fmt.Sprintf("%s-plp%d%s", strings.TrimSuffix(f.path, extension), plp, extension)
		f.files = slices.Insert(f.files, i, &plpFile{PLP: int(plp), Path: path, out: newOutput(f.cmd, path), err: checkOutputs(f.inputs, path)})
	}
	return f.files[i]
}

// close also warns of the PLPs, among those that the signal has, which gave nothing.
func (f *plpFiles) close(announced []int) (err error) {
	for _, file := range f.files {
		err = errors.Join(err, file.out.Close())
	}
	for _, id := range announced {
		if len(f.files) > 0 && !slices.ContainsFunc(f.files, func(file *plpFile) bool { return file.PLP == id }) {
			warn(f.cmd, "PLP %d gave no packet: it is too weak, is empty, or holds no transport stream", id)
		}
	}
	return err
}
