// Code generated from hdl/link/registers.toml by internal/driver/regs/internal/gen. DO NOT EDIT.

package regs

// The version of the register map and the protocol.
const (
	Major = 1
	Minor = 0
)

// The registers' addresses.
const (
	Identity       = 0x00 // The letters AERL.
	Version        = 0x04 // Version of the register map and the protocol.
	Capabilities   = 0x08 // What this bitstream holds.
	Scratch        = 0x0C // Holds what is written, and does nothing.
	ClockHz        = 0x10 // Frequency of the cores' clock.
	Session        = 0x14 // Number of the open session, or 0.
	Control        = 0x18 // Where packets go. Change it only while no block is under way.
	IterationLimit = 0x1C // Most LDPC iterations for one block.
	Patience       = 0x20 // How long a frame that has no room may hold up the line before it is dropped.
	TSRate         = 0x24 // Byte clock of the parallel output. It resets to 75 Mbit/s at 60 MHz.
	IRQEnable      = 0x28 // Which bits of `irq_status` raise the interrupt line.
	IRQStatus      = 0x2C // Causes of an interrupt.
	Activity       = 0x30 // Which cores are at work now.
	PIDIndex       = 0x34 // Which word of the PID table `pid_bits` sets.
	PIDBits        = 0x38 // A write sets one word of the PID table. No reset clears the table: set all 256 before filtering.
	Cycles         = 0x80 // Cycles of the cores' clock.
	FramesIn       = 0x84 // Frames from the host that were accepted.
	FramesOut      = 0x88 // Frames sent to the host.
	CRCErrors      = 0x8C // Frames that failed their CRC.
	Noise          = 0x90 // Bytes (on AXI, words) that were neither idle nor in a frame.
	OutOfOrder     = 0x94 // Sound frames dropped for their number or kind, or for want of a session.
	Overflows      = 0x98 // Sound frames dropped for want of room.
	DownStalls     = 0x9C // Cycles in which a frame from the host waited for room.
	UpStalls       = 0xA0 // Cycles in which a core waited for its output to be taken.
	Symbols        = 0xA4 // Transforms finished.
	Blocks         = 0xA8 // FEC blocks finished.
	BlocksFailed   = 0xAC // FEC blocks that could not be corrected.
	Iterations     = 0xB0 // LDPC iterations.
	CorrectedBits  = 0xB4 // Bits corrected by BCH.
	FFTCycles      = 0xB8 // Cycles in which the FFT was at work.
	DemapCycles    = 0xBC // Cycles in which the demapper was at work.
	LDPCCycles     = 0xC0 // Cycles in which the LDPC decoder was at work.
	BCHCycles      = 0xC4 // Cycles in which the BCH decoder was at work.
	TSCycles       = 0xC8 // Cycles in which the transport stream core was at work.
)

// The values after a reset, where they are fixed and not 0.
const (
	IdentityReset       = 0x4145524C
	VersionReset        = 0x10000
	IterationLimitReset = 0x19
	PatienceReset       = 0x80000
	TSRateReset         = 0x2800
	IRQEnableReset      = 0x1
)

// The fields' masks.
const (
	VersionMinor         uint32 = 0xFFFF     // Rises with additions.
	VersionMajor         uint32 = 0xFFFF0000 // A driver refuses any but its own.
	CapabilitiesFFT      uint32 = 0x1        // The FFT.
	CapabilitiesFEC      uint32 = 0x2        // Demapper, LDPC, BCH and transport stream cores.
	CapabilitiesTSPort   uint32 = 0x4        // A parallel transport stream output.
	CapabilitiesUSB      uint32 = 0x100      // An FT232H port.
	CapabilitiesSPI      uint32 = 0x200      // An SPI port.
	CapabilitiesAXI      uint32 = 0x400      // AXI ports.
	ControlPIDFilter     uint32 = 0x1        // Pass only the PIDs that are set in the table.
	ControlTSPort        uint32 = 0x2        // Send packets to the parallel output, not to the host.
	IterationLimitCount  uint32 = 0xFF       // 0 acts as 1.
	PatienceCycles       uint32 = 0xFFFFFF   // In cycles of the cores' clock.
	TSRateStep           uint32 = 0x7FFF     // In 65,536ths of the cores' clock.
	IRQEnableData        uint32 = 0x1        // Bytes wait for the host.
	IRQEnableLinkError   uint32 = 0x2        // A frame was dropped.
	IRQEnableBlockFailed uint32 = 0x4        // A block could not be corrected.
	IRQStatusData        uint32 = 0x1        // Bytes wait for the host. Only reading them clears it.
	IRQStatusLinkError   uint32 = 0x2        // A frame was dropped.
	IRQStatusBlockFailed uint32 = 0x4        // A block could not be corrected.
	ActivityFFT          uint32 = 0x1        // The FFT.
	ActivityDemap        uint32 = 0x2        // The demapper.
	ActivityLDPC         uint32 = 0x4        // The LDPC decoder.
	ActivityBCH          uint32 = 0x8        // The BCH decoder.
	ActivityTS           uint32 = 0x10       // The transport stream core.
	PIDIndexWord         uint32 = 0xFF       // Bit b of word w passes PID 32w + b.
)

var all = []Register{
	{"identity", Identity, "ro", IdentityReset, "The letters AERL.", nil},
	{"version", Version, "ro", VersionReset, "Version of the register map and the protocol.", []Field{
		{"minor", VersionMinor, "Rises with additions."},
		{"major", VersionMajor, "A driver refuses any but its own."},
	}},
	{"capabilities", Capabilities, "ro", 0, "What this bitstream holds.", []Field{
		{"fft", CapabilitiesFFT, "The FFT."},
		{"fec", CapabilitiesFEC, "Demapper, LDPC, BCH and transport stream cores."},
		{"ts_port", CapabilitiesTSPort, "A parallel transport stream output."},
		{"usb", CapabilitiesUSB, "An FT232H port."},
		{"spi", CapabilitiesSPI, "An SPI port."},
		{"axi", CapabilitiesAXI, "AXI ports."},
	}},
	{"scratch", Scratch, "rw", 0, "Holds what is written, and does nothing.", nil},
	{"clock_hz", ClockHz, "ro", 0, "Frequency of the cores' clock.", nil},
	{"session", Session, "ro", 0, "Number of the open session, or 0.", nil},
	{"control", Control, "rw", 0, "Where packets go. Change it only while no block is under way.", []Field{
		{"pid_filter", ControlPIDFilter, "Pass only the PIDs that are set in the table."},
		{"ts_port", ControlTSPort, "Send packets to the parallel output, not to the host."},
	}},
	{"iteration_limit", IterationLimit, "rw", IterationLimitReset, "Most LDPC iterations for one block.", []Field{
		{"count", IterationLimitCount, "0 acts as 1."},
	}},
	{"patience", Patience, "rw", PatienceReset, "How long a frame that has no room may hold up the line before it is dropped.", []Field{
		{"cycles", PatienceCycles, "In cycles of the cores' clock."},
	}},
	{"ts_rate", TSRate, "rw", TSRateReset, "Byte clock of the parallel output. It resets to 75 Mbit/s at 60 MHz.", []Field{
		{"step", TSRateStep, "In 65,536ths of the cores' clock."},
	}},
	{"irq_enable", IRQEnable, "rw", IRQEnableReset, "Which bits of `irq_status` raise the interrupt line.", []Field{
		{"data", IRQEnableData, "Bytes wait for the host."},
		{"link_error", IRQEnableLinkError, "A frame was dropped."},
		{"block_failed", IRQEnableBlockFailed, "A block could not be corrected."},
	}},
	{"irq_status", IRQStatus, "w1c", 0, "Causes of an interrupt.", []Field{
		{"data", IRQStatusData, "Bytes wait for the host. Only reading them clears it."},
		{"link_error", IRQStatusLinkError, "A frame was dropped."},
		{"block_failed", IRQStatusBlockFailed, "A block could not be corrected."},
	}},
	{"activity", Activity, "ro", 0, "Which cores are at work now.", []Field{
		{"fft", ActivityFFT, "The FFT."},
		{"demap", ActivityDemap, "The demapper."},
		{"ldpc", ActivityLDPC, "The LDPC decoder."},
		{"bch", ActivityBCH, "The BCH decoder."},
		{"ts", ActivityTS, "The transport stream core."},
	}},
	{"pid_index", PIDIndex, "rw", 0, "Which word of the PID table `pid_bits` sets.", []Field{
		{"word", PIDIndexWord, "Bit b of word w passes PID 32w + b."},
	}},
	{"pid_bits", PIDBits, "rw", 0, "A write sets one word of the PID table. No reset clears the table: set all 256 before filtering.", nil},
	{"cycles", Cycles, "counter", 0, "Cycles of the cores' clock.", nil},
	{"frames_in", FramesIn, "counter", 0, "Frames from the host that were accepted.", nil},
	{"frames_out", FramesOut, "counter", 0, "Frames sent to the host.", nil},
	{"crc_errors", CRCErrors, "counter", 0, "Frames that failed their CRC.", nil},
	{"noise", Noise, "counter", 0, "Bytes (on AXI, words) that were neither idle nor in a frame.", nil},
	{"out_of_order", OutOfOrder, "counter", 0, "Sound frames dropped for their number or kind, or for want of a session.", nil},
	{"overflows", Overflows, "counter", 0, "Sound frames dropped for want of room.", nil},
	{"down_stalls", DownStalls, "counter", 0, "Cycles in which a frame from the host waited for room.", nil},
	{"up_stalls", UpStalls, "counter", 0, "Cycles in which a core waited for its output to be taken.", nil},
	{"symbols", Symbols, "counter", 0, "Transforms finished.", nil},
	{"blocks", Blocks, "counter", 0, "FEC blocks finished.", nil},
	{"blocks_failed", BlocksFailed, "counter", 0, "FEC blocks that could not be corrected.", nil},
	{"iterations", Iterations, "counter", 0, "LDPC iterations.", nil},
	{"corrected_bits", CorrectedBits, "counter", 0, "Bits corrected by BCH.", nil},
	{"fft_cycles", FFTCycles, "counter", 0, "Cycles in which the FFT was at work.", nil},
	{"demap_cycles", DemapCycles, "counter", 0, "Cycles in which the demapper was at work.", nil},
	{"ldpc_cycles", LDPCCycles, "counter", 0, "Cycles in which the LDPC decoder was at work.", nil},
	{"bch_cycles", BCHCycles, "counter", 0, "Cycles in which the BCH decoder was at work.", nil},
	{"ts_cycles", TSCycles, "counter", 0, "Cycles in which the transport stream core was at work.", nil},
}
