// The lanes, their memories, and the queue in which edges wait for their layer's search to end.
//
// A name's digit is its pipeline stage. A word is read in stage 0 and joins the queue in stage 5;
// it leaves from stage 6 on, and is written in stage 9. Nothing stalls: the program in the ROM
// keeps every read ten clocks behind the write that it depends on.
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

  input  logic             load8_i,
  input  logic [AddrW-1:0] load_address8_i,
  input  logic [TurnW-1:0] load_turn8_i,
  input  llr_t [Lanes-1:0] load_data8_i
);
  localparam int EdgeW  = $clog2(MaxEdges * Passes);
  localparam int LayerW = $clog2(MaxLayers * Passes);

  typedef logic [EdgeW-1:0] edge_t;  // counted from the start of the iteration

  typedef struct packed {
    logic [AddrW-1:0] address;
    logic [TurnW-1:0] turn;
  } target_t;

  // Reading.
  access_t [7:1]      access_q;
  target_t [5:1]      target_q;
  slot_t   [6:2]      slot_q;
  edge_t              searched_q, queued_q, edge1_q;
  logic               between_q, fresh2_q, clear6_q;
  logic [LayerW-1:0]  read_layer_q, write_layer_q;
  logic               first1;

  assign first1 = access_q[1].search && between_q;

  always_ff @(posedge clk_i) begin
    access_q <= {access_q[6:1], access0_i};
    target_q <= {target_q[4:1], address0_i, turn0_i};
    slot_q   <= {slot_q[5:2], slot_t'(edge1_q)};
    // Peeks come last in their layer and are reread in order, so both counts name an edge alike.
    edge1_q  <= access0_i.search ? searched_q : queued_q;
    fresh2_q <= fresh_i;
    clear6_q <= access_q[5].last || begin_i;
    if (access0_i.search) searched_q <= searched_q + 1'b1;
    if (access0_i.enqueue) queued_q <= queued_q + 1'b1;
    if (access_q[1].search) between_q <= access_q[1].last;
    if (first1) read_layer_q <= read_layer_q + 1'b1;
    if (access_q[7].last) write_layer_q <= write_layer_q + 1'b1;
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
  slot_t      queued4, queued5_q, released5_q;
  edge_t      left5_q, edge6_q, edge7_q, edge8_q;
  logic       leave5, write9_q;
  logic [9:6] update_q;
  logic       open7;
  target_t    target7, target8_q, target9_q;

  assign queued4 = access_q[4].enqueue ? slot_q[4] + 1'b1 : queued5_q;
  assign leave5  = slot_t'(left5_q) != released5_q;

  always_ff @(posedge clk_i) begin
    queued5_q <= queued4;
    if (access_q[4].last || (access_q[4].enqueue && !access_q[4].search)) released5_q <= queued4;
    if (leave5) left5_q <= left5_q + 1'b1;
    update_q  <= {update_q[8:6], leave5};
    edge6_q   <= left5_q;
    edge7_q   <= edge6_q;
    edge8_q   <= edge7_q;
    target8_q <= target7;
    target9_q <= load8_i ? {load_address8_i, load_turn8_i} : target8_q;
    write9_q  <= load8_i || update_q[8];
    if (rst_i || begin_i) begin
      released5_q <= '0;
      left5_q     <= '0;
      update_q    <= '0;
    end
  end

  soft_t  [Lanes-1:0] posteriors4, extrinsics5, extrinsics8, posteriors9;
  check_t [Lanes-1:0] old_checks2, checks7;
  logic   [Lanes-1:0] old_negatives2, negatives5, decisions5, negatives7, failed7;
  logic   [Lanes-1:0] decisions8, new_negatives8, changed9;
  control_t           control;

  assign control = '{
    fresh2:  fresh2_q,
    slot2:   slot_q[2],
    search6: access_q[6].search,
    last6:   access_q[6].last,
    clear6:  clear6_q,
    slot6:   slot_q[6],
    slot7:   slot_t'(edge7_q),
    load8:   load8_i
  };

  for (genvar j = 0; j < Lanes; j++) begin : g_lane
    assign decisions4_o[j] = posteriors4[j][7];
    assign negatives5[j]   = extrinsics5[j][7];

    aerial_ldpc_lane u_lane (
      .clk_i,
      .control_i      (control),
      .open2_i        (j == 0 && access_q[2].open),
      .open5_i        (j == 0 && access_q[5].open),
      .open7_i        (j == 0 && open7),
      .old_check2_i   (old_checks2[j]),
      .old_negative2_i(old_negatives2[j]),
      .posterior4_i   (posteriors4[j]),
      .extrinsic5_o   (extrinsics5[j]),
      .decision5_o    (decisions5[j]),
      .failed7_o      (failed7[j]),
      .check7_o       (checks7[j]),
      .negative7_i    (negatives7[j]),
      .extrinsic8_i   (extrinsics8[j]),
      .decision8_i    (decisions8[j]),
      .channel8_i     (load_data8_i[j]),
      .new_negative8_o(new_negatives8[j]),
      .posterior9_o   (posteriors9[j]),
      .changed9_o     (changed9[j])
    );
  end

  always_ff @(posedge clk_i) begin
    if ((access_q[7].last && |failed7) || (update_q[9] && |changed9)) unsettled_o <= 1'b1;
    if (begin_i) unsettled_o <= 1'b0;
  end

  aerial_ldpc_posteriors #(.Lanes(Lanes)) u_posteriors (
    .clk_i,
    .write_i     (write9_q),
    .write_addr_i(target9_q.address),
    .write_turn_i(target9_q.turn),
    .write_data_i(posteriors9),
    .read_i      (read0_i),
    .read_addr_i (address0_i),
    .read_turn_i (turn0_i),
    .read_data_o (posteriors4)
  );

  // A layer's old magnitudes stay at the output until its last Reread has passed.
  aerial_ram #(.Width(Lanes * $bits(check_t)), .Depth(MaxLayers * Passes)) u_checks (
    .clk_i,
    .write_i     (access_q[7].last),
    .write_addr_i(write_layer_q),
    .write_data_i(checks7),
    .read_i      (first1),
    .read_addr_i (read_layer_q),
    .read_data_o (old_checks2)
  );

  aerial_ldpc_signs #(.Width(Lanes), .Depth(MaxEdges * Passes)) u_signs (
    .clk_i,
    .write_i     (update_q[8]),
    .write_addr_i(edge8_q),
    .write_data_i(new_negatives8),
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
    .read_addr_i (slot_t'(edge6_q)),
    .read_data_o ({open7, target7, negatives7})
  );

  aerial_ldpc_lutram #(.Width(Lanes * ($bits(soft_t) + 1)), .Depth(Slots)) u_queued_values (
    .clk_i,
    .write_i     (access_q[5].enqueue),
    .write_addr_i(slot_q[5]),
    .write_data_i({decisions5, extrinsics5}),
    .read_addr_i (slot_t'(edge7_q)),
    .read_data_o ({decisions8, extrinsics8})
  );
endmodule
