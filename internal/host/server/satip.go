package server

import (
	"bufio"
	"errors"
	"fmt"
	"net"
	"net/http"
	"strconv"
	"strings"

	"github.com/aerial/aerial/host/tuner"
	"github.com/aerial/aerial/internal/host/columns"
	"github.com/aerial/aerial/internal/host/server/internal/satip"
	"github.com/aerial/aerial/internal/host/server/internal/ssdp"
)

const (
	satipType = "urn:ses-com:device:SatIPServer:1"
	rtspPort  = 554
)

// serveBeside starts SAT>IP and SSDP, if they are asked for. They end with the server.
func (s *Server) serveBeside(address net.Addr) error {
	devices := []ssdp.Device{{UUID: s.uuid(hdhomerunType), Type: hdhomerunType, Path: "/device.xml"}}
	if l := s.options.RTSP; l != nil {
		s.background.Go(func() { s.satip.Serve(s.life, l) })
		devices = append(devices, ssdp.Device{UUID: s.uuid(satipType), Type: satipType, Path: "/satip.xml", Headers: "DEVICEID.SES.COM: 1\r\n"})
	}
	tcp, ok := address.(*net.TCPAddr)
	if !s.options.SSDP || !ok {
		return nil
	}
	links, err := ssdp.Join(tcp.IP)
	for _, link := range links {
		s.background.Go(func() { link.Serve(s.life, tcp.Port, devices) })
	}
	return err
}

// rtspPort returns a refusal if RTSP is off.
func (s *Server) rtspPort() (int, error) {
	if s.options.RTSP == nil {
		return 0, notFound("SAT>IP's RTSP is off on this server")
	}
	return s.options.RTSP.Addr().(*net.TCPAddr).Port, nil
}

func (s *Server) getSATIPDevice(w http.ResponseWriter, _ *http.Request) error {
	port, err := s.rtspPort()
	if err != nil {
		return err
	}
	if port != rtspPort { // the standard knows no other port, and this is how VDR and Tvheadend learn of one
		w.Header().Set("X-SATIP-RTSP-Port", strconv.Itoa(port))
	}
	n := 0
	for _, t := range s.pool.Tuners() {
		if t.Recording == "" {
			n++
		}
	}
	const element = `<satip:%s xmlns:satip="urn:ses-com:satip">%s</satip:%[1]s>`
	return s.describeDevice(w, satipType, "",
		fmt.Sprintf(element, "X_SATIPCAP", fmt.Sprintf("DVBT2-%d,DVBC-%[1]d", n))+fmt.Sprintf(element, "X_SATIPM3U", "/satip.m3u"))
}

func (s *Server) getSATIPPlaylist(w http.ResponseWriter, r *http.Request) error {
	port, err := s.rtspPort()
	if err != nil {
		return err
	}
	w.Header().Set("Content-Type", playlistType)
	out, host := bufio.NewWriter(w), net.JoinHostPort(hostName(reachedAs(r)), strconv.Itoa(port))
	fmt.Fprintln(out, "#EXTM3U")
	for _, c := range s.box.Lineup().Visible() {
		name := strings.ReplaceAll(columns.OneLine(c.Name), `="`, `= "`) // a player may look for attributes there
		fmt.Fprintf(out, "#EXTINF:0,%d. %s\nrtsp://%s/?%s\n", c.Number, name, host, satip.ChannelQuery(c))
	}
	return out.Flush()
}

// streamSATIP answers a query over HTTP.
func (s *Server) streamSATIP(w http.ResponseWriter, r *http.Request) error {
	q, err := satip.ParseQuery(r.URL.RawQuery)
	if err != nil {
		return invalid("%w", err)
	}
	return s.stream(w, r, func() (*tuner.Subscription, error) {
		t, err := satip.Tune(r.Context(), s.pool, q, "")
		if errors.Is(err, satip.ErrBlocked) {
			return nil, errPINNeeded
		} else if err != nil {
			return nil, err
		}
		return t.Subscription, nil
	}, func(sub *tuner.Subscription) error { return s.sendPackets(w, r, sub) })
}
