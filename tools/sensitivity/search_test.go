package main

import (
	"bytes"
	"errors"
	"testing"

	"github.com/aerial/aerial/dvb/ts"
)

func TestTheThresholdIsThatOfTheLongRun(t *testing.T) {
	for _, c := range [][3]int{{181, 184, 184}, {171, 171, 171}, {230, 230, 201}, {180, 230, 201}} {
		got, err := findThreshold(func(cn int, seconds float64, _ bool) (o outcome, _ error) {
			if cn < c[0] || cn < c[1] && seconds > glimpse {
				o.lost = 1
			}
			return o, nil
		}, 170, 200, 30)
		if got != c[2] || err != nil {
			t.Errorf("%v gives %d, %v", c, got, err)
		}
	}
}

func TestTheJudgeNoticesLossAndDamage(t *testing.T) {
	packet := func(serial, flags, last byte) []byte {
		p := make([]byte, ts.PacketSize)
		p[0], p[1], p[11], p[187] = ts.SyncByte, flags, serial, last
		return p
	}
	var sent []byte
	for serial := range byte(6) {
		sent = append(sent, packet(serial, 0, 0)...)
	}
	lossy := bytes.Join([][]byte{packet(0, 0, 0), packet(1, 0, 0), packet(1, 0, 0), packet(2, 0x80, 9), packet(4, 0, 0), packet(5, 0, 0)}, nil)
	j := judge{sent: sent, next: 1, end: 5}
	if _, err := j.Write(lossy); err != nil || j.good != 2 {
		t.Errorf("%d are good: %v", j.good, err)
	}
	if _, err := (&judge{sent: sent, next: 1, end: 5, strict: true}).Write(lossy); !errors.Is(err, errLoss) {
		t.Errorf("a strict judge says %v", err)
	}
	if _, err := j.Write(packet(3, 0, 1)); err != nil || j.wrong != 1 {
		t.Error("a wrong packet passes")
	}
}
