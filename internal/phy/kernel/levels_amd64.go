//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

func vectorLevels() []Level {
	x := &cpu.X86
	switch {
	case !x.HasAVX2 || !x.HasFMA || !x.HasBMI2 || !x.HasPCLMULQDQ:
		return nil
	case x.HasAVX512F && x.HasAVX512BW && x.HasAVX512DQ && x.HasAVX512VL:
		return []Level{AVX2, AVX512}
	}
	return []Level{AVX2}
}
