// Package ftdi names the numbers of FTDI's high-speed bridges, for the driver, its USB back
// ends and the simulator.
package ftdi

// Identities.
const (
	Vendor  = 0x0403
	FT232H  = 0x6014
	FT2232H = 0x6010
)

// The bulk endpoints of channel A. Every IN packet, not just every transfer, begins with
// status bytes, and an idle chip sends those alone each time its latency timer runs out.
const (
	EndpointIn  = 0x81
	EndpointOut = 0x02
	PacketSize  = 512
	StatusSize  = 2
)

// VendorOut is the bmRequestType of the requests below.
const VendorOut = 0x40

// Vendor requests.
const (
	Reset          = 0x00
	SetFlowControl = 0x02
	SetLatency     = 0x09 // the value is in milliseconds
	SetBitMode     = 0x0b
)

// Values of Reset and of SetBitMode.
const (
	FlushOut     = 1
	FlushIn      = 2
	ModeReset    = 0x00ff
	ModeSyncFIFO = 0x40ff
)

// Parts of a request's index.
const (
	ChannelA   = 0x0001
	FlowRTSCTS = 0x0100
)
