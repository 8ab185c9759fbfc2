package fft

var generic = passes{1, firstGeneric, radix2Generic, radix4Generic, lastGeneric}

// firstGeneric gathers rather than scatters, which is quicker: bit reversal is its own inverse.
func firstGeneric(x, re, im []float32, order []uint32) {
	for j, place := range order {
		x[2*j], x[2*j+1] = re[place/2], im[place/2]
	}
}

// radix2Generic needs no twiddles, for it only ever joins single values.
func radix2Generic(x, _ []float32) {
	for ; len(x) >= 4; x = x[4:] {
		x[0], x[1], x[2], x[3] = x[0]+x[2], x[1]+x[3], x[0]-x[2], x[1]-x[3]
	}
}

func radix4Generic(x, w []float32) {
	q := len(w) / 3
	for ; len(x) > 0; x = x[4*q:] {
		// In bit-reversed order the second quarter holds the inputs 4n+2, and the third 4n+1.
		a, c, b, d := x[:q], x[q:][:q], x[2*q:][:q], x[3*q:][:q]
		for i := 0; i < q-1; i += 2 {
			t := w[3*i : 3*i+6]
			br, bi := b[i]*t[0]-b[i+1]*t[1], b[i]*t[1]+b[i+1]*t[0]
			cr, ci := c[i]*t[2]-c[i+1]*t[3], c[i]*t[3]+c[i+1]*t[2]
			dr, di := d[i]*t[4]-d[i+1]*t[5], d[i]*t[5]+d[i+1]*t[4]
			cr, ci, er, ei := a[i]-cr, a[i+1]-ci, a[i]+cr, a[i+1]+ci
			br, bi, dr, di = br+dr, bi+di, br-dr, bi-di
			a[i], a[i+1], b[i], b[i+1] = er+br, ei+bi, er-br, ei-bi
			c[i], c[i+1], d[i], d[i+1] = cr+di, ci-dr, cr-di, ci+dr
		}
	}
}

func lastGeneric(re, im, x, w []float32) {
	radix4Generic(x, w)
	for i := range re {
		re[i], im[i] = x[2*i], x[2*i+1]
	}
}
