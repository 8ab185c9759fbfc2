// Where each received bit belongs in the quasi-cyclic LDPC word (EN 302 755 clause 6.1.3).
//
// A QAM's bit comes from row (r - twist) mod rows of its column. QPSK has no columns, and mostly
// sends its parity in natural order: bit K + Q s + t then belongs at K + 360 t + s.
// One pair of bits a clock (in QPSK, one in two clocks), latency 4.
module aerial_demap_place (
  input  logic             clk_i,
  input  logic             restart_i,
  input  logic [1:0]       constellation_i,
  input  logic [3:0]       code_i,
  input  logic [15:0]      bits_i,
  input  logic [12:0]      rows_i,
  input  logic [2:0]       last_pair_i,
  input  logic [15:0]      parity_i,
  input  logic             step_i,
  output logic [1:0][15:0] place_o
);
  localparam logic [15:0] Group = 360;

  logic [2:0]       pair_q;
  logic [12:0]      row_q, asked_row_q, read_row_q;
  logic [1:0][3:0]  column, column_q;
  logic [1:0][5:0]  twist, twist_q;
  logic [1:0][15:0] top_q;
  logic [1:0][12:0] down_q;
  logic [15:0]      last_group_q, rewind_q, even_q, odd_q;
  logic [2:0]       step_q;

  function automatic logic [15:0] following(logic [15:0] place);
    return place + (place < parity_i ? 16'd1 : place < last_group_q ? Group : rewind_q);
  endfunction

  aerial_demap_columns u_columns (.pair_i(pair_q), .column_o(column), .twist_o(twist), .*);

  always_ff @(posedge clk_i) begin
    step_q       <= {step_q[1:0], step_i};
    last_group_q <= bits_i - Group;
    rewind_q     <= parity_i + 16'd1 - last_group_q;

    if (step_i) begin
      pair_q <= pair_q == last_pair_i ? '0 : pair_q + 1'b1;
      row_q  <= row_q + 13'(pair_q == last_pair_i);
    end
    if (step_q[2]) even_q <= following(odd_q);
    odd_q <= following(even_q);
    if (restart_i) {pair_q, row_q, even_q, step_q} <= '0;

    asked_row_q <= row_q;
    read_row_q  <= asked_row_q;
    column_q    <= column;
    twist_q     <= twist;
    for (int i = 0; i < 2; i++) begin
      top_q[i]   <= 16'(column_q[i]) * 16'(rows_i);
      down_q[i]  <= read_row_q - 13'(twist_q[i]) + (read_row_q < 13'(twist_q[i]) ? rows_i : '0);
      place_o[i] <= constellation_i == 2'd0 ? (i == 0 ? even_q : odd_q) : top_q[i] + 16'(down_q[i]);
    end
  end
endmodule
