// A layered decoder for the 15 LDPC codes of DVB-T2 (EN 302 755 clause 6.1.2), the code
// changing from word to word. It loads a word, iterates at one edge of Lanes checks a clock, and
// unloads the information bits while the next word follows them into the same memory.
// docs/cores/ldpc.md gives the formats, the timing and the design.
module aerial_ldpc
  import aerial_ldpc_pkg::*;
#(
  parameter int Lanes = 90  // 45, 90 or 120
) (
  input  logic                clk_i,
  input  logic                rst_i,             // synchronous
  input  logic [7:0]          max_iterations_i,  // read with a word's first beat; 0 counts as 1
  output logic                busy_o,

  input  logic                in_valid_i,
  output logic                in_ready_o,
  input  llr_t [BeatLlrs-1:0] in_llr_i,          // 3 ln(P0/P1), in quasi-cyclic order, the first lowest
  input  aerial_pkg::tag_t    in_tag_i,          // read with a word's first beat

  output logic                out_valid_o,
  input  logic                out_ready_i,
  output logic [7:0]          out_data_o,        // the first bit highest
  output logic                out_last_o,
  output aerial_pkg::tag_t    out_tag_o,
  output logic [7:0]          out_iterations_o,
  output logic                out_converged_o    // the decisions are a codeword
);
  localparam int AddrW = $clog2(MaxGroups * GroupSize / Lanes);
  localparam int TurnW = $clog2(Lanes);

  logic             loading, loaded, decoded, unloading;
  logic             load, begin_iteration, fresh, unsettled, fetch;
  logic [7:0]       load_group, unload_group, info_groups, limit, iteration;
  logic [AddrW-1:0] load_address, decode_address, fetch_address;
  logic [TurnW-1:0] load_turn, decode_turn;
  llr_t [Lanes-1:0] load_data;
  logic [Lanes-1:0] decisions;
  aerial_pkg::tag_t tag;
  access_t          access;

  assign busy_o = loading || unloading || out_valid_o;

  aerial_ldpc_loader #(.Lanes(Lanes)) u_loader (
    .clk_i,
    .rst_i,
    .in_valid_i,
    .in_ready_o,
    .in_llr_i,
    .in_tag_i,
    .limit_i  (max_iterations_i),
    .group_o  (load_group),
    .vacant_i (!unloading || load_group < unload_group),
    .write_o  (load),
    .address_o(load_address),
    .turn_o   (load_turn),
    .data_o   (load_data),
    .busy_o   (loading),
    .loaded_o (loaded),
    .tag_o    (tag),
    .limit_o  (limit),
    .decoded_i(decoded)
  );

  aerial_ldpc_sequencer #(.Lanes(Lanes)) u_sequencer (
    .clk_i,
    .rst_i,
    .start_i      (loaded && !unloading),
    .code_i       (tag.code),
    .limit_i      (limit),
    .info_groups_o(info_groups),
    .done_o       (decoded),
    .iteration_o  (iteration),
    .begin_o      (begin_iteration),
    .fresh_o      (fresh),
    .unsettled_i  (unsettled),
    .access_o     (access),
    .address_o    (decode_address),
    .turn_o       (decode_turn)
  );

  // The sequencer and the unloader take turns at the read port.
  logic             read0_q;
  access_t          access0_q;
  logic [AddrW-1:0] address0_q;
  logic [TurnW-1:0] turn0_q;

  always_ff @(posedge clk_i) begin
    read0_q    <= fetch || access.search || access.enqueue;
    access0_q  <= rst_i ? '0 : access;
    address0_q <= unloading ? fetch_address : decode_address;
    turn0_q    <= unloading ? '0 : decode_turn;
  end

  aerial_ldpc_datapath #(.Lanes(Lanes)) u_datapath (
    .clk_i,
    .rst_i,
    .begin_i         (begin_iteration),
    .fresh_i         (fresh),
    .unsettled_o     (unsettled),
    .read0_i         (read0_q),
    .access0_i       (access0_q),
    .address0_i      (address0_q),
    .turn0_i         (turn0_q),
    .decisions4_o    (decisions),
    .load10_i        (load),
    .load_address10_i(load_address),
    .load_turn10_i   (load_turn),
    .load_data10_i   (load_data)
  );

  logic        byte_valid, byte_ready, byte_last;
  logic [7:0]  byte_data;
  logic [24:0] verdict_q;

  always_ff @(posedge clk_i) if (decoded) verdict_q <= {tag, iteration, !unsettled};

  aerial_ldpc_unloader #(.Lanes(Lanes)) u_unloader (
    .clk_i,
    .rst_i,
    .start_i    (decoded),
    .groups_i   (info_groups),
    .active_o   (unloading),
    .group_o    (unload_group),
    .read_o     (fetch),
    .address_o  (fetch_address),
    .decisions_i(decisions),
    .out_valid_o(byte_valid),
    .out_ready_i(byte_ready),
    .out_data_o (byte_data),
    .out_last_o (byte_last)
  );

  aerial_skid #(.Width($bits({byte_data, byte_last, verdict_q}))) u_skid (
    .clk_i,
    .rst_i,
    .in_valid_i(byte_valid),
    .in_ready_o(byte_ready),
    .in_data_i ({byte_data, byte_last, verdict_q}),
    .out_valid_o,
    .out_ready_i,
    .out_data_o({out_data_o, out_last_o, out_tag_o, out_iterations_o, out_converged_o})
  );
endmodule
