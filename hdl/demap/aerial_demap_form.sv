// Turns a packed cell into a quadratic form. The point with levels a and b, turned by phi, is
// x = a cos - b sin, y = a sin + b cos. Its distance from the cell,
//
//   (i / step - gain_i x)^2 + (q / step - gain_q y)^2,
//
// is, less a constant, aa a^2 + bb b^2 + 2 ab a b - 2 p a - 2 q b. With equal gains ab is zero.
// The coefficients have four fractional bits, and no cell overflows them. Latency 3.
module aerial_demap_form
  import aerial_demap_pkg::*;
(
  input  logic               clk_i,
  input  turn_t              turn_i,
  input  logic        [23:0] cell_i,
  output logic        [11:0] aa_o,
  output logic        [11:0] bb_o,
  output logic signed [11:0] ab_o,
  output logic signed [17:0] p_o,
  output logic signed [17:0] q_o
);
  localparam int Dropped = TurnLog - 4;

  typedef logic signed [25:0] product_t;

  function automatic product_t round(product_t x);
    return (x + product_t'(2 ** (Dropped - 1))) >>> Dropped;
  endfunction

  logic        [3:0]      gain_i, gain_q;
  logic signed [7:0]      i, q;
  logic        [1:0][7:0] weight_i_q, weight_q_q;
  logic signed [11:0]     i_q, q_q;
  logic signed [8:0]      excess;
  product_t               cos_cos_q, cos_sin_q, i_cos_q, i_sin_q, q_cos_q, q_sin_q;

  assign {gain_q, gain_i, q, i} = cell_i;
  assign excess = 9'(weight_q_q[0]) - 9'(weight_i_q[0]);

  always_ff @(posedge clk_i) begin
    weight_i_q <= {weight_i_q[0], 8'(gain_i) * 8'(gain_i)};
    weight_q_q <= {weight_q_q[0], 8'(gain_q) * 8'(gain_q)};
    i_q        <= i * $signed({1'b0, gain_i});
    q_q        <= q * $signed({1'b0, gain_q});

    cos_cos_q  <= excess * turn_i.cos_cos;
    cos_sin_q  <= excess * turn_i.cos_sin;
    i_cos_q    <= i_q * turn_i.cos;
    i_sin_q    <= i_q * turn_i.sin;
    q_cos_q    <= q_q * turn_i.cos;
    q_sin_q    <= q_q * turn_i.sin;

    aa_o       <= {weight_q_q[1], 4'd0} - 12'(round(cos_cos_q));
    bb_o       <= {weight_i_q[1], 4'd0} + 12'(round(cos_cos_q));
    ab_o       <= 12'(round(cos_sin_q));
    p_o        <= 18'(round(i_cos_q + q_sin_q));
    q_o        <= 18'(round(q_cos_q - i_sin_q));
  end
endmodule
