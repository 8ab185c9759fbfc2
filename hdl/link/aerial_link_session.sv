// Opens sessions, works out the credits, and decides when the host is owed a status.
module aerial_link_session
  import aerial_link_pkg::*;
(
  input  logic                     clk_i,
  input  logic                     rst_i,
  input  logic                     open_i,
  input  logic                     poll_i,
  input  logic [31:0]              number_i,
  input  logic [Streams-1:0][31:0] taken_i,
  input  words_t [Streams-1:0]     room_i,
  input  logic                     tx_idle_i,
  output logic                     tx_hold_o,
  output logic                     clear_o,  // empties the streams and the cores
  output logic [31:0]              session_o,
  output logic [31:0]              poll_o,
  output logic [Streams-1:0][31:0] limit_o,
  output logic                     status_due_o,
  input  logic                     status_begun_i
);
  // A new session waits for the frame under way, which would otherwise be cut short.
  logic                 opening_q, risen;
  logic [31:0]          wanted_q;
  words_t [Streams-1:0] reported_q;

  assign tx_hold_o = opening_q || clear_o;

  always_comb begin
    risen = 1'b0;
    for (int s = 0; s < Streams; s++) risen |= words_t'(limit_o[s]) - reported_q[s] >= words_t'(StreamDepth / 2);
  end

  always_ff @(posedge clk_i) begin
    for (int s = 0; s < Streams; s++) begin
      limit_o[s] <= taken_i[s] + 32'(room_i[s]);
      if (status_begun_i) reported_q[s] <= words_t'(limit_o[s]);
      if (clear_o) {limit_o[s], reported_q[s]} <= {32'(StreamDepth), words_t'(StreamDepth)};
    end
    status_due_o <= open_i || poll_i || clear_o || ((status_due_o || risen) && !status_begun_i);

    clear_o <= opening_q && tx_idle_i;
    if (tx_idle_i) opening_q <= 1'b0;
    if (clear_o) {session_o, poll_o} <= {opening_q ? 32'b0 : wanted_q, 32'b0};
    if (poll_i) poll_o <= number_i;
    if (open_i && number_i != wanted_q) {opening_q, wanted_q, session_o} <= {1'b1, number_i, 32'b0};
    if (rst_i) {clear_o, opening_q, wanted_q, session_o} <= {2'b10, 64'b0};
  end
endmodule
