// Sixteen bytes between two unrelated clocks, in LUT RAM, with Gray-coded pointers.
// The resets are asynchronous, since either clock may be stopped, and must overlap.
module aerial_cdc_fifo (
  input  logic       in_clk_i,
  input  logic       in_arst_i,
  input  logic       in_valid_i,  // ignored at level 16
  input  logic [7:0] in_data_i,
  output logic [4:0] in_level_o,  // never too low
  input  logic       out_clk_i,
  input  logic       out_arst_i,
  output logic       out_valid_o,
  input  logic       out_ready_i,
  output logic [7:0] out_data_o
);
  logic [7:0] bytes[16];
  logic [4:0] written_q, written_gray_q, written_seen, read_q, read_gray_q, read_seen;
  logic       write;

  function automatic logic [4:0] to_gray(logic [4:0] n);
    return n ^ n >> 1;
  endfunction

  function automatic logic [4:0] from_gray(logic [4:0] g);
    return g ^ g >> 1 ^ g >> 2 ^ g >> 3 ^ g >> 4;
  endfunction

  aerial_sync #(.Width(5)) u_read (.clk_i(in_clk_i), .arst_i(in_arst_i), .d_i(read_gray_q), .q_o(read_seen));
  aerial_sync #(.Width(5)) u_written (.clk_i(out_clk_i), .arst_i(out_arst_i), .d_i(written_gray_q), .q_o(written_seen));

  assign in_level_o  = written_q - from_gray(read_seen);
  assign write       = in_valid_i && !in_level_o[4];
  assign out_valid_o = read_gray_q != written_seen;
  assign out_data_o  = bytes[read_q[3:0]];

  always_ff @(posedge in_clk_i) begin
    if (write) bytes[written_q[3:0]] <= in_data_i;
  end

  always_ff @(posedge in_clk_i or posedge in_arst_i) begin
    if (in_arst_i) {written_q, written_gray_q} <= '0;
    else if (write) {written_q, written_gray_q} <= {written_q + 1'b1, to_gray(written_q + 1'b1)};
  end

  always_ff @(posedge out_clk_i or posedge out_arst_i) begin
    if (out_arst_i) {read_q, read_gray_q} <= '0;
    else if (out_valid_o && out_ready_i) {read_q, read_gray_q} <= {read_q + 1'b1, to_gray(read_q + 1'b1)};
  end
endmodule
