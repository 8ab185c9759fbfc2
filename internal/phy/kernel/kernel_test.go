package kernel

import "testing"

func TestChoose(t *testing.T) {
	for _, c := range []struct {
		name       string
		best, want Level
		refused    bool
	}{
		{"", AVX2, AVX2, false},
		{"generic", AVX512, Generic, false},
		{" AVX2 ", AVX512, AVX2, false},
		{"avx512", AVX2, AVX2, true},
		{"neon", AVX512, AVX512, true},
		{"sse", AVX2, AVX2, true},
	} {
		got, err := choose(c.name, []Level{Generic, AVX2, AVX512}[:c.best+1])
		if got != c.want || (err != nil) != c.refused {
			t.Errorf("choose(%q, %v) = %v, %v", c.name, c.best, got, err)
		}
	}
}

func TestKernelThatIsForcedIsAvailable(t *testing.T) {
	if err := Err(); err != nil {
		t.Error(err)
	}
}
