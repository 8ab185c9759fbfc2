// Cells to soft bits, in the order of the quasi-cyclic LDPC word: a two-dimensional max-log
// demapper for QPSK to 256-QAM, rotated or not, and the bit de-interleaver.
//
// It fills its one buffer at up to a cell in four clocks, and then drains it at five soft bits a
// clock, while no cells are taken. docs/cores/demap.md has the number formats.
module aerial_demap
  import aerial_pkg::*;
  import aerial_demap_pkg::*;
(
  input  logic            clk_i,
  input  logic            rst_i,
  input  logic            in_valid_i,
  output logic            in_ready_o,
  input  logic [23:0]     in_cell_i,   // {grade of Q's weight, of I's, Q, I}
  input  tag_t            in_tag_i,    // read with a block's first cell
  input  logic [7:0]      in_scale_i,  // likewise; {exponent, mantissa}
  output logic            out_valid_o,
  input  logic            out_ready_i,
  output logic [4:0][5:0] out_llr_o,   // the first lowest; positive for a 0
  output tag_t            out_tag_o,
  output logic            busy_o
);
  // Clocks from taking a cell until it has its form, its first soft bits, and its last in the buffer.
  localparam int Formed = 4;
  localparam int Demapped = Formed + 19;
  localparam int Stored = Demapped + 8;
  localparam int Fetched = 4;  // clocks from the issue of a read until its beat is whole
  localparam int QueueDepth = 16;

  // Control.

  typedef enum logic [1:0] {Fill, Settle, Drain, Empty} state_e;

  state_e           state_q;
  tag_t             tag_q;
  logic [7:0]       scale_q;
  turn_t            turn_q;
  logic [15:0]      count_q;  // the cell, or the place being read
  logic [Stored:1]  cell_q;   // which stages hold a cell
  logic [Fetched:1] beat_q;   // and which a beat
  logic [4:0]       owed_q;   // beats asked of the buffer and not yet taken
  logic             take, first, read, last;

  // What follows from the tag and the scale, a clock behind them.
  shape_t      shape_q;
  logic [15:0] bits_q;
  logic [16:0] factor_q;

  assign in_ready_o = state_q == Fill && cell_q[3:1] == '0;
  assign take       = in_ready_o && in_valid_i;
  assign first      = state_q == Fill && count_q == '0;
  assign read       = state_q == Drain && owed_q < 5'(QueueDepth);
  assign last       = count_q == (state_q == Fill ? 16'(shape_q.last_cell) : bits_q - 16'd5);
  assign out_tag_o  = tag_q;
  assign busy_o     = state_q != Fill || cell_q != '0;

  always_ff @(posedge clk_i) begin
    cell_q   <= {cell_q[Stored-1:1], take};
    beat_q   <= {beat_q[Fetched-1:1], read};
    owed_q   <= owed_q + 5'(read) - 5'(out_valid_o && out_ready_i);
    shape_q  <= Shapes[{tag_q.constellation, tag_q.code}];
    bits_q   <= is_short(tag_q.code) ? 16'd16200 : 16'd64800;
    factor_q <= 17'({1'b1, scale_q[3:0]}) << (scale_q[7:4] > 4'd12 ? 4'd12 : scale_q[7:4]);

    if (take && first && !rst_i) begin
      tag_q   <= in_tag_i;
      scale_q <= in_scale_i;
      turn_q  <= Turns[{in_tag_i.rotated, in_tag_i.constellation}];
    end
    if (take || read) count_q <= last ? '0 : count_q + (read ? 16'd5 : 16'd1);

    case (state_q)
      Fill:    if (take && last) state_q <= Settle;
      Settle:  if (cell_q == '0) state_q <= Drain;
      Drain:   if (read && last) state_q <= Empty;
      default: if (owed_q == '0) state_q <= Fill;
    endcase

    if (rst_i) begin
      state_q <= Fill;
      count_q <= '0;
      cell_q  <= '0;
      beat_q  <= '0;
      owed_q  <= '0;
    end
  end

  // The demapper. Each cell stands at its input for at least four clocks.

  logic        [23:0]     held_q;
  logic        [13:0]     aa, bb;
  logic signed [13:0]     ab;
  logic signed [19:0]     p, q;
  logic        [1:0][5:0] pair;

  always_ff @(posedge clk_i) if (take) held_q <= in_cell_i;

  aerial_demap_form u_form (
    .clk_i,
    .turn_i(turn_q),
    .cell_i(held_q),
    .aa_o  (aa),
    .bb_o  (bb),
    .ab_o  (ab),
    .p_o   (p),
    .q_o   (q)
  );

  for (genvar axis = 0; axis < 2; axis++) begin : g_axis
    aerial_demap_axis u_axis (
      .clk_i,
      .constellation_i(tag_q.constellation),
      .factor_i       (factor_q),
      .start_i        (cell_q[Formed-1]),
      .aa_i           (axis == 0 ? aa : bb),
      .bb_i           (axis == 0 ? bb : aa),
      .ab_i           (ab),
      .p_i            (axis == 0 ? p : q),
      .q_i            (axis == 0 ? q : p),
      .llr_o          (pair[axis])
    );
  end

  // The de-interleaver. A pair's places are sought four clocks ahead of it.

  logic [3:0]       pairs;  // those that a cell has
  logic [1:0][15:0] places;
  logic [4:0][5:0]  fetched;

  assign pairs = 4'b1111 >> (2'd3 - tag_q.constellation);

  aerial_demap_place u_place (
    .clk_i,
    .restart_i      (first),
    .constellation_i(tag_q.constellation),
    .code_i         (tag_q.code),
    .bits_i         (bits_q),
    .rows_i         (shape_q.rows),
    .last_pair_i    (shape_q.last_pair),
    .parity_i       (shape_q.parity),
    .step_i         ((cell_q[Demapped-4+:4] & pairs) != '0),
    .place_o        (places)
  );

  aerial_demap_buffer u_buffer (
    .clk_i,
    .write_i      ((cell_q[Demapped+:4] & pairs) != '0),
    .write_place_i(places),
    .write_llr_i  (pair),
    .read_place_i (count_q),
    .read_llr_o   (fetched)
  );

  // owed_q keeps room here for every beat in flight, so the pipeline never stalls.
  logic unused_ready;

  aerial_fifo #(.Width($bits(fetched)), .Depth(QueueDepth)) u_queue (
    .clk_i,
    .rst_i,
    .in_valid_i(beat_q[Fetched]),
    .in_ready_o(unused_ready),
    .in_data_i (fetched),
    .out_valid_o,
    .out_ready_i,
    .out_data_o(out_llr_o)
  );
endmodule
