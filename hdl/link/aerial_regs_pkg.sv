// Code generated from hdl/link/registers.toml by internal/driver/regs/internal/gen. DO NOT EDIT.

// A register has an address, a reset value and a mask of the bits that exist. A field is
// named by its lowest bit, and has a width if that is not 1. No design uses them all.
/* verilator lint_off UNUSEDPARAM */
package aerial_regs_pkg;
  // The letters AERL.
  localparam logic [15:0] IdentityAddress = 16'h0000;
  localparam logic [31:0] IdentityReset = 32'h4145524C;
  localparam logic [31:0] IdentityMask = 32'hFFFFFFFF;

  // Version of the register map and the protocol.
  localparam logic [15:0] VersionAddress = 16'h0004;
  localparam logic [31:0] VersionReset = 32'h00010000;
  localparam logic [31:0] VersionMask = 32'hFFFFFFFF;
  localparam int VersionMinor = 0;
  localparam int VersionMinorW = 16;
  localparam int VersionMajor = 16;
  localparam int VersionMajorW = 16;

  // What this bitstream holds.
  localparam logic [15:0] CapabilitiesAddress = 16'h0008;
  localparam logic [31:0] CapabilitiesReset = 32'h00000000;
  localparam logic [31:0] CapabilitiesMask = 32'h00000707;
  localparam int CapabilitiesFFT = 0;
  localparam int CapabilitiesFEC = 1;
  localparam int CapabilitiesTSPort = 2;
  localparam int CapabilitiesUSB = 8;
  localparam int CapabilitiesSPI = 9;
  localparam int CapabilitiesAXI = 10;

  // Holds what is written, and does nothing.
  localparam logic [15:0] ScratchAddress = 16'h000C;
  localparam logic [31:0] ScratchReset = 32'h00000000;
  localparam logic [31:0] ScratchMask = 32'hFFFFFFFF;

  // Frequency of the cores' clock.
  localparam logic [15:0] ClockHzAddress = 16'h0010;
  localparam logic [31:0] ClockHzReset = 32'h00000000;
  localparam logic [31:0] ClockHzMask = 32'hFFFFFFFF;

  // Number of the open session, or 0.
  localparam logic [15:0] SessionAddress = 16'h0014;
  localparam logic [31:0] SessionReset = 32'h00000000;
  localparam logic [31:0] SessionMask = 32'hFFFFFFFF;

  // Where packets go. Change it only while no block is under way.
  localparam logic [15:0] ControlAddress = 16'h0018;
  localparam logic [31:0] ControlReset = 32'h00000000;
  localparam logic [31:0] ControlMask = 32'h00000003;
  localparam int ControlPIDFilter = 0;
  localparam int ControlTSPort = 1;

  // Most LDPC iterations for one block.
  localparam logic [15:0] IterationLimitAddress = 16'h001C;
  localparam logic [31:0] IterationLimitReset = 32'h00000019;
  localparam logic [31:0] IterationLimitMask = 32'h000000FF;
  localparam int IterationLimitCount = 0;
  localparam int IterationLimitCountW = 8;

  // How long a frame that has no room may hold up the line before it is dropped.
  localparam logic [15:0] PatienceAddress = 16'h0020;
  localparam logic [31:0] PatienceReset = 32'h00080000;
  localparam logic [31:0] PatienceMask = 32'h00FFFFFF;
  localparam int PatienceCycles = 0;
  localparam int PatienceCyclesW = 24;

  // Byte clock of the parallel output. It resets to 75 Mbit/s at 60 MHz.
  localparam logic [15:0] TSRateAddress = 16'h0024;
  localparam logic [31:0] TSRateReset = 32'h00002800;
  localparam logic [31:0] TSRateMask = 32'h00007FFF;
  localparam int TSRateStep = 0;
  localparam int TSRateStepW = 15;

  // Which bits of `irq_status` raise the interrupt line.
  localparam logic [15:0] IRQEnableAddress = 16'h0028;
  localparam logic [31:0] IRQEnableReset = 32'h00000001;
  localparam logic [31:0] IRQEnableMask = 32'h00000007;
  localparam int IRQEnableData = 0;
  localparam int IRQEnableLinkError = 1;
  localparam int IRQEnableBlockFailed = 2;

  // Causes of an interrupt.
  localparam logic [15:0] IRQStatusAddress = 16'h002C;
  localparam logic [31:0] IRQStatusReset = 32'h00000000;
  localparam logic [31:0] IRQStatusMask = 32'h00000007;
  localparam int IRQStatusData = 0;
  localparam int IRQStatusLinkError = 1;
  localparam int IRQStatusBlockFailed = 2;

  // Which cores are at work now.
  localparam logic [15:0] ActivityAddress = 16'h0030;
  localparam logic [31:0] ActivityReset = 32'h00000000;
  localparam logic [31:0] ActivityMask = 32'h0000001F;
  localparam int ActivityFFT = 0;
  localparam int ActivityDemap = 1;
  localparam int ActivityLDPC = 2;
  localparam int ActivityBCH = 3;
  localparam int ActivityTS = 4;

  // Which word of the PID table `pid_bits` sets.
  localparam logic [15:0] PIDIndexAddress = 16'h0034;
  localparam logic [31:0] PIDIndexReset = 32'h00000000;
  localparam logic [31:0] PIDIndexMask = 32'h000000FF;
  localparam int PIDIndexWord = 0;
  localparam int PIDIndexWordW = 8;

  // A write sets one word of the PID table. No reset clears the table: set all 256 before filtering.
  localparam logic [15:0] PIDBitsAddress = 16'h0038;
  localparam logic [31:0] PIDBitsReset = 32'h00000000;
  localparam logic [31:0] PIDBitsMask = 32'hFFFFFFFF;

  // Counter n is at CounterAddress + 4n.
  localparam logic [15:0] CounterAddress = 16'h0080;
  localparam int Counters = 19;
  localparam int CountCycles = 0;
  localparam int CountFramesIn = 1;
  localparam int CountFramesOut = 2;
  localparam int CountCRCErrors = 3;
  localparam int CountNoise = 4;
  localparam int CountOutOfOrder = 5;
  localparam int CountOverflows = 6;
  localparam int CountDownStalls = 7;
  localparam int CountUpStalls = 8;
  localparam int CountSymbols = 9;
  localparam int CountBlocks = 10;
  localparam int CountBlocksFailed = 11;
  localparam int CountIterations = 12;
  localparam int CountCorrectedBits = 13;
  localparam int CountFFTCycles = 14;
  localparam int CountDemapCycles = 15;
  localparam int CountLDPCCycles = 16;
  localparam int CountBCHCycles = 17;
  localparam int CountTSCycles = 18;
endpackage
/* verilator lint_on UNUSEDPARAM */
