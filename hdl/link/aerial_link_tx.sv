// Chooses the next frame for the host, and sends it. A word a clock and one idle clock a
// frame, latency 3.
module aerial_link_tx
  import aerial_link_pkg::*;
(
  input  logic             clk_i,
  input  logic             rst_i,
  input  logic             hold_i,  // begin no frame
  output logic             idle_o,
  input  logic             clear_i,
  // The sources, the most urgent first
  input  logic             status_due_i,
  output logic             status_begun_o,
  input  logic [31:0]      status_poll_i,
  input  logic [4:0][31:0] status_i,  // session and credits
  input  logic             control_valid_i,
  output logic             control_ready_o,
  input  logic [31:0]      control_data_i,
  input  logic             beacon_i,
  input  logic [15:0]      beacon_heard_i,
  input  logic             result_valid_i,
  output logic             result_sent_o,
  input  logic [63:0]      result_outcome_i,
  input  logic [31:0]      result_bytes_i,
  input  words_t           output_level_i,
  input  logic             output_valid_i,
  output logic             output_ready_o,
  input  logic [31:0]      output_data_i,
  input  logic             carriers_end_i,  // a symbol's last is being queued
  input  words_t           carriers_level_i,
  input  logic             carriers_valid_i,
  output logic             carriers_ready_o,
  input  logic [31:0]      carriers_data_i,
  // The frames
  output logic             out_valid_o,
  input  logic             out_ready_i,
  output logic [31:0]      out_data_o,
  output logic             out_last_o
);
  localparam words_t MaxCarriers = 255;
  localparam words_t MaxOutput = 5 * 188 / 4;

  typedef enum logic [2:0] {Idle, Header, Number, Payload, Check} state_e;

  state_e      state_q;
  logic [7:0]  kind_q, length_q, index_q;  // KindEcho stands for both kinds of answer
  logic        beacon_due_q, flush_q;
  logic [31:0] carriers_q, output_q, results_q;  // the next numbers

  // The choice.
  logic       wanted, begins;
  logic [7:0] kind, length;

  always_comb begin
    wanted = 1'b1;
    if (status_due_i) {kind, length} = {KindStatus, 8'd8};
    else if (control_valid_i) {kind, length} = {KindEcho, control_data_i[23:16]};
    else if (beacon_due_q) {kind, length} = {KindBeacon, 8'd7};
    else if (output_level_i >= MaxOutput) {kind, length} = {KindOutput, 8'(MaxOutput)};
    else if (result_valid_i && output_level_i != 0) {kind, length} = {KindOutput, 8'(output_level_i)};
    else if (result_valid_i) {kind, length} = {KindResult, 8'd4};
    else if (carriers_level_i >= MaxCarriers) {kind, length} = {KindCarriers, 8'(MaxCarriers)};
    else {wanted, kind, length} = {flush_q && carriers_level_i != 0, KindCarriers, 8'(carriers_level_i)};
  end

  assign idle_o         = state_q == Idle;
  assign begins         = idle_o && wanted && !hold_i;
  assign status_begun_o = idle_o && status_due_i && !hold_i;

  // The next word.
  logic [7:0][31:0] status, beacon;
  logic [3:0][31:0] result;
  logic [31:0]      number, payload, word;
  logic             available, control_turn, offers, room, sends;

  assign status = {results_q, output_q, carriers_q, status_i};
  assign beacon = {48'b0, beacon_heard_i, ~64'h8040201008040201, 64'h8040201008040201, 32'h0, ~32'h0};
  assign result = {result_bytes_i, output_q, result_outcome_i};

  always_comb begin
    unique case (kind_q)
      KindCarriers: {number, available, payload} = {carriers_q, carriers_valid_i, carriers_data_i};
      KindOutput:   {number, available, payload} = {output_q, output_valid_i, output_data_i};
      KindResult:   {number, available, payload} = {results_q, 1'b1, result[index_q[1:0]]};
      KindStatus:   {number, available, payload} = {status_poll_i, 1'b1, status[index_q[2:0]]};
      default:      {number, available, payload} = {32'b0, 1'b1, beacon[index_q[2:0]]};
    endcase
    unique case (state_q)
      Header:  {offers, word} = {1'b1, header(kind_q, length_q)};
      Number:  {offers, word} = {1'b1, number};
      Payload: {offers, word} = {available, payload};
      default: {offers, word} = {state_q == Check, payload};
    endcase
    if (control_turn) {offers, word} = {control_valid_i, control_data_i};
  end

  assign control_turn     = kind_q == KindEcho && state_q != Idle && state_q != Check;
  assign sends            = offers && room;
  assign control_ready_o  = room && control_turn;
  assign carriers_ready_o = room && state_q == Payload && kind_q == KindCarriers;
  assign output_ready_o   = room && state_q == Payload && kind_q == KindOutput;
  assign result_sent_o    = room && state_q == Check && kind_q == KindResult;

  always_ff @(posedge clk_i) begin
    if (begins) {state_q, kind_q, length_q, index_q} <= {Header, kind, length, 8'd0};
    if (sends) begin
      unique case (state_q)
        Header: state_q <= Number;
        Number: state_q <= length_q == 0 ? Check : Payload;
        Payload: begin
          index_q <= index_q + 1'b1;
          if (index_q + 1'b1 == length_q) state_q <= Check;
        end
        default: state_q <= Idle;
      endcase
    end
    if (carriers_valid_i && carriers_ready_o) carriers_q <= carriers_q + 1'b1;
    if (output_valid_i && output_ready_o) output_q <= output_q + 1'b1;
    if (result_sent_o) results_q <= results_q + 1'b1;
    beacon_due_q <= beacon_i || (beacon_due_q && !(begins && kind == KindBeacon));
    flush_q      <= carriers_end_i || (flush_q && carriers_level_i != 0);
    if (rst_i || clear_i) {carriers_q, output_q, results_q, flush_q} <= '0;
    if (rst_i) {state_q, beacon_due_q} <= {Idle, 1'b0};
  end

  // The CRC has a stage to itself, since the queues' RAMs take much of a clock.
  logic        body_valid, body_ready, body_last;
  logic [31:0] body, crc_q;

  aerial_skid #(.Width(33)) u_body (
    .clk_i, .rst_i, .in_valid_i(offers), .in_ready_o(room), .in_data_i({state_q == Check, word}),
    .out_valid_o(body_valid), .out_ready_i(body_ready), .out_data_o({body_last, body})
  );

  aerial_skid #(.Width(33)) u_out (
    .clk_i, .rst_i,
    .in_valid_i(body_valid), .in_ready_o(body_ready), .in_data_i({body_last, body_last ? ~crc_q : body}),
    .out_valid_o, .out_ready_i, .out_data_o({out_last_o, out_data_o})
  );

  always_ff @(posedge clk_i) begin
    if (body_valid && body_ready) crc_q <= body_last ? '1 : next_crc(crc_q, body);
    if (rst_i) crc_q <= '1;
  end
endmodule
