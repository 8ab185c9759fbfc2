//go:build !linux

package linuxdvb

import "errors"

func openNode(string) (node, error) { return nil, errors.New("DVB adapters need Linux") }
