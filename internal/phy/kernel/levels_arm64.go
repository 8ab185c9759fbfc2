//go:build !noasm

package kernel

// Go itself needs NEON on arm64.
func vectorLevels() []Level { return []Level{NEON} }
