// The parallel transport stream output of a demodulator chip. Its clock runs all the time, at
// step_i / 65,536 of clk_i; the other pins change as it falls. A packet begins only once it is
// wholly queued, so it has no gaps. One block RAM.
module aerial_ts_port (
  input  logic        clk_i,
  input  logic        rst_i,
  input  logic [14:0] step_i,
  input  logic        in_valid_i,
  output logic        in_ready_o,
  input  logic [7:0]  in_data_i,
  input  logic        in_last_i,
  output logic        ts_clk_o,
  output logic        ts_valid_o,
  output logic        ts_sync_o,   // with a packet's first byte
  output logic        ts_error_o,  // throughout a packet whose error indicator is set
  output logic [7:0]  ts_data_o
);
  logic [15:0] phase_q, phase_d;
  logic [3:0]  packets_q;  // queued whole, and not yet begun
  logic        falls, begins, pops, head_valid, head_last;
  logic [7:0]  head;

  // A byte waits here for one period, which lets the first see the second's error indicator.
  logic       next_valid_q, next_sync_q, inside_q;
  logic [7:0] next_q;

  assign {falls, phase_d} = 17'(phase_q) + 17'(step_i);
  assign ts_clk_o         = phase_q[15];
  assign begins           = falls && !inside_q && packets_q != '0 && head_valid;
  assign pops             = begins || (falls && inside_q);

  aerial_fifo #(.Width(9), .Depth(2048)) u_queue (
    .clk_i, .rst_i, .in_valid_i, .in_ready_o, .in_data_i({in_last_i, in_data_i}),
    .out_valid_o(head_valid), .out_ready_i(pops), .out_data_o({head_last, head})
  );

  always_ff @(posedge clk_i) begin
    phase_q   <= phase_d;
    packets_q <= packets_q + 4'(in_valid_i && in_ready_o && in_last_i) - 4'(begins);
    if (falls) begin
      {next_valid_q, next_sync_q, next_q} <= {pops, begins, pops ? head : 8'b0};
      {ts_valid_o, ts_sync_o, ts_data_o}  <= {next_valid_q, next_sync_q, next_q};
      inside_q   <= pops && !head_last;
      ts_error_o <= next_sync_q ? head[7] : next_valid_q && ts_error_o;
    end
    if (rst_i) begin
      {phase_q, packets_q, next_valid_q, next_sync_q, inside_q, next_q} <= '0;
      {ts_valid_o, ts_sync_o, ts_error_o, ts_data_o} <= '0;
    end
  end
endmodule
