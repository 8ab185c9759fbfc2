// Runs a code's program from the ROM: one pass for each fold of the layers, iteration after
// iteration, until one leaves nothing unsettled or the limit is reached.
module aerial_ldpc_sequencer
  import aerial_ldpc_pkg::*;
#(
  parameter  int Lanes  = 90,
  localparam int Passes = GroupSize / Lanes,
  localparam int AddrW  = $clog2(MaxGroups * Passes),
  localparam int TurnW  = $clog2(Lanes)
) (
  input  logic             clk_i,
  input  logic             rst_i,
  input  logic             start_i,  // ignored while running
  input  logic [3:0]       code_i,   // steady from start to done, as is the limit
  input  logic [7:0]       limit_i,
  output logic [7:0]       info_groups_o,
  output logic             done_o,
  output logic [7:0]       iteration_o,

  output logic             begin_o,
  output logic             fresh_o,
  input  logic             unsettled_i,
  output access_t          access_o,
  output logic [AddrW-1:0] address_o,
  output logic [TurnW-1:0] turn_o
);
  localparam int PassW = $clog2(Passes);

  typedef struct packed {
    kind_e            kind;
    logic [7:0]       group;
    logic [PassW-1:0] residue;
    logic [TurnW-1:0] turn;  // of a Wait, the clocks still to go
  } op_t;

  logic             running_q, fetched_q, valid_q, at_limit_q;
  logic [12:0]      entry, next_q;
  op_t              fetched, op_q;
  logic [PassW-1:0] pass_q;
  logic             start, waiting, end_pass, end_iteration;

  assign start         = start_i && !running_q;
  assign waiting       = valid_q && op_q.kind == Wait && op_q.turn != '0;
  assign end_pass      = valid_q && op_q.kind == End;
  assign end_iteration = end_pass && pass_q == PassW'(Passes - 1);
  assign done_o        = end_iteration && (!unsettled_i || at_limit_q);

  aerial_ldpc_rom #(.Lanes(Lanes)) u_rom (
    .clk_i,
    .code_i,
    .info_groups_o,
    .start_o  (entry),
    .read_i   (!waiting),
    .address_i(next_q),
    .op_o     (fetched)
  );

  always_ff @(posedge clk_i) begin
    at_limit_q <= iteration_o >= limit_i;
    begin_o    <= start || end_iteration;
    if (waiting) begin
      op_q.turn <= op_q.turn - 1'b1;
    end else begin
      next_q    <= next_q + 1'b1;
      fetched_q <= running_q;
      op_q      <= fetched;
      valid_q   <= fetched_q;
    end
    if (end_pass) pass_q <= pass_q + 1'b1;
    if (end_iteration) begin
      pass_q      <= '0;
      iteration_o <= iteration_o + 1'b1;
      fresh_o     <= 1'b0;
    end
    if (start) begin
      running_q   <= 1'b1;
      pass_q      <= '0;
      iteration_o <= 8'd1;
      fresh_o     <= 1'b1;
    end
    if (start || end_pass || rst_i) begin
      next_q    <= entry;
      fetched_q <= 1'b0;
      valid_q   <= 1'b0;
    end
    if (done_o || rst_i) running_q <= 1'b0;
  end

  // Each pass moves every edge on by one bit of its group: to the next word, or round to the
  // first word and on by one lane.
  logic [PassW:0] residue;
  logic           wraps;

  assign residue   = {1'b0, op_q.residue} + {1'b0, pass_q};
  assign wraps     = residue >= (PassW + 1)'(Passes);
  assign address_o = AddrW'(op_q.group * Passes + (wraps ? 32'(residue) - Passes : 32'(residue)));
  assign turn_o    = !wraps ? op_q.turn : op_q.turn == TurnW'(Lanes - 1) ? '0 : op_q.turn + 1'b1;
  assign access_o  = '{
    search:  valid_q && op_q.kind inside {Read, ReadLast, ReadOpen, Peek, PeekLast},
    last:    valid_q && op_q.kind inside {ReadLast, PeekLast},
    enqueue: valid_q && op_q.kind inside {Read, ReadLast, ReadOpen, Reread},
    open:    valid_q && op_q.kind == ReadOpen && pass_q == '0
  };
endmodule
