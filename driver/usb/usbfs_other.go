//go:build !linux || !(386 || amd64 || arm || arm64 || riscv64)

package usb

import (
	"context"
	"fmt"
	"runtime"

	"github.com/aerial/aerial/driver/transport"
)

func openUSBFS(context.Context, string) (Device, string, error) {
	return nil, "", fmt.Errorf("%w: there is no USB back end for %s/%s; use Linux, or the simulator",
		transport.ErrNoBoard, runtime.GOOS, runtime.GOARCH)
}
