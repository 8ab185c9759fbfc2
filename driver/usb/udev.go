package usb

import _ "embed"

// UdevRule lets ordinary users open the bridges.
//
//go:embed 60-aerial.rules
var UdevRule string
