// The least distance from a cell to the points that have level a on one axis:
//
//   metric = aa a^2 - 2 p a - max over b of (2 t b - bb b^2),  t = q - ab a
//
// The best |b| is 2k + 1, where k is |t| / 2bb as far as the levels reach. Three steps of long
// division find k and the remainder r, and then the maximum is (2k + 1)(|t| + r - bb).
// Its six lowest bits are dropped. One level a clock, latency 9.
module aerial_demap_level (
  input  logic               clk_i,
  input  logic        [1:0]  constellation_i,
  input  logic signed [4:0]  a_i,
  input  logic        [7:0]  a_squared_i,
  input  logic        [13:0] aa_i,
  input  logic        [13:0] bb_i,
  input  logic signed [13:0] ab_i,
  input  logic signed [19:0] p_i,
  input  logic signed [19:0] q_i,
  output logic signed [19:0] metric_o
);
  // The first index of an array is the stage.
  logic        [21:0]      square_q;
  logic signed [24:0]      linear_q;
  logic signed [19:0]      cross_q, q_q, t_q;
  logic        [6:1][13:0] bb_q;
  logic        [8:2][25:0] own_q;
  logic        [6:3][18:0] magnitude_q, remainder_q;
  logic        [6:3][2:0]  k_q;
  logic signed [4:0]       b_q;
  logic signed [20:0]      slope_q;
  logic signed [25:0]      best_q;
  logic        [18:0]      magnitude;
  logic        [2:0][19:0] trial;

  assign magnitude = 19'(t_q < 0 ? -t_q : t_q);

  for (genvar step = 0; step < 3; step++) begin : g_trial
    assign trial[step] = 20'(remainder_q[3+step]) - (20'(bb_q[3+step]) << (3 - step));
  end

  always_ff @(posedge clk_i) begin
    square_q       <= aa_i * a_squared_i;
    linear_q       <= p_i * a_i;
    cross_q        <= ab_i * a_i;
    q_q            <= q_i;
    bb_q           <= {bb_q[5:1], bb_i};

    own_q          <= {own_q[7:2], 26'(square_q) - {linear_q, 1'b0}};
    t_q            <= q_q - cross_q;

    magnitude_q    <= {magnitude_q[5:3], magnitude};
    remainder_q[3] <= magnitude;
    k_q[3]         <= '0;

    for (int step = 0; step < 3; step++) begin
      // A smaller constellation sits out the first steps.
      automatic logic fits = !trial[step][19] && constellation_i >= 2'(3 - step);
      remainder_q[4+step] <= fits ? trial[step][18:0] : remainder_q[3+step];
      k_q[4+step]         <= 3'({k_q[3+step], fits});
    end

    b_q            <= {1'b0, k_q[6], 1'b1};
    slope_q        <= 21'(magnitude_q[6]) + 21'(remainder_q[6]) - 21'(bb_q[6]);
    best_q         <= b_q * slope_q;
    metric_o       <= 20'((own_q[8] - best_q) >> 6);
  end
endmodule
