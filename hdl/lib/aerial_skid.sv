// A register slice for a stream: valid, data and ready all come from flip-flops.
// One beat a clock, latency 1. Only valid beats are loaded, so out_data_o holds the last one.
module aerial_skid #(
  parameter int Width = 8
) (
  input  logic             clk_i,
  input  logic             rst_i,
  input  logic             in_valid_i,
  output logic             in_ready_o,
  input  logic [Width-1:0] in_data_i,
  output logic             out_valid_o,
  input  logic             out_ready_i,
  output logic [Width-1:0] out_data_o
);
  // The spare catches the beat that arrives as the output stalls.
  logic             spare_valid_q;
  logic [Width-1:0] spare_q;

  assign in_ready_o = !spare_valid_q;

  always_ff @(posedge clk_i) begin
    if (in_ready_o) spare_q <= in_data_i;
    if (rst_i) begin
      out_valid_o   <= 1'b0;
      spare_valid_q <= 1'b0;
    end else if (!out_valid_o || out_ready_i) begin
      out_valid_o   <= spare_valid_q || in_valid_i;
      spare_valid_q <= 1'b0;
      if (spare_valid_q) out_data_o <= spare_q;
      else if (in_valid_i) out_data_o <= in_data_i;
    end else if (in_valid_i) begin
      spare_valid_q <= 1'b1;
    end
  end
endmodule
