// The max-log soft bits of one axis of a cell, from the cell's quadratic form.
//
// An axis has up to four bits. Four lanes try the values of the last two, while four clocks try
// those of the first two; a smaller constellation repeats its levels. Each soft bit is the least
// metric with that bit set, less the least with it clear, scaled and clamped to +-31.
//
// start_i comes one clock before the form, which holds for four. The soft bits follow one a
// clock, the first of them 20 clocks after start_i.
module aerial_demap_axis
  import aerial_demap_pkg::*;
(
  input  logic               clk_i,
  input  logic        [1:0]  constellation_i,
  input  logic        [16:0] factor_i,
  input  logic               start_i,
  input  logic        [13:0] aa_i,
  input  logic        [13:0] bb_i,
  input  logic signed [13:0] ab_i,
  input  logic signed [19:0] p_i,
  input  logic signed [19:0] q_i,
  output logic signed [5:0]  llr_o
);
  // Clocks from start_i until the first phase has its metrics, and their minima.
  localparam int Measured = 10;
  localparam int Compared = Measured + 2;
  localparam int Shift = ScaleShift - 6;  // the metrics have dropped the rest
  localparam logic signed [16:0] MaxLlr = 31;

  typedef logic signed [19:0] metric_t;

  function automatic metric_t least(metric_t x, metric_t y);
    return x < y ? x : y;
  endfunction

  logic [Compared+4:1] start_q;
  logic [1:0]          phase;
  metric_t             metric[4];

  assign phase = start_i ? 2'd0 : start_q[1] ? 2'd1 : start_q[2] ? 2'd2 : 2'd3;

  for (genvar lane = 0; lane < 4; lane++) begin : g_lane
    logic signed [4:0] a, a_q;
    logic        [7:0] a_squared_q;

    assign a = Levels[{constellation_i, phase, 2'(lane)}];

    always_ff @(posedge clk_i) begin
      a_q         <= a;
      a_squared_q <= 8'(a) * 8'(a);
    end

    aerial_demap_level u_level (.a_i(a_q), .a_squared_i(a_squared_q), .metric_o(metric[lane]), .*);
  end

  // Indexed by the bit, and then by its value.
  metric_t             lanes_q[2:3][2], held_q[2:3][2], best_q[4][2];
  metric_t             all_q;
  logic [3:0]          in_phase;
  logic signed [17:0]  difference_q[4];
  logic signed [17:0]  operand_q;
  logic signed [35:0]  product_q;
  logic signed [16:0]  rounded;

  assign in_phase = start_q[Compared+:4];
  assign rounded  = 17'((product_q + 36'(2 ** (Shift - 1))) >>> Shift);

  always_ff @(posedge clk_i) begin
    start_q <= {start_q[Compared+3:1], start_i};

    for (int value = 0; value < 2; value++) begin
      lanes_q[2][value] <= least(metric[2*value], metric[2*value+1]);
      lanes_q[3][value] <= least(metric[value], metric[value+2]);
    end
    held_q <= lanes_q;
    all_q  <= least(lanes_q[2][0], lanes_q[2][1]);

    for (int value = 0; value < 2; value++) begin
      if (in_phase[2*value] || (in_phase[2*value+1] && all_q < best_q[0][value])) best_q[0][value] <= all_q;
      if (in_phase[value] || (in_phase[value+2] && all_q < best_q[1][value])) best_q[1][value] <= all_q;
      for (int i = 2; i < 4; i++) begin
        if (in_phase[0] || held_q[i][value] < best_q[i][value]) best_q[i][value] <= held_q[i][value];
      end
    end

    // The four differences queue for one multiplier. They fit: a cell is within 7.4 levels of some
    // point, a bit changes within 16 more, and 23.4^2 times the top weight, over 64, is below 2^17.
    for (int i = 0; i < 3; i++) difference_q[i] <= difference_q[i+1];
    if (start_q[Compared+4]) begin
      for (int i = 0; i < 4; i++) difference_q[i] <= 18'(best_q[i][1] - best_q[i][0]);
    end
    operand_q <= difference_q[0];
    product_q <= operand_q * $signed({1'b0, factor_i});
    llr_o     <= 6'(rounded > MaxLlr ? MaxLlr : rounded < -MaxLlr ? -MaxLlr : rounded);
  end
endmodule
