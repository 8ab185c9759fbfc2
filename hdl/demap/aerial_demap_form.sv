// Turns a packed cell into a quadratic form. The point with levels a and b, turned by phi, is
// x = a cos - b sin, y = a sin + b cos. Its distance from the cell,
//
//   weight_i (i / step - x)^2 + weight_q (q / step - y)^2,
//
// is, less a constant, aa a^2 + bb b^2 + 2 ab a b - 2 p a - 2 q b. With equal weights ab is zero.
// No cell overflows the coefficients. Latency 3.
module aerial_demap_form
  import aerial_demap_pkg::*;
(
  input  logic               clk_i,
  input  turn_t              turn_i,
  input  logic        [23:0] cell_i,
  output logic        [13:0] aa_o,
  output logic        [13:0] bb_o,
  output logic signed [13:0] ab_o,
  output logic signed [19:0] p_o,
  output logic signed [19:0] q_o
);
  typedef logic signed [35:0] product_t;

  function automatic product_t round(product_t x);
    return (x + product_t'(2 ** (TurnLog - 1))) >>> TurnLog;
  endfunction

  logic        [3:0]  grade_i, grade_q;
  logic signed [7:0]  i, q;
  logic signed [14:0] weight_i_q, weight_q_q, excess;
  logic        [13:0] late_i_q, late_q_q;
  logic signed [21:0] i_cos_q, i_sin_q, q_cos_q, q_sin_q;
  product_t           cos_cos_q, cos_sin_q, p_of_i_q, p_of_q_q, q_of_i_q, q_of_q_q;

  assign {grade_q, grade_i, q, i} = cell_i;
  assign excess = weight_q_q - weight_i_q;

  always_ff @(posedge clk_i) begin
    weight_i_q <= 15'(Weights[grade_i]);
    weight_q_q <= 15'(Weights[grade_q]);
    i_cos_q    <= i * turn_i.cos;
    i_sin_q    <= i * turn_i.sin;
    q_cos_q    <= q * turn_i.cos;
    q_sin_q    <= q * turn_i.sin;

    late_i_q   <= 14'(weight_i_q);
    late_q_q   <= 14'(weight_q_q);
    cos_cos_q  <= excess * turn_i.cos_cos;
    cos_sin_q  <= excess * turn_i.cos_sin;
    p_of_i_q   <= i_cos_q * weight_i_q;
    p_of_q_q   <= q_sin_q * weight_q_q;
    q_of_i_q   <= i_sin_q * weight_i_q;
    q_of_q_q   <= q_cos_q * weight_q_q;

    aa_o       <= late_q_q - 14'(round(cos_cos_q));
    bb_o       <= late_i_q + 14'(round(cos_cos_q));
    ab_o       <= 14'(round(cos_sin_q));
    p_o        <= 20'(round(p_of_i_q + p_of_q_q));
    q_o        <= 20'(round(q_of_q_q - q_of_i_q));
  end
endmodule
