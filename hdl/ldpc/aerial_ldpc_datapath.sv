// The lanes, their memories, and the queue in which edges wait for their layer's search to end.
//
// A name's number is its pipeline stage. A word is read in stage 0 and joins the queue in stage 5;
// it leaves from stage 8 on, and is written in stage 11. Nothing stalls: the program in the ROM
// keeps every read twelve clocks behind the write that it depends on.
module aerial_ldpc_datapath
  import aerial_ldpc_pkg::*;
#(
  parameter  int Lanes  = 90,
  localparam int Passes = GroupSize / Lanes,
  localparam int AddrW  = $clog2(MaxGroups * Passes),
  localparam int TurnW  = $clog2(Lanes)
) (
  input  logic             clk_i,
  input  logic             rst_i,
  input  logic             begin_i,      // an iteration; the pipeline is empty
  input  logic             fresh_i,      // in the first there are no old messages
  output logic             unsettled_o,  // since begin_i a check has failed or a decision has changed

  input  logic             read0_i,
  input  access_t          access0_i,
  input  logic [AddrW-1:0] address0_i,
  input  logic [TurnW-1:0] turn0_i,
  output logic [Lanes-1:0] decisions4_o,

  input  logic             load10_i,
  input  logic [AddrW-1:0] load_address10_i,
  input  logic [TurnW-1:0] load_turn10_i,
  input  llr_t [Lanes-1:0] load_data10_i
);
  localparam int EdgeW  = $clog2(MaxEdges * Passes);
  localparam int LayerW = $clog2(MaxLayers * Passes);

  typedef logic [EdgeW-1:0] edge_t;  // counted from the start of the iteration

  typedef struct packed {
    logic [AddrW-1:0] address;
    logic [TurnW-1:0] turn;
  } target_t;

  // Reading.
  access_t [9:1]      access_q;
  target_t [5:1]      target_q;
  slot_t   [6:2]      slot_q;
  edge_t              searched_q, queued_q, edge1_q;
  logic               between_q, fresh2_q, clear6_q;
  logic [LayerW-1:0]  read_layer_q, write_layer_q;
  logic               first1;
  logic    [7:2]      first_q;

  assign first1 = access_q[1].search && between_q;

  always_ff @(posedge clk_i) begin
    access_q <= {access_q[8:1], access0_i};
    target_q <= {target_q[4:1], address0_i, turn0_i};
    slot_q   <= {slot_q[5:2], slot_t'(edge1_q)};
    // Peeks come last in their layer and are reread in order, so both counts name an edge alike.
    edge1_q  <= access0_i.search ? searched_q : queued_q;
    first_q  <= {first_q[6:2], first1};
    fresh2_q <= fresh_i;
    clear6_q <= access_q[5].last || begin_i;
    if (access0_i.search) searched_q <= searched_q + 1'b1;
    if (access0_i.enqueue) queued_q <= queued_q + 1'b1;
    if (access_q[1].search) between_q <= access_q[1].last;
    if (first1) read_layer_q <= read_layer_q + 1'b1;
    if (access_q[9].last) write_layer_q <= write_layer_q + 1'b1;
    if (begin_i) begin
      searched_q    <= '0;
      queued_q      <= '0;
      between_q     <= 1'b1;
      read_layer_q  <= '0;
      write_layer_q <= '0;
    end
    if (rst_i) access_q <= '0;
  end

  // Writing. An edge is released when its search has ended and its value is in the queue.
  slot_t       queued6, queued7_q, released7_q;
  edge_t       left7_q, edge8_q, edge9_q, edge10_q;
  logic        leave7, open9, write11_q;
  logic [11:8] update_q;
  target_t     target9, target10_q, target11_q;

  assign queued6 = access_q[6].enqueue ? slot_q[6] + 1'b1 : queued7_q;
  assign leave7  = slot_t'(left7_q) != released7_q;

  always_ff @(posedge clk_i) begin
    queued7_q <= queued6;
    if (access_q[6].last || (access_q[6].enqueue && !access_q[6].search)) released7_q <= queued6;
    if (leave7) left7_q <= left7_q + 1'b1;
    update_q   <= {update_q[10:8], leave7};
    edge8_q    <= left7_q;
    edge9_q    <= edge8_q;
    edge10_q   <= edge9_q;
    target10_q <= target9;
    target11_q <= load10_i ? {load_address10_i, load_turn10_i} : target10_q;
    write11_q  <= load10_i || update_q[10];
    if (rst_i || begin_i) {released7_q, left7_q, update_q} <= '0;
  end

  soft_t  [Lanes-1:0] posteriors4, extrinsics5, extrinsics10, posteriors11;
  check_t [Lanes-1:0] old_checks2, checks9;
  logic   [Lanes-1:0] old_negatives2, negatives5, decisions5, negatives9, failed7;
  logic   [Lanes-1:0] certains5, certains10, decisions10, new_negatives10, changed11;
  control_t           control;

  assign control = '{
    fresh2:  fresh2_q,
    slot2:   slot_q[2],
    search6: access_q[6].search,
    last6:   access_q[6].last,
    clear6:  clear6_q,
    slot6:   slot_q[6],
    search7: access_q[7].search,
    first7:  first_q[7],
    last8:   access_q[8].last,
    slot9:   slot_t'(edge9_q),
    load10:  load10_i
  };

  for (genvar j = 0; j < Lanes; j++) begin : g_lane
    assign decisions4_o[j] = posteriors4[j][7];
    assign negatives5[j]   = extrinsics5[j][7];

    aerial_ldpc_lane u_lane (
      .clk_i,
      .control_i       (control),
      .open2_i         (j == 0 && access_q[2].open),
      .open5_i         (j == 0 && access_q[5].open),
      .open9_i         (j == 0 && open9),
      .old_check2_i    (old_checks2[j]),
      .old_negative2_i (old_negatives2[j]),
      .posterior4_i    (posteriors4[j]),
      .extrinsic5_o    (extrinsics5[j]),
      .decision5_o     (decisions5[j]),
      .certain5_o      (certains5[j]),
      .failed7_o       (failed7[j]),
      .check9_o        (checks9[j]),
      .negative9_i     (negatives9[j]),
      .extrinsic10_i   (extrinsics10[j]),
      .decision10_i    (decisions10[j]),
      .certain10_i     (certains10[j]),
      .channel10_i     (load_data10_i[j]),
      .new_negative10_o(new_negatives10[j]),
      .posterior11_o   (posteriors11[j]),
      .changed11_o     (changed11[j])
    );
  end

  always_ff @(posedge clk_i) begin
    if ((access_q[7].last && |failed7) || (update_q[11] && |changed11)) unsettled_o <= 1'b1;
    if (begin_i) unsettled_o <= 1'b0;
  end

  aerial_ldpc_posteriors #(.Lanes(Lanes)) u_posteriors (
    .clk_i,
    .write_i     (write11_q),
    .write_addr_i(target11_q.address),
    .write_turn_i(target11_q.turn),
    .write_data_i(posteriors11),
    .read_i      (read0_i),
    .read_addr_i (address0_i),
    .read_turn_i (turn0_i),
    .read_data_o (posteriors4)
  );

  // A layer's old magnitudes stay at the output until its last Reread has passed.
  aerial_ram #(.Width(Lanes * $bits(check_t)), .Depth(MaxLayers * Passes)) u_checks (
    .clk_i,
    .write_i     (access_q[9].last),
    .write_addr_i(write_layer_q),
    .write_data_i(checks9),
    .read_i      (first1),
    .read_addr_i (read_layer_q),
    .read_data_o (old_checks2)
  );

  aerial_ldpc_signs #(.Width(Lanes), .Depth(MaxEdges * Passes)) u_signs (
    .clk_i,
    .write_i     (update_q[10]),
    .write_addr_i(edge10_q),
    .write_data_i(new_negatives10),
    .read_i      (access_q[1].search || access_q[1].enqueue),
    .read_addr_i (edge1_q),
    .read_data_o (old_negatives2)
  );

  // The queue has two halves: what the search saw, and what a Reread may bring later.
  aerial_ldpc_lutram #(.Width(1 + $bits(target_t) + Lanes), .Depth(Slots)) u_queued_signs (
    .clk_i,
    .write_i     (access_q[5].search),
    .write_addr_i(slot_q[5]),
    .write_data_i({access_q[5].open, target_q[5], negatives5}),
    .read_addr_i (slot_t'(edge8_q)),
    .read_data_o ({open9, target9, negatives9})
  );

  aerial_ldpc_lutram #(.Width(Lanes * ($bits(soft_t) + 2)), .Depth(Slots)) u_queued_values (
    .clk_i,
    .write_i     (access_q[5].enqueue),
    .write_addr_i(slot_q[5]),
    .write_data_i({certains5, decisions5, extrinsics5}),
    .read_addr_i (slot_t'(edge9_q)),
    .read_data_o ({certains10, decisions10, extrinsics10})
  );
endmodule
