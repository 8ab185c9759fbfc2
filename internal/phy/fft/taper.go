package fft

import "math"

// Taper returns the four-term Blackman-Harris window, whose side lobes are 92 dB down.
func Taper(n int) []float32 {
	w := make([]float32, n)
	for i := range w {
		x := 2 * math.Pi * (float64(i) + 0.5) / float64(n)
		w[i] = float32(0.35875 - 0.48829*math.Cos(x) + 0.14128*math.Cos(2*x) - 0.01168*math.Cos(3*x))
	}
	return w
}
