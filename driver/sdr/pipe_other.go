//go:build !linux

package sdr

import "os"

func widen(*os.File) {}
