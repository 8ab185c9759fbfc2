// Gathers a group of soft bits in a shift register, then stores it a word a clock.
//
// Word r takes every Passes'th bit, from bit r. The taps are fixed, and the register circulates by
// one beat between words: as BeatLlrs and Passes share no factor, every word comes by, somewhat
// turned. The memory notes the turn, so no multiplexer is needed.
module aerial_ldpc_loader
  import aerial_ldpc_pkg::*;
#(
  parameter  int Lanes  = 90,
  localparam int Passes = GroupSize / Lanes,
  localparam int AddrW  = $clog2(MaxGroups * Passes),
  localparam int TurnW  = $clog2(Lanes)
) (
  input  logic                clk_i,
  input  logic                rst_i,
  input  logic                in_valid_i,
  output logic                in_ready_o,
  input  llr_t [BeatLlrs-1:0] in_llr_i,
  input  aerial_pkg::tag_t    in_tag_i,
  input  logic [7:0]          limit_i,

  output logic [7:0]          group_o,
  input  logic                vacant_i,   // that group's place in memory has been unloaded
  output logic                write_o,
  output logic [AddrW-1:0]    address_o,
  output logic [TurnW-1:0]    turn_o,
  output llr_t [Lanes-1:0]    data_o,

  output logic                busy_o,
  output logic                loaded_o,   // the whole word, until decoded_i
  output aerial_pkg::tag_t    tag_o,
  output logic [7:0]          limit_o,
  input  logic                decoded_i
);
  localparam int Beats = GroupSize / BeatLlrs;
  localparam int PassW = $clog2(Passes);

  logic [$clog2(Beats)-1:0] beats_q;
  logic [PassW-1:0]         stored_q;
  logic                     full_q, take, store, last_group;

  assign in_ready_o = !loaded_o && !full_q;
  assign take       = in_valid_i && in_ready_o;
  assign store      = full_q && vacant_i;
  assign last_group = group_o == (aerial_pkg::is_short(tag_o.code) ? 8'(MaxGroups / 4 - 1) : 8'(MaxGroups - 1));

  always_ff @(posedge clk_i) begin
    if (!busy_o) {tag_o, limit_o} <= {in_tag_i, limit_i};
    if (take) begin
      busy_o  <= 1'b1;
      beats_q <= beats_q + 1'b1;
      full_q  <= 32'(beats_q) == Beats - 1;
    end
    if (store) stored_q <= stored_q + 1'b1;
    if (store && stored_q == PassW'(Passes - 1)) begin
      {beats_q, stored_q, full_q} <= '0;
      group_o  <= last_group ? '0 : group_o + 1'b1;
      loaded_o <= last_group;
    end
    if (decoded_i || rst_i) {beats_q, stored_q, full_q, group_o, loaded_o, busy_o} <= '0;
  end

  // The wide register runs a clock behind, so that its enable comes straight from a flip-flop.
  llr_t [GroupSize-1:0] gathered_q;
  llr_t [BeatLlrs-1:0]  beat_q;
  logic                 shift_q;

  always_ff @(posedge clk_i) begin
    for (int i = 0; i < BeatLlrs; i++) beat_q[i] <= clipped(in_llr_i[i]);
    shift_q <= take || store;
    write_o <= store;
    for (int word = 0; word < Passes; word++) begin
      if (stored_q == PassW'(word)) begin
        address_o <= AddrW'(group_o * Passes + word * BeatLlrs % Passes);
        turn_o    <= TurnW'(word * BeatLlrs / Passes);
      end
    end
    if (shift_q) gathered_q <= {write_o ? gathered_q[BeatLlrs-1:0] : beat_q, gathered_q[GroupSize-1:BeatLlrs]};
  end

  for (genvar j = 0; j < Lanes; j++) begin : g_tap
    assign data_o[j] = gathered_q[j*Passes];
  end
endmodule
