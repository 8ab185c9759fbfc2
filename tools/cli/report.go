package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"math"

	"github.com/aerial/aerial/internal/phy/kernel"
	"github.com/aerial/aerial/phy"
)

// report is the outcome of a reception. docs/command-line.md explains the keys.
type report struct {
	Standard string `json:"standard"`
	Mode     string `json:"mode"`
	engineReport
	Kernel string `json:"kernel"`
	Lock   string `json:"lock"`
	Cause  string `json:"cause,omitempty"`

	figures
	CarrierOffset float64    `json:"carrier_offset_hz"`
	ClockOffset   float64    `json:"clock_offset_ppm"`
	Inverted      bool       `json:"inverted"`
	PLP           *int       `json:"plp"`
	PLPs          []int      `json:"plps"`
	Outputs       []*plpFile `json:"outputs,omitempty"`

	SignalSeconds float64 `json:"signal_seconds"`
	Packets       int64   `json:"packets"`
	Flagged       int64   `json:"packets_flagged"`
	Dropped       int64   `json:"packets_dropped"`
	Blocks        int64   `json:"fec_blocks"`
	FailedBlocks  int64   `json:"fec_blocks_failed"`
	LockLosses    int64   `json:"lock_losses"`
	LostFrames    int64   `json:"frames_lost"`
	HurriedBlocks int64   `json:"fec_blocks_hurried"`
	ShedFrames    int64   `json:"frames_shed"`

	DC      *float64 `json:"dc_db"`
	Image   *float64 `json:"image_db"`
	Blanked int64    `json:"samples_blanked"`

	description string
}

func newReport(s phy.Status, ran engineReport, fullScaleDBm float64) report {
	r := report{
		engineReport: ran, Kernel: kernel.Active().String(), Lock: string(cmp.Or(s.Reached, phy.Nothing)), Standard: s.Standard,
		CarrierOffset: rounded(s.CarrierOffset, 1), ClockOffset: rounded(s.ClockPPM, 2), Inverted: s.Inverted, PLPs: []int{},
		SignalSeconds: rounded(s.SignalSeconds, 6), Packets: s.Packets, Flagged: s.Flagged, Dropped: s.Dropped,
		Blocks: s.Blocks, FailedBlocks: s.FailedBlocks,
		LockLosses: s.LockLosses, LostFrames: s.LostFrames, HurriedBlocks: s.HurriedBlocks, ShedFrames: s.ShedFrames,
		DC: inDB(s.DC), Image: inDB(s.Image), Blanked: s.Blanked,
		figures: newFigures(&s, s.Figures, s.Reached == phy.Packets, fullScaleDBm),
	}
	for _, id := range s.PLPs {
		r.PLPs = append(r.PLPs, int(id))
	}
	if s.Mode == "" {
		return r
	}
	if r.Mode, r.description = s.Mode, s.Description; s.Standard == "t2" {
		r.PLP = new(int(s.PLP))
	}
	return r
}

// rounded also turns -0 into 0.
func rounded(x float64, decimals int) float64 {
	scale := math.Pow10(decimals)
	return math.Round(x*scale)/scale + 0
}

// ownDC, in dB, is more than the pilot on DVB-T's centre carrier can explain.
const ownDC = -32

func above(value *float64, floor float64) *float64 {
	if value == nil || *value <= floor {
		return nil
	}
	return value
}

// writeText prints a reception that succeeded.
func (r *report) writeText(w io.Writer) error {
	var b bytes.Buffer
	fmt.Fprintf(&b, "Mode     %s\n", r.description)
	for _, file := range r.Outputs {
		fmt.Fprintf(&b, "PLP %-4d %d packets in %s\n", file.PLP, file.Packets, file.Path)
	}
	if len(r.PLPs) > 1 && r.PLP != nil && r.Outputs == nil {
		fmt.Fprintf(&b, "PLP      %d, of %v\n", *r.PLP, r.PLPs)
	}
	writeParts(&b, "Signal", part{"C/N %.1f dB", r.CN}, part{"MER %.1f dB", r.MER}, part{"level %.1f dBFS", r.Level}, part{"quality %.0f %%", new(float64(r.SQI))})
	inner, outer := "Viterbi", "Reed-Solomon"
	if r.Standard == "t2" {
		inner, outer = "LDPC", "BCH"
	}
	writeParts(&b, "BER", part{"%.1e before " + inner, r.ChannelBER}, part{"%.1e before " + outer, r.InnerBER})
	writeParts(&b, "Removed", part{"DC at %.1f dB", above(r.DC, ownDC)}, part{"an I/Q image at %.1f dB", r.Image},
		part{"%.0f samples of impulses", above(new(float64(r.Blanked)), 0)})
	fmt.Fprintf(&b, "Offsets  carrier %+.0f Hz, clock %+.1f ppm", rounded(r.CarrierOffset, 0), rounded(r.ClockOffset, 1))
	if r.Inverted {
		b.WriteString(", spectrum inverted")
	}
	fmt.Fprintf(&b, "\nStream   %d packets from %.2f s of signal, %d flagged, %d dropped", r.Packets, r.SignalSeconds, r.Flagged, r.Dropped)
	if r.LockLosses > 0 {
		fmt.Fprintf(&b, "; losses of lock: %d", r.LockLosses)
	}
	if r.HurriedBlocks+r.ShedFrames > 0 {
		fmt.Fprintf(&b, "\nPace     to keep up, %d FEC blocks had fewer iterations, and %d frames were left out", r.HurriedBlocks, r.ShedFrames)
	}
	fmt.Fprintf(&b, "\nEngine   %s, %s kernels", r.Engine, r.Kernel)
	if r.Standard == "t2" {
		fmt.Fprintf(&b, ", %.1f LDPC iterations a block", r.Iterations)
	}
	b.WriteString("\n")
	r.engineReport.writeText(&b)
	_, err := b.WriteTo(w)
	return err
}
