// The registers of docs/registers.md, for two requesters, of which 0 comes first. Each holds
// its request until done. An access takes 4 clocks: latch, write, read, done.
module aerial_link_regs
  import aerial_link_pkg::*;
  import aerial_regs_pkg::*;
#(
  parameter logic [31:0] Capabilities = '0,
  parameter logic [31:0] ClockHz = 60_000_000
) (
  input  logic                      clk_i,
  input  logic                      rst_i,
  input  logic [1:0]                request_i,
  input  access_t [1:0]             access_i,
  output logic [1:0]                done_o,
  output logic                      refused_o,
  output logic [31:0]               value_o,
  // What they show
  input  logic [31:0]               session_i,
  input  logic [4:0]                activity_i,
  input  logic [Counters-1:0][7:0]  count_i,  // added to the counters
  input  logic [IRQStatusBlockFailed:0] cause_i,
  output logic                      irq_o,
  // What they set
  output logic                      filter_enable_o,
  output logic                      filter_write_o,
  output logic [PIDIndexWordW-1:0]  filter_word_o,
  output logic [31:0]               filter_bits_o,
  output logic [IterationLimitCountW-1:0] max_iterations_o,
  output logic [PatienceCyclesW-1:0] patience_o,
  output logic                      ts_port_o,
  output logic [TSRateStepW-1:0]    ts_step_o
);
  typedef enum logic [1:0] {Latch, Write, Read, Done} state_e;

  state_e  state_q;
  access_t access_q;
  logic    owner_q;

  logic [31:0]               scratch_q;
  logic [ControlTSPort:0]    control_q;
  logic [IRQStatusBlockFailed:0] irq_enable_q, irq_status_q;
  logic [Counters-1:0][31:0] counter_q;
  logic [Counters-1:0][7:0]  count_q;

  assign done_o          = state_q == Done ? 2'b1 << owner_q : '0;
  assign filter_enable_o = control_q[ControlPIDFilter];
  assign ts_port_o       = control_q[ControlTSPort] && Capabilities[CapabilitiesTSPort];

  logic        exists, writable;
  logic [31:0] value;

  always_comb begin
    {exists, writable, value} = {2'b11, 32'b0};
    unique case (access_q.address)
      IdentityAddress:       {writable, value} = {1'b0, IdentityReset};
      VersionAddress:        {writable, value} = {1'b0, VersionReset};
      CapabilitiesAddress:   {writable, value} = {1'b0, Capabilities};
      ClockHzAddress:        {writable, value} = {1'b0, ClockHz};
      SessionAddress:        {writable, value} = {1'b0, session_i};
      ActivityAddress:       {writable, value} = {1'b0, 32'(activity_i)};
      ScratchAddress:        value = scratch_q;
      ControlAddress:        value = 32'(control_q);
      IterationLimitAddress: value = 32'(max_iterations_o);
      PatienceAddress:       value = 32'(patience_o);
      TSRateAddress:         value = 32'(ts_step_o);
      IRQEnableAddress:      value = 32'(irq_enable_q);
      IRQStatusAddress:      value = 32'(irq_status_q);
      PIDIndexAddress:       value = 32'(filter_word_o);
      PIDBitsAddress:        value = filter_bits_o;
      default:               {exists, writable} = '0;
    endcase
    for (int n = 0; n < Counters; n++) begin
      if (access_q.address == CounterAddress + 16'(4 * n)) {exists, value} = {1'b1, counter_q[n]};
    end
  end

  logic writes;
  logic [IRQStatusBlockFailed:0] cleared;

  assign writes = state_q == Write && access_q.write;

  always_comb begin
    cleared = writes && access_q.address == IRQStatusAddress ? $bits(cleared)'(access_q.value) : '0;
    cleared[IRQStatusData] = 1'b1;  // a level, not an event
  end

  always_ff @(posedge clk_i) begin
    if (state_q != Latch || request_i != '0) state_q <= state_e'(state_q + 1'b1);
    if (state_q == Latch) {owner_q, access_q} <= {!request_i[0], access_i[!request_i[0]]};
    if (state_q == Read) {refused_o, value_o} <= {!exists || (access_q.write && !writable), value};

    if (writes) begin
      unique case (access_q.address)
        ScratchAddress:        scratch_q <= access_q.value;
        ControlAddress:        control_q <= $bits(control_q)'(access_q.value);
        IterationLimitAddress: max_iterations_o <= IterationLimitCountW'(access_q.value);
        PatienceAddress:       patience_o <= PatienceCyclesW'(access_q.value);
        TSRateAddress:         ts_step_o <= TSRateStepW'(access_q.value);
        IRQEnableAddress:      irq_enable_q <= $bits(irq_enable_q)'(access_q.value);
        PIDIndexAddress:       filter_word_o <= PIDIndexWordW'(access_q.value);
        PIDBitsAddress:        filter_bits_o <= access_q.value;
        default: ;
      endcase
    end
    filter_write_o <= writes && access_q.address == PIDBitsAddress;

    irq_status_q <= irq_status_q & ~cleared | cause_i;
    irq_o        <= (irq_status_q & irq_enable_q) != '0;
    count_q      <= count_i;
    for (int n = 0; n < Counters; n++) counter_q[n] <= counter_q[n] + 32'(count_q[n]);

    if (rst_i) begin
      state_q          <= Latch;
      scratch_q        <= ScratchReset;
      control_q        <= $bits(control_q)'(ControlReset);
      max_iterations_o <= IterationLimitCountW'(IterationLimitReset);
      patience_o       <= PatienceCyclesW'(PatienceReset);
      ts_step_o        <= TSRateStepW'(TSRateReset);
      irq_enable_q     <= $bits(irq_enable_q)'(IRQEnableReset);
      filter_word_o    <= PIDIndexWordW'(PIDIndexReset);
      filter_bits_o    <= PIDBitsReset;
      {filter_write_o, irq_status_q, irq_o, count_q, counter_q, refused_o, value_o} <= '0;
    end
  end
endmodule
