package server

import (
	"crypto/sha256"
	"encoding/xml"
	"fmt"
	"io"
	"net/http"
	"strconv"

	"github.com/aerial/aerial/dvb/si"
	"github.com/aerial/aerial/host/lineup"
	"github.com/aerial/aerial/host/tuner"
)

const (
	// The model's name must not have "HDTC" in it, or Jellyfin asks the device to transcode.
	deviceName = "Aerial"
	// streamsPerTuner is claimed because media servers open no more streams than a device has
	// tuners, and do not know that one tuner carries a whole multiplex.
	streamsPerTuner = 4
	hdhomerunType   = "urn:schemas-upnp-org:device:MediaServer:1"
)

// uuid names one of the server's UPnP devices, the same at each start (RFC 9562, version 8).
func (s *Server) uuid(deviceType string) string {
	sum := sha256.Sum256([]byte(deviceType + s.options.Identity))
	sum[6], sum[8] = sum[6]&0x0f|0x80, sum[8]&0x3f|0x80
	return fmt.Sprintf("%x-%x-%x-%x-%x", sum[:4], sum[4:6], sum[6:8], sum[8:10], sum[10:16])
}

func (s *Server) deviceID() string {
	sum := sha256.Sum256([]byte(s.options.Identity))
	return fmt.Sprintf("%X", sum[:4])
}

func (s *Server) getDiscovery(w http.ResponseWriter, r *http.Request) error {
	base := s.playerBase(r)
	return replyOK(w, map[string]any{
		"FriendlyName": deviceName, "Manufacturer": deviceName, "ModelNumber": deviceName,
		"FirmwareName": "aerial", "FirmwareVersion": s.options.Version,
		"DeviceID": s.deviceID(), "DeviceAuth": "aerial", "TunerCount": streamsPerTuner * max(len(s.pool.Tuners()), 1),
		"BaseURL": base, "LineupURL": base + "/lineup.json",
	})
}

// description is a UPnP device's (UPnP Device Architecture 1.1, 2.3).
type description struct {
	XMLName xml.Name `xml:"urn:schemas-upnp-org:device-1-0 root"`
	Major   int      `xml:"specVersion>major"`
	Minor   int      `xml:"specVersion>minor"`
	Base    string   `xml:"URLBase,omitempty"`
	Device  device   `xml:"device"`
}

type device struct {
	Type         string `xml:"deviceType"`
	FriendlyName string `xml:"friendlyName"`
	Manufacturer string `xml:"manufacturer"`
	ModelName    string `xml:"modelName"`
	ModelNumber  string `xml:"modelNumber"`
	Serial       string `xml:"serialNumber"`
	UDN          string `xml:"UDN"`
	Extra        string `xml:",innerxml"`
}

func (s *Server) describeDevice(w http.ResponseWriter, deviceType, base, extra string) error {
	w.Header().Set("Content-Type", "text/xml; charset=utf-8")
	if _, err := io.WriteString(w, xml.Header); err != nil {
		return err
	}
	return xml.NewEncoder(w).Encode(description{
		Major: 1, Minor: 1, Base: base,
		Device: device{deviceType, deviceName, deviceName, deviceName, deviceName, s.deviceID(), "uuid:" + s.uuid(deviceType), extra},
	})
}

func (s *Server) getDevice(w http.ResponseWriter, r *http.Request) error {
	return s.describeDevice(w, hdhomerunType, s.playerBase(r), "")
}

func (s *Server) getLineup(w http.ResponseWriter, r *http.Request) error {
	type entry struct {
		GuideNumber, GuideName, URL string
		HD, Favorite                int `json:",omitempty"`
	}
	flag := map[bool]int{true: 1}
	all, base, holders := []entry{}, s.playerBase(r), map[int]int{}
	for _, c := range s.box.Lineup().Visible() {
		if c.Kind == lineup.Data {
			continue
		}
		// Jellyfin knows a channel by its number, which radio may share with television.
		number := strconv.Itoa(c.Number)
		if holders[c.Number]++; holders[c.Number] > 1 {
			number += "." + strconv.Itoa(holders[c.Number]-1)
		}
		all = append(all, entry{number, c.Name, base + "/stream/" + c.Entry + ".ts", flag[isHD(c.Type)], flag[c.Favourite]})
	}
	return replyOK(w, all)
}

// isHD goes by EN 300 468, 6.2.33, where 0x01 and 0x16 are the types of standard definition.
func isHD(t si.ServiceType) bool { return t.IsTelevision() && t != si.TypeTelevision && t != 0x16 }

func (s *Server) getLineupStatus(w http.ResponseWriter, _ *http.Request) error {
	if state := s.scanner.current(); s.scanner.running() != nil {
		return replyOK(w, map[string]any{"ScanInProgress": 1, "Progress": 100 * state.Done / max(state.Total, 1), "Found": state.Services})
	}
	// Plex takes "Cable" for a line-up of plain numbers, which is what DVB has on an aerial too.
	return replyOK(w, map[string]any{"ScanInProgress": 0, "ScanPossible": 1, "Source": "Cable", "SourceList": []string{"Cable"}})
}

// postLineup succeeds even where it may change nothing, for Plex cannot go on without that, and
// cannot send a token. Its scan gives way to viewers.
func (s *Server) postLineup(_ http.ResponseWriter, r *http.Request) error {
	action, run := r.URL.Query().Get("scan"), s.scanner.running()
	switch {
	case action != "start" && action != "abort":
		return invalid("scan must be start or abort")
	case !s.gate.mayChange(r):
	case action == "abort" && run != nil && run.priority == tuner.Background:
		s.scanner.cancel()
	case action == "start" && run == nil:
		if err := s.startScan(scanRequest{Mode: "update"}, tuner.Background); err != nil && classify(err).Status != http.StatusConflict {
			return err
		}
	}
	return nil
}
