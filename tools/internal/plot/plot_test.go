package plot

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/plot/plotter"
)

// picture draws a plot. The file goes with the test's artefacts, to be looked at.
func picture(t *testing.T, name string, p interface{ WritePNG(io.Writer) error }) image.Image {
	t.Helper()
	var b bytes.Buffer
	if err := p.WritePNG(&b); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(filepath.Join(t.ArtifactDir(), name+".png"), b.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	decoded, err := png.Decode(&b)
	if err != nil {
		t.Fatal(err)
	}
	return decoded
}

// shows reports, for each colour, whether it covers more of the picture than a legend's sample would.
func shows(picture image.Image, colours ...color.RGBA) []bool {
	counts := map[color.RGBA]int{}
	for y := range picture.Bounds().Dy() {
		for x := range picture.Bounds().Dx() {
			counts[color.RGBAModel.Convert(picture.At(x, y)).(color.RGBA)]++
		}
	}
	var found []bool
	for _, c := range colours {
		found = append(found, counts[c] > 300)
	}
	return found
}

func exampleSignal() Signal {
	random := rand.New(rand.NewPCG(1, 2))
	s := Signal{Title: "DVB-T2, 8 MHz, 32K, 256-QAM 2/3: C/N 27.0 dB"}
	for i := -2048.0; i < 2048; i++ {
		mhz, power := i/409.6, 0.002
		if math.Abs(mhz) < 3.89 {
			power += 1 + 0.5*math.Cos(2*math.Pi*mhz)
		}
		s.Spectrum = append(s.Spectrum, Point{mhz, 10*math.Log10(power) + 0.3*random.NormFloat64()})
		s.Impulse = append(s.Impulse, Point{i / 20, 10 * math.Log10(1e-5*random.ExpFloat64())})
	}
	s.Impulse[2048].Y, s.Impulse[2600].Y = 0, -11
	axis := func() float64 { return float64(2*random.IntN(16)-15)/math.Sqrt(170) + 0.03*random.NormFloat64() }
	for range 50_000 {
		s.Cells = append(s.Cells, complex64(complex(axis(), axis())*cmplx.Rect(1, math.Atan(1.0/16))))
	}
	return s
}

func TestSignalDrawsThePanelsThatItHas(t *testing.T) {
	locked := exampleSignal()
	for name, c := range map[string]struct {
		signal Signal
		want   []bool
	}{
		"locked":   {locked, []bool{true, true, true}},
		"unlocked": {Signal{Title: "No signal", Spectrum: locked.Spectrum}, []bool{true, false, false}},
	} {
		if got := shows(picture(t, name, c.signal), palette[0], palette[1], glow(0)); !slices.Equal(got, c.want) {
			t.Errorf("%s: spectrum, impulse response and constellation drawn: %v", name, got)
		}
	}
}

func TestOddValuesAreSurvived(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	odd := []Point{{0, nan}, {1, -inf}, {nan, 1}, {inf, 1}, {1e300, -1e300}}
	flat := []Point{{3, 1}, {3, 1}}
	picture(t, "signal", Signal{Spectrum: odd, Impulse: flat, Cells: []complex64{complex64(cmplx.NaN()), complex64(cmplx.Inf()), 1e38, 0}})
	picture(t, "flat", Chart{LogY: true, Series: []Series{{"odd", odd}, {"", flat}}})
	if shows(picture(t, "empty", Chart{LogY: true, Series: []Series{{"no errors", []Point{{1, 0}, {2, 0}}}}}), palette[0])[0] {
		t.Error("zeros were drawn on a logarithmic axis")
	}
}

func TestDensityHasIRightAndQUp(t *testing.T) {
	d := density([]complex64{0.5 + 0.25i}, 1)
	side := d.Bounds().Dx()
	if d.At(side*3/4, side*3/8) == glow(0) || d.At(side*3/4, side*5/8) != glow(0) {
		t.Error("the cell is not in its place")
	}
}

func TestEnvelopeKeepsPeaksAndNotches(t *testing.T) {
	curve := make(plotter.XYs, 32768)
	curve[777].Y, curve[778].Y = 9, -9
	thin := envelope(curve, 500)
	if _, _, low, high := plotter.XYRange(thin); low != -9 || high != 9 || len(thin) > 1000 {
		t.Errorf("%d points from %v to %v", len(thin), low, high)
	}
}

func TestRoundTicks(t *testing.T) {
	var got []string
	for _, tick := range roundTicks(-1.4, 1.4) {
		got = append(got, tick.Label)
	}
	if want := []string{"−1.0", "−0.5", "0.0", "0.5", "1.0"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestChartDrawsEachSeries(t *testing.T) {
	chart := Chart{Title: "QPSK in white noise", XLabel: "Es/N0 (dB)", YLabel: "Bit error rate", LogY: true}
	for loss, name := range []string{"Ideal", "1 dB worse"} {
		s := Series{Name: name}
		for dB := 0.0; dB <= 14; dB++ {
			s.Points = append(s.Points, Point{dB, math.Erfc(math.Sqrt(math.Pow(10, (dB-float64(loss))/10)/2)) / 2})
		}
		chart.Series = append(chart.Series, s)
	}
	if got := shows(picture(t, "chart", chart), palette[:3]...); !slices.Equal(got, []bool{true, true, false}) {
		t.Errorf("series drawn: %v", got)
	}
}
