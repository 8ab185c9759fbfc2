package demod

import (
	"github.com/aerial/aerial/internal/dvb/l1"
	"github.com/aerial/aerial/internal/phy/t2"
)

// cadence is how a signal's frames follow one another.
type cadence struct {
	rate       float64 // periods in a second
	frame      int     // periods
	superFrame int     // frames
	fef        int     // periods of a FEF part
	fefEvery   int     // frames; 0 if there are no such parts
}

func cadenceOf(b t2.Bandwidth, f t2.Format, pre *l1.Pre, post *l1.Post) cadence {
	c := cadence{rate: b.SampleRate(), frame: f.FrameSamples(), superFrame: max(pre.Frames, 1)}
	if pre.HasFEF() {
		c.fef, c.fefEvery = post.FEF.Length, post.FEF.Interval
		if f.Lite { // elsewhere these bits are reserved, and real networks send ones
			c.fef += int(post.FEF.LengthMSB) << 22
		}
	}
	return c
}

// fefAfter returns the length of what lies between a frame and the next (clause 8.4).
func (c cadence) fefAfter(index int) int {
	if c.fefEvery == 0 || (index+1)%c.fefEvery != 0 {
		return 0
	}
	return c.fef
}

// periods returns the mean length of so many frames.
func (c cadence) periods(frames int) int64 {
	return int64(frames)*int64(c.frame) + int64(frames)*int64(c.fef)/int64(max(c.fefEvery, 1))
}

// calendar counts a signal's frames by the clock, those that are not received too.
type calendar struct {
	cadence // zero until L1-post has been read

	number int64   // of this frame, since the first
	index  int     // its place in the super-frame
	began  int64   // its start, in periods since the first
	at     float64 // and in seconds of input
	read   int64   // the number of the last frame whose L1-post was read
}

// advance moves on to the frame that begins at a time of the input.
func (c *calendar) advance(seconds float64) {
	for more := c.frame > 0; more; more = c.at < seconds-float64(c.frame)/c.rate/2 {
		step := c.frame + c.fefAfter(c.index)
		c.number, c.index = c.number+1, (c.index+1)%c.superFrame
		c.began, c.at = c.began+int64(step), c.at+float64(step)/c.rate
	}
	c.at = seconds
}

// confirm takes what L1-post says of this frame. It returns the frames that were missed before
// it, and whether it belongs to the same run of frames as they do.
func (c *calendar) confirm(announced cadence, index int) (lost int64, continues bool) {
	lost, continues = max(c.number-c.read-1, 0), announced == c.cadence && index == c.index
	c.cadence, c.index, c.read = announced, index, c.number
	return lost, continues
}
