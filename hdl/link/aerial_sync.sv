// Two flip-flops that bring a level, or a Gray code, into clk_i's domain.
// With d_i low and ResetValue high it makes a reset that begins at once and ends on an edge.
module aerial_sync #(
  parameter int               Width = 1,
  parameter logic [Width-1:0] ResetValue = '0
) (
  input  logic             clk_i,
  input  logic             arst_i,  // asynchronous
  input  logic [Width-1:0] d_i,
  output logic [Width-1:0] q_o
);
  (* async_reg = "true" *) logic [Width-1:0] first_q, second_q;

  assign q_o = second_q;

  always_ff @(posedge clk_i or posedge arst_i) begin
    if (arst_i) {second_q, first_q} <= {2{ResetValue}};
    else {second_q, first_q} <= {first_q, d_i};
  end
endmodule
