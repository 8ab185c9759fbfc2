//go:build !(amd64 || arm64) || noasm

package kernel

func vectorLevels() []Level { return nil }
