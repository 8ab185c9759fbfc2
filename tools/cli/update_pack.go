package cli

import (
	"bytes"
	"crypto/ed25519"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/internal/host/ssu"
)

const maxKeyFile = 64 << 10

// releaseFlags say what an image is, and whom it is for.
type releaseFlags struct {
	oui, model, hardware, version idFlag
	label                         string
}

func (f *releaseFlags) add(cmd *cobra.Command, hardware uint64, aboutHardware string) {
	f.oui, f.model, f.hardware, f.version = idFlag{bits: 24}, idFlag{bits: 16}, idFlag{value: hardware, bits: 16}, idFlag{bits: 16}
	flags := cmd.Flags()
	flags.Var(&f.oui, "oui", "the maker's IEEE `OUI`, such as 0xACDE48")
	flags.Var(&f.model, "model", "the model's number `N`")
	flags.Var(&f.hardware, "hardware", aboutHardware)
	flags.Var(&f.version, "version", "the software's version `N`; higher is newer")
	flags.StringVar(&f.label, "label", "", "the version as the viewer is to see it")
	for _, name := range []string{"oui", "model", "version"} {
		cobra.CheckErr(cmd.MarkFlagRequired(name))
	}
}

func (f *releaseFlags) manifest() ssu.Manifest {
	return ssu.Manifest{
		Model:   ssu.Model{OUI: uint32(f.oui.value), Model: uint16(f.model.value), Hardware: uint16(f.hardware.value)},
		Release: ssu.Release{Version: uint16(f.version.value), Label: f.label},
	}
}

func newUpdateKeygen() *cobra.Command {
	return &cobra.Command{
		Use:   "keygen NAME",
		Short: "Make an Ed25519 key: NAME.key signs, and NAME.pub goes into receivers",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			public, private, err := ed25519.GenerateKey(nil)
			if err != nil {
				return err
			}
			secret, err1 := x509.MarshalPKCS8PrivateKey(private)
			open, err2 := x509.MarshalPKIXPublicKey(public)
			if err := errors.Join(err1, err2); err != nil {
				return err
			}
			if err := createPEM(args[0]+".key", "PRIVATE KEY", secret, 0o600); err != nil {
				return err
			} else if err := createPEM(args[0]+".pub", "PUBLIC KEY", open, 0o644); err != nil {
				return errors.Join(err, os.Remove(args[0]+".key"))
			}
			fmt.Fprintf(cmd.OutOrStdout(), "Wrote %[1]s.key, which is secret, and %[1]s.pub.\n", printable(args[0]))
			return nil
		},
	}
}

// createPEM never replaces a file: a lost key is a fleet that cannot be updated.
func createPEM(path, kind string, der []byte, mode os.FileMode) error {
	f, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, mode)
	if err != nil {
		return err
	}
	return errors.Join(pem.Encode(f, &pem.Block{Type: kind, Bytes: der}), f.Close())
}

func readBounded(path string, limit int64) ([]byte, error) {
	f, _, err := openInput(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, limit+1))
	if int64(len(data)) > limit {
		return nil, fmt.Errorf("%s has more than the limit of %d bytes", path, limit)
	}
	return data, err
}

func readKey[K any](path, kind string, parse func([]byte) (any, error)) (key K, err error) {
	text, err := readBounded(path, maxKeyFile)
	if err != nil {
		return key, err
	}
	text = bytes.ReplaceAll(bytes.TrimPrefix(text, []byte("\ufeff")), []byte("\r"), []byte("\n")) // RFC 7468, 3
	if block, _ := pem.Decode(bytes.TrimSpace(text)); block != nil {
		parsed, _ := parse(block.Bytes) // whatever is amiss, the cure is the same
		if key, ok := parsed.(K); ok {
			return key, nil
		}
	}
	return key, fmt.Errorf("%s is not an Ed25519 %s key in PEM, as 'aerial update keygen' writes", path, kind)
}

func readPublicKey(path string) (ed25519.PublicKey, error) {
	return readKey[ed25519.PublicKey](path, "public", x509.ParsePKIXPublicKey)
}

type packCommand struct {
	releaseFlags
	broadcast            ssu.Broadcast
	returnFrom           idFlag
	notices              []string
	key, service, output string
}

func newUpdatePack() *cobra.Command {
	c := packCommand{returnFrom: idFlag{bits: 16}}
	cmd := &cobra.Command{
		Use:   "pack IMAGE --key KEY --oui OUI --model N --version N -o OUT",
		Short: "Sign an image, as a package or as a transport stream with its carousel",
		Long:  "If OUT ends in .ts it is a stream with a NIT, PAT, PMT, SDT and the update carousel. Otherwise it is a package.",
		Example: `  aerial update pack v2/aerial --key maker.key --oui 0xACDE48 --model 7 --version 2 --notice 'dan=Ny programguide' -o update.ts
  aerial update pack v1/aerial --key maker.key --oui 0xACDE48 --model 7 --version 1 --return-from 2 -o restore.ts`,
		Args: cobra.ExactArgs(1),
		RunE: c.run,
	}
	c.add(cmd, ssu.AnyHardware, "the hardware's version `N`; 65535 is any")
	flags := cmd.Flags()
	flags.StringVar(&c.key, "key", "", "the private key's `FILE`")
	flags.Var(&c.returnFrom, "return-from", "let it replace the later version `N`")
	flags.StringArrayVar(&c.notices, "notice", nil, "a text for the viewer, as `LANGUAGE=TEXT`; it may be repeated")
	flags.StringVarP(&c.output, "output", "o", "", "write to `FILE`")
	flags.StringVar(&c.service, "service", "65281-1-1", "the stream's update service, as `ONID-TSID-SID`")
	flags.IntVar(&c.broadcast.BitRate, "bit-rate", 2_000_000, "the stream's rate, in bit/s")
	flags.IntVar(&c.broadcast.Turns, "turns", 1, "how many times the stream holds the carousel")
	flags.BoolVar(&c.broadcast.Enhanced, "enhanced", false, "announce it in an update notification table")
	flags.StringArrayVar(&c.broadcast.Serials, "serial", nil, "with --enhanced, address only this receiver; it may be repeated")
	cobra.CheckErr(errors.Join(cmd.MarkFlagRequired("key"), cmd.MarkFlagRequired("output")))
	return cmd
}

func (c *packCommand) run(cmd *cobra.Command, args []string) (err error) {
	stream := strings.EqualFold(filepath.Ext(c.output), ".ts")
	for _, name := range []string{"service", "bit-rate", "turns", "enhanced", "serial"} {
		if cmd.Flags().Changed(name) && !stream {
			return usagef("--%s is for a stream, whose name ends in .ts", name)
		}
	}
	switch c.broadcast.Service, err = si.ParseTriplet(c.service); {
	case err != nil:
		return usageError{err}
	case c.output == "" || c.broadcast.Turns < 1:
		return usagef("--output needs a name, and --turns is at least 1")
	case len(c.broadcast.Serials) > 0 && !c.broadcast.Enhanced:
		return usagef("--serial needs --enhanced")
	}
	m := c.manifest()
	m.ReturnFrom, m.Notices = uint16(c.returnFrom.value), map[string]string{}
	for _, notice := range c.notices {
		language, text, ok := strings.Cut(notice, "=")
		if !ok {
			return usagef("write a notice as LANGUAGE=TEXT, such as dan=Hej")
		}
		m.Notices[strings.ToLower(strings.TrimSpace(language))] = text
	}
	if err := checkOutputs([]string{args[0], c.key}, c.output); err != nil {
		return err
	}
	key, err1 := readKey[ed25519.PrivateKey](c.key, "private", x509.ParsePKCS8PrivateKey)
	image, err2 := readBounded(args[0], ssu.MaxImage)
	if err := errors.Join(err1, err2); err != nil {
		return err
	}
	pkg, err := ssu.Pack(m, image, key)
	if err != nil {
		return err
	}
	out := newOutput(cmd, c.output)
	if stream {
		err = c.broadcast.Write(out, pkg)
	} else {
		_, err = out.Write(pkg)
	}
	if err := errors.Join(err, out.Close()); err != nil {
		return err
	}
	fmt.Fprintf(reportTo(cmd, c.output), "Signed %v.\n", m)
	return nil
}
