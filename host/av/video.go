package av

import (
	"image"
	"slices"

	"github.com/aerial/aerial/host/prefs"
)

var formats = map[Mode]struct {
	size       image.Point
	interlaced bool
}{
	Mode1080p50: {image.Pt(1920, 1080), false}, Mode1080i25: {image.Pt(1920, 1080), true}, Mode720p50: {image.Pt(1280, 720), false},
	Mode576p50: {image.Pt(720, 576), false}, Mode576i25: {image.Pt(720, 576), true},
}

// bestFirst is the order of GE-011.
var bestFirst = []Mode{Mode1080p50, Mode720p50, Mode1080i25, Mode576p50, Mode576i25}

const standardLines = 576

// hdmiMode follows GE-011 and GE-012. A fixed mode is used even if the display does not list it,
// which is why [Presenter.Try] exists.
func hdmiMode(s prefs.Settings, d display, p Picture) Mode {
	wish := prefs.HDMIVideo.Get(s)
	if slices.Contains(bestFirst, Mode(wish)) {
		return Mode(wish)
	}
	listed := slices.DeleteFunc(slices.Clone(bestFirst), func(m Mode) bool { return !slices.Contains(d.modes, m) })
	for _, m := range listed {
		// A decoder may count the eight lines that fill H.264's last macroblocks.
		if f := formats[m]; wish == "original" && f.interlaced == p.Interlaced && f.size.Y == p.Size.Y-p.Size.Y/1088*8 {
			return m
		}
	}
	return append(listed, Mode576p50)[0] // every 50 Hz HDMI display takes 576p
}

func screenShape(s prefs.Settings, d display) Shape {
	if wish := prefs.AspectRatio.Get(s); wish != "auto" {
		return Shape(wish)
	}
	return d.shape
}

// ninths returns a shape's width, for a height of 9.
func (s Shape) ninths() int {
	if s == Narrow {
		return 12
	}
	return 16
}

// narrowed returns the middle part of r's width, and lowered that of its height.
func narrowed(r image.Rectangle, part, whole int) image.Rectangle {
	margin := r.Dx() * (whole - part) / whole / 2
	return image.Rect(r.Min.X+margin, r.Min.Y, r.Max.X-margin, r.Max.Y)
}

func lowered(r image.Rectangle, part, whole int) image.Rectangle {
	margin := r.Dy() * (whole - part) / whole / 2
	return image.Rect(r.Min.X, r.Min.Y+margin, r.Max.X, r.Max.Y-margin)
}

// layOut fits a picture to a screen without distorting it (GE-006, GE-009, GE-010).
func layOut(mode Mode, screen Shape, p Picture, fit string) VideoOutput {
	o := VideoOutput{Mode: mode, Shape: screen, Source: image.Rectangle{Max: p.Size}, Target: image.Rectangle{Max: formats[mode].size}}
	switch {
	case o.Target.Dy() > standardLines:
		o.Shape = Wide // the only shape that these modes have
	case p.Size.Y > standardLines:
		o.Target = narrowed(o.Target, 702, 720) // the part of a line that has the nominal shape
		if o.Shape == Narrow {
			fit = "letterbox"
		}
	}
	// The picture is cut to this shape, which then touches two sides of the screen.
	picture, cut := p.Shape.ninths(), p.Shape.ninths()
	switch {
	case picture == o.Shape.ninths():
		return o
	case fit == "centre-cut":
		cut = o.Shape.ninths()
	case fit == "14:9":
		cut = 14
	}
	if o.Shape == Narrow {
		o.Source, o.Target = narrowed(o.Source, cut, picture), lowered(o.Target, Narrow.ninths(), cut)
	} else {
		o.Source, o.Target = lowered(o.Source, picture, cut), narrowed(o.Target, cut, Wide.ninths())
	}
	return o
}
