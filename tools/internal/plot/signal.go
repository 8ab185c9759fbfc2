package plot

import (
	"image"
	"image/color"
	"io"
	"math"
	"slices"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Signal is what a receiver saw. Any part may be empty.
type Signal struct {
	Title    string
	Spectrum []Point     // dB over MHz, in order of frequency
	Impulse  []Point     // dB over µs, in order of delay
	Cells    []complex64 // equalised, at any scale
}

// WritePNG draws the spectrum, the impulse response and the constellation.
func (s Signal) WritePNG(w io.Writer) error {
	const width, height, titleHeight, square = 960, 480, 32, 412
	return render(w, width, height, func(c draw.Canvas) {
		heading := style(15, ink)
		heading.YAlign = draw.YTop
		heading.Font.Size *= min(1, c.Size().X/max(1, heading.Width(s.Title)))
		c.FillText(heading, vg.Point{X: c.Center().X, Y: c.Max.Y}, s.Title)

		c = draw.Crop(c, 0, 0, 0, -titleHeight)
		left, half := draw.Crop(c, 0, -square-2*margin, 0, 0), (c.Size().Y+margin)/2
		drawLevels(draw.Crop(left, 0, 0, half, 0), newPanel("Spectrum", "Frequency (MHz)", "Level (dB)"),
			s.Spectrum, 80, palette[0], "No samples")
		drawLevels(draw.Crop(left, 0, 0, 0, -half), newPanel("Impulse response", "Delay (µs)", "Level (dB)"),
			s.Impulse, 60, palette[1], "No lock, so no channel estimate")
		drawCells(draw.Crop(c, c.Size().X-square, 0, 0, 0), s.Cells)
	})
}

// drawLevels draws a filled curve, down to depth dB under its peak.
func drawLevels(c draw.Canvas, p *gonum.Plot, points []Point, depth float64, hue color.RGBA, note string) {
	points = slices.Clone(points)
	for i := range points {
		points[i].Y = max(points[i].Y, -1e6) // no power at all is a level too
	}
	curve := envelope(drawable(points), int(c.Size().X.Dots(dpi)))
	if len(curve) > 0 {
		_, _, low, high := plotter.XYRange(curve)
		floor := 10 * math.Floor(max(low-1, high-depth)/10)
		for i := range curve {
			curve[i].Y = max(curve[i].Y, floor)
		}
		p.Y.Min, p.Y.Max = floor, 5*math.Ceil((high+2)/5)
		p.Add(&plotter.Line{
			XYs: curve, LineStyle: draw.LineStyle{Color: hue, Width: 0.7},
			FillColor: color.NRGBA{hue.R, hue.G, hue.B, 0x28},
		})
	}
	drawPanel(c, p, len(curve) == 0, note)
}

// envelope thins a curve to the lowest and highest point of each column, so that no echo or notch is lost.
func envelope(curve plotter.XYs, columns int) plotter.XYs {
	if len(curve) <= 2*columns {
		return curve
	}
	var thin plotter.XYs
	for run := range slices.Chunk(curve, (len(curve)+columns-1)/columns) {
		low, high := 0, 0
		for i, p := range run {
			if p.Y < run[low].Y {
				low = i
			}
			if p.Y > run[high].Y {
				high = i
			}
		}
		thin = append(thin, run[min(low, high)], run[max(low, high)])
	}
	return thin
}

func drawCells(c draw.Canvas, cells []complex64) {
	p := newPanel("Constellation", "In phase", "Quadrature")
	limit := extent(cells)
	if limit > 0 {
		p.Add(plotter.NewImage(density(cells, limit), -limit, -limit, limit, limit))
	}
	drawPanel(c, p, limit == 0, "No lock, so no cells")
}

// extent returns the half-width of a square that holds all cells but strays, or 0 if there are none.
func extent(cells []complex64) float64 {
	var sizes []float64
	for _, z := range cells {
		if size := max(math.Abs(float64(real(z))), math.Abs(float64(imag(z)))); size <= math.MaxFloat32 {
			sizes = append(sizes, size)
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	slices.Sort(sizes)
	return 1.15 * sizes[len(sizes)*99/100]
}

// density returns a picture, from -limit to limit each way, that is brighter where cells crowd.
func density(cells []complex64, limit float64) image.Image {
	// Each cell is a small round spot, which stays visible on its own.
	const side, radius = 768, 3
	weights := make([]float64, side*side)
	for _, z := range cells {
		x, y := (1+float64(real(z))/limit)*side/2, (1-float64(imag(z))/limit)*side/2
		if inside := min(x, y) >= radius && max(x, y) < side-radius; !inside {
			continue
		}
		for row := int(y) - radius; row <= int(y)+radius; row++ {
			for column := int(x) - radius; column <= int(x)+radius; column++ {
				dx, dy := float64(column)+0.5-x, float64(row)+0.5-y
				spot := max(0, 1-(dx*dx+dy*dy)/(radius*radius))
				weights[row*side+column] += spot * spot
			}
		}
	}
	picture, full := image.NewRGBA(image.Rect(0, 0, side, side)), math.Log1p(max(1, slices.Max(weights)))
	for i, weight := range weights {
		picture.SetRGBA(i%side, i/side, glow(math.Log1p(weight)/full))
	}
	return picture
}

// glow maps 0 to 1 onto colours of rising lightness.
func glow(level float64) color.RGBA {
	stops := [...][3]float64{{12, 18, 34}, {28, 78, 150}, {24, 165, 190}, {150, 230, 160}, {255, 252, 215}}
	at := level * float64(len(stops)-1)
	i := min(int(at), len(stops)-2)
	mix := func(k int) uint8 { return uint8(stops[i][k] + (at-float64(i))*(stops[i+1][k]-stops[i][k])) }
	return color.RGBA{mix(0), mix(1), mix(2), 0xff}
}
