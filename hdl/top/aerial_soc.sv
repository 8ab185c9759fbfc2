// The receiver for a SoC: AXI4-Lite registers, frames on two AXI4-Streams, an interrupt, and a
// parallel transport stream output. One clock; every output comes from registers.
module aerial_soc
  import aerial_regs_pkg::*;
#(
  parameter bit          WithFFT = 1'b1,
  parameter logic [31:0] ClockHz = 60_000_000  // only shown, in the clock_hz register
) (
  input  logic        clk_i,
  input  logic        rst_i,  // synchronous; two clocks at power-up
  // AXI4-Lite
  input  logic        aw_valid_i,
  output logic        aw_ready_o,
  input  logic [15:0] aw_addr_i,
  input  logic        w_valid_i,
  output logic        w_ready_o,
  input  logic [31:0] w_data_i,
  input  logic [3:0]  w_strb_i,
  output logic        b_valid_o,
  input  logic        b_ready_i,
  output logic [1:0]  b_resp_o,
  input  logic        ar_valid_i,
  output logic        ar_ready_o,
  input  logic [15:0] ar_addr_i,
  output logic        r_valid_o,
  input  logic        r_ready_i,
  output logic [31:0] r_data_o,
  output logic [1:0]  r_resp_o,
  // AXI4-Stream, from the host and to it
  input  logic        down_valid_i,
  output logic        down_ready_o,
  input  logic [31:0] down_data_i,
  output logic        up_valid_o,
  input  logic        up_ready_i,
  output logic [31:0] up_data_o,
  output logic        up_last_o,
  output logic        irq_o,
  // Parallel transport stream
  output logic        ts_clk_o,
  output logic        ts_valid_o,
  output logic        ts_sync_o,
  output logic        ts_error_o,
  output logic [7:0]  ts_data_o
);
  logic        bus_valid, bus_write, reply_valid, reply_refused;
  logic [15:0] bus_address;
  logic [31:0] bus_value, reply_value;
  logic        clear, packet_valid, packet_ready, packet_last;
  logic [7:0]  packet_data;
  logic [14:0] ts_step;
  logic [4:0]  unused_busy;

  aerial_axi_lite u_lite (
    .bus_valid_o(bus_valid), .bus_write_o(bus_write), .bus_address_o(bus_address), .bus_value_o(bus_value),
    .reply_valid_i(reply_valid), .reply_refused_i(reply_refused), .reply_value_i(reply_value), .*
  );

  aerial_receiver #(
    .WithFFT(WithFFT), .Bytes(4), .ClockHz(ClockHz), .Ports(32'b1 << CapabilitiesAXI | 32'b1 << CapabilitiesTSPort)
  ) u_receiver (
    .impatient_i(1'b0), .waiting_i(1'b0),
    .bus_valid_i(bus_valid), .bus_write_i(bus_write), .bus_address_i(bus_address), .bus_value_i(bus_value),
    .reply_valid_o(reply_valid), .reply_refused_o(reply_refused), .reply_value_o(reply_value),
    .ts_step_o(ts_step), .rst_o(clear), .packet_valid_o(packet_valid), .packet_ready_i(packet_ready),
    .packet_data_o(packet_data), .packet_last_o(packet_last), .busy_o(unused_busy), .*
  );

  aerial_ts_port u_ts_port (
    .rst_i(clear), .step_i(ts_step),
    .in_valid_i(packet_valid), .in_ready_o(packet_ready), .in_data_i(packet_data), .in_last_i(packet_last), .*
  );
endmodule
