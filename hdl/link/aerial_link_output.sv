// Packs the cores' bytes into words for the output queue, and holds each block's result
// until it is sent. Meanwhile it takes nothing, so no frame mixes two blocks.
module aerial_link_output (
  input  logic        clk_i,
  input  logic        rst_i,
  output logic        ready_o,  // for a byte or an outcome
  input  logic        byte_valid_i,
  input  logic [7:0]  byte_data_i,
  input  logic        byte_last_i,
  input  logic        outcome_valid_i,
  input  logic [63:0] outcome_i,
  input  logic        room_i,
  output logic        write_o,
  output logic [31:0] data_o,
  output logic        result_valid_o,
  input  logic        result_sent_i,
  output logic [63:0] result_outcome_o,
  output logic [31:0] result_bytes_o
);
  logic [1:0]  lane_q;
  logic [23:0] partial_q;
  logic        takes;

  assign ready_o = room_i && !result_valid_o;
  assign takes   = byte_valid_i && ready_o;
  assign write_o = takes && (lane_q == 3 || byte_last_i);
  assign data_o  = 32'(partial_q) | 32'(byte_data_i) << 8 * lane_q;

  always_ff @(posedge clk_i) begin
    if (takes) begin
      lane_q         <= write_o ? '0 : lane_q + 1'b1;
      partial_q      <= write_o ? '0 : data_o[23:0];
      result_bytes_o <= result_bytes_o + 1'b1;
    end
    if (outcome_valid_i && ready_o) {result_valid_o, result_outcome_o} <= {1'b1, outcome_i};
    if (rst_i || result_sent_i) {result_valid_o, result_bytes_o} <= '0;
    if (rst_i) {lane_q, partial_q} <= '0;
  end
endmodule
