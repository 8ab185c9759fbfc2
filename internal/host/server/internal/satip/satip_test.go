package satip

import (
	"bufio"
	"bytes"
	"fmt"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/aerial/aerial/driver"
)

func TestQueries(t *testing.T) {
	for query, want := range map[string]string{
		"src=1&freq=754.166&bw=7&msys=dvbt&tmode=8k&mtype=64qam&gi=132&fec=23&pids=0,16": "DVB-T 754.166 MHz 7 MHz 0 0 0 0,16",
		"freq=474&bw=1.712&msys=DVBT2&plp=3&pids=all":                                    "DVB-T2 474 MHz 1.7 MHz 3 0 0 all",
		"freq=346.00&bw=8.000&msys=dvbc&sr=6900&mtype=256qam&pids=none":                  "DVB-C 346 MHz 8 MHz 0 6900000 256 none",
		"freq=474&pids=1,2&addpids=3&delpids=1":                                          "any standard 474 MHz 0 MHz 0 0 0 2,3",
		"freq=11720&msys=dvbs2":                                                          "Out-of-Range: msys",
		"freq=NaN":                                                                       "Out-of-Range: freq",
		"freq=high":                                                                      "Check-Syntax: freq",
		"msys=dvbt":                                                                      "Check-Syntax: freq",
		"freq=474&bw=9":                                                                  "Out-of-Range: bw",
		"freq=474&msys=dvbt2&plp=256":                                                    "Out-of-Range: plp",
		"freq=474&pids=8193":                                                             "Out-of-Range: pids",
		"addpids=-1":                                                                     "Check-Syntax: addpids",
		"service=1-2":                                                                    "Check-Syntax: service",
	} {
		q, err := ParseQuery(query)
		got := fmt.Sprint(err)
		if err == nil {
			var pids driver.PIDSet
			q.changePIDs(&pids)
			got = fmt.Sprintf("%v %v %v %d %d %d %s", q.tuning.Standard, q.tuning.Frequency, q.tuning.Bandwidth, q.tuning.PLP, q.tuning.SymbolRate, q.tuning.QAM, formatPIDs(&pids))
		}
		if got != want {
			t.Errorf("%s\n got %s\nwant %s", query, got, want)
		}
	}
}

func TestAReportsPIDsReadBack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		pids := driver.PIDs(rapid.SliceOfN(rapid.Uint16Range(0, driver.NumPIDs-1), 0, 200).Draw(t, "pids")...)
		if q, err := ParseQuery("pids=" + formatPIDs(pids)); err != nil || *q.pids != *pids {
			t.Fatal(formatPIDs(pids), err)
		}
	})
}

func TestTransports(t *testing.T) {
	for header, want := range map[string]transport{
		"RTP/AVP;unicast;client_port=1400-1401":                         {false, 1400, 1401},
		"RTP/AVP;multicast;port=5004, RTP/AVP/UDP;client_port=5000":     {false, 5000, 5001},
		"RTP/AVP/TCP;unicast;interleaved=2-3":                           {true, 2, 3},
		"RTP/AVP;multicast;destination=239.0.0.1;client_port=5004-5005": {},
		"RTP/AVP;unicast;client_port=53-54":                             {},
		"RTP/AVP;unicast;client_port=65535":                             {},
		"RTP/AVP/TCP;interleaved=256-257":                               {},
	} {
		if got, ok := parseTransport(header); got != want || ok != (want != transport{}) {
			t.Errorf("%s: %v %t", header, got, ok)
		}
	}
}

func read(text string) (request, error) {
	return readRequest(bufio.NewReaderSize(strings.NewReader(text), maxLine))
}

func TestRequestsHaveLimits(t *testing.T) {
	const head = "OPTIONS * RTSP/1.0\r\n"
	if r, err := read("\r\n$\x01\x00\x02ab" + head + "cseq:  7\nContent-Length: 2\r\n\r\nxy"); err != nil || r.headers["cseq"] != "7" {
		t.Errorf("%v, %v", r, err)
	}
	for _, text := range []string{
		"GET / HTTP/1.1\r\n\r\n", head + strings.Repeat("A: b\r\n", maxHeaders) + "\r\n", head + strings.Repeat("x", maxLine),
		head + "Content-Length: 99999999999999999999\r\n\r\n", head + "CSeq: 1\rInjected: 2\r\n\r\n",
	} {
		if _, err := read(text); err == nil || err.Error() != errMalformed.Error() {
			t.Errorf("%.40q: %v", text, err)
		}
	}
}

func FuzzRequest(f *testing.F) {
	f.Add("SETUP rtsp://box/?freq=474&msys=dvbt2&plp=1&pids=0,16 RTSP/1.0\r\nCSeq: 1\r\nTransport: RTP/AVP;unicast;client_port=1400-1401\r\n\r\n")
	f.Add("$\x00\x00\x01xPLAY rtsp://box/stream=1?service=1-2-3&delpids=all RTSP/1.0\r\nContent-Length: 1\r\n\r\n.")
	f.Fuzz(func(t *testing.T, text string) {
		r, err := read(text)
		if err != nil {
			return
		}
		parseTransport(r.headers["transport"])
		answer := reply{status: 200, headers: []string{"Content-Base", r.url.String()}}
		if _, err := ParseQuery(r.url.RawQuery); err != nil {
			answer = refuse(err)
		}
		if head, _, _ := bytes.Cut(answer.bytes(r.headers["cseq"]), []byte("\r\n\r\n")); bytes.Count(head, []byte("\n")) > 3 {
			t.Errorf("the request has added to the reply: %q", head)
		}
	})
}
