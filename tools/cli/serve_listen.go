package cli

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"github.com/aerial/aerial/internal/host/media"
	"github.com/aerial/aerial/internal/host/server"
)

const (
	defaultListen = "127.0.0.1:8080"
	defaultRTSP   = "8554"
	tokenVariable = "AERIAL_TOKEN"
	tokenFile     = "token"
	maxTokenFile  = 1024
)

// listenFlags say where the set-top box listens, and for whom.
type listenFlags struct {
	address, tokenFile string
	satip              string
	open, ssdp         bool
	hosts              []string
	maxStreams         int
}

func (f *listenFlags) addListening(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&f.address, "listen", defaultListen, "listen on `ADDR`; any but loopback needs a token, which is made for you")
	flags.BoolVar(&f.open, "open", false, "let anyone who can reach it watch, as players need; changes still need the token")
	flags.StringVar(&f.tokenFile, "token-file", "", "ask for the token in `FILE`, even on loopback (default: $"+tokenVariable+", or one kept in the data directory)")
	flags.StringSliceVar(&f.hosts, "allow-host", nil, "also answer to this `NAME`, as behind a proxy")
	flags.StringVar(&f.satip, "satip", "", "SAT>IP's RTSP `PORT`, or off (default "+defaultRTSP+", where viewing needs no token)")
	flags.BoolVar(&f.ssdp, "ssdp", false, "announce the server, so that media servers and SAT>IP clients find it")
	flags.IntVar(&f.maxStreams, "max-streams", server.DefaultMaxStreams, "serve at most `N` streams at once")
}

// given returns the name of one of these flags that was given, or "".
func (f *listenFlags) given(cmd *cobra.Command) string {
	for _, name := range []string{"listen", "open", "token-file", "allow-host", "max-streams", "satip", "ssdp"} {
		if cmd.Flags().Changed(name) {
			return name
		}
	}
	return ""
}

// sockets are opened first, so that a port that is taken costs no wait for a scan.
type sockets struct {
	http, rtsp net.Listener
}

// close has nothing to report: a server has closed them already, if one ran.
func (s *sockets) close() {
	if _ = s.http.Close(); s.rtsp != nil {
		_ = s.rtsp.Close()
	}
}

func listenOn(cmd *cobra.Command, flag, address string) (net.Listener, error) {
	if _, err := strconv.ParseUint(address, 10, 16); err == nil {
		address = "127.0.0.1:" + address
	}
	_, port, err := net.SplitHostPort(address)
	if _, portErr := strconv.ParseUint(port, 10, 16); err != nil || portErr != nil {
		return nil, usagef("--%s %q: write a port, an address and a port such as %s, or :PORT for every address", flag, address, defaultListen)
	}
	l, err := new(net.ListenConfig).Listen(cmd.Context(), "tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w (--%s chooses another)", err, flag)
	}
	return l, nil
}

func (f *listenFlags) listen(cmd *cobra.Command) (*sockets, error) {
	const most = 10_000
	if f.maxStreams < 1 || f.maxStreams > most {
		return nil, usagef("--max-streams must be from 1 to %d", most)
	}
	if _, err := strconv.ParseUint(cmp.Or(f.satip, defaultRTSP), 10, 16); err != nil && f.satip != "off" {
		return nil, usagef("--satip takes a port, such as 554, or off")
	}
	l, err := listenOn(cmd, "listen", f.address)
	return &sockets{http: l}, err
}

func (f *listenFlags) options(b *box, s *sockets) (o server.Options, err error) {
	machine, _ := os.Hostname() // it only tells servers apart
	dir, _ := filepath.Abs(b.dir)
	o = server.Options{
		Open: f.open, Hosts: f.hosts, MaxStreams: f.maxStreams, Version: version(), Market: b.market, Log: b.log, Protected: protectedPlayer,
		Identity: machine + "\x00" + dir, Token: strings.TrimSpace(os.Getenv(tokenVariable)), FFmpeg: media.FindFFmpeg(),
	}
	if host, _, _ := net.SplitHostPort(f.address); host != "" {
		o.Hosts = append(o.Hosts, host)
	}
	switch {
	case b.cmd.Flags().Changed("token-file"):
		o.Token, err = readToken(f.tokenFile)
	case o.Token != "" || server.IsLoopback(s.http.Addr()):
	case b.dir == "":
		o.Token = rand.Text()
	default:
		o.Token, err = keepToken(filepath.Join(b.dir, tokenFile))
	}
	switch asked := f.satip != "" && f.satip != "off"; {
	case err != nil:
	case o.Token != "" && !o.Open && (asked || f.ssdp):
		err = usagef("SAT>IP and SSDP know no token, so --satip and --ssdp need --open")
	case f.satip != "off" && (o.Token == "" || o.Open):
		err = f.listenRTSP(b.cmd, s)
	}
	o.RTSP, o.SSDP = s.rtsp, f.ssdp
	return o, err
}

// listenRTSP listens on the address that HTTP has. If that asked for any free port, so does this.
func (f *listenFlags) listenRTSP(cmd *cobra.Command, s *sockets) (err error) {
	host, _, _ := net.SplitHostPort(s.http.Addr().String())
	port := defaultRTSP
	if strings.HasSuffix(":"+f.address, ":0") {
		port = "0"
	}
	if s.rtsp, err = listenOn(cmd, "satip", net.JoinHostPort(host, cmp.Or(f.satip, port))); err != nil && f.satip == "" {
		warn(cmd, "SAT>IP is off: %v", err)
		return nil
	}
	return err
}

func readToken(path string) (string, error) {
	f, err := os.Open(path)
	if err != nil {
		return "", fmt.Errorf("the token: %w", err)
	}
	defer f.Close()
	text, err := io.ReadAll(transform.NewReader(io.LimitReader(f, maxTokenFile+1), unicode.BOMOverride(unicode.UTF8.NewDecoder())))
	token := strings.TrimSpace(string(text))
	if err == nil && (token == "" || len(text) > maxTokenFile) {
		err = fmt.Errorf("%s must hold a token, and nothing else", path)
	}
	return token, err
}

// keepToken makes one the first time.
func keepToken(path string) (string, error) {
	if token, err := readToken(path); !errors.Is(err, fs.ErrNotExist) {
		return token, err
	}
	token := rand.Text()
	f, err := os.CreateTemp(filepath.Dir(path), tokenFile+"-*") // which only its owner can read
	if err != nil {
		return "", err
	}
	_, err = fmt.Fprintln(f, token)
	if err = cmp.Or(err, f.Sync(), f.Close()); err == nil {
		err = os.Rename(f.Name(), path)
	}
	if err != nil {
		return "", errors.Join(err, os.Remove(f.Name()))
	}
	return token, nil
}

// reachedAt is a listener's address as it would be typed.
func reachedAt(l net.Listener) string {
	host, port, _ := net.SplitHostPort(l.Addr().String())
	if net.ParseIP(host).IsUnspecified() {
		name, _ := os.Hostname()
		host = cmp.Or(name, "localhost")
	}
	return net.JoinHostPort(host, port)
}

// greet shows secrets only on a terminal, or if they are kept nowhere: a log is read by others.
func (s *sockets) greet(b *box, o server.Options) {
	base, w := "http://"+reachedAt(s.http), b.cmd.ErrOrStderr()
	fmt.Fprintln(b.cmd.OutOrStdout(), base+"/")
	channels := len(b.pool.Receiver().Lineup().Visible())
	switch summary := count(channels, "channel", "channels") + ", " + count(len(b.sources), "tuner", "tuners"); {
	case len(b.sources) == 0:
		fmt.Fprintf(w, "%s. To watch, name a SOURCE, or try 'aerial demo --serve'.\n", summary)
	case channels == 0:
		fmt.Fprintf(w, "%s. Open that address in a browser to install.\n", summary)
	default:
		fmt.Fprintf(w, "%s. Open that address in a browser.\n", summary)
	}
	players := base + b.server.PlayerPath()
	switch {
	case o.Token == "":
	case isTerminal(w) || b.dir == "":
		fmt.Fprintf(w, "With the token:  %s/?token=%s\n", base, url.QueryEscape(o.Token))
	default:
		fmt.Fprintf(w, "It asks for the token, which unless you gave one is in %s.\n", filepath.Join(b.dir, tokenFile))
		if !o.Open {
			players = "the player_base of /api/v1/status, then "
		}
	}
	fmt.Fprintf(w, "For players:     %s/playlist.m3u, and the guide at /xmltv.xml\n", players)
	if s.rtsp != nil {
		fmt.Fprintf(w, "For SAT>IP:      rtsp://%s/, with channels at /satip.m3u\n", reachedAt(s.rtsp))
	}
}
