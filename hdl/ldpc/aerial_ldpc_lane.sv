// One check node of the layered decoder. It takes an edge a clock and gives one back:
//
//   extrinsic = posterior - old message                             stages 2 to 4
//   search for the least sure edge, and join the others together    stages 5 to 8
//   posterior = extrinsic + new message                             stages 9 and 10
//
// A name's number is the stage in which it is valid. After stage 5 an edge waits in a queue,
// outside, until its search has ended.
module aerial_ldpc_lane
  import aerial_ldpc_pkg::*;
  import aerial_ldpc_tables_pkg::*;
(
  input  logic     clk_i,
  input  control_t control_i,
  // The edge is missing from this check: it is a sure 0, and is sent nothing.
  input  logic     open2_i,
  input  logic     open5_i,
  input  logic     open9_i,

  input  check_t   old_check2_i,
  input  logic     old_negative2_i,
  input  soft_t    posterior4_i,
  output soft_t    extrinsic5_o,
  output logic     decision5_o,
  output logic     certain5_o,
  output logic     failed7_o,     // the decisions in a layer's search have odd parity
  output check_t   check9_o,      // held until the next search ends

  input  logic     negative9_i,   // the sign that the search saw
  input  soft_t    extrinsic10_i,
  input  logic     decision10_i,
  input  logic     certain10_i,
  input  llr_t     channel10_i,
  output logic     new_negative10_o,
  output soft_t    posterior11_o,
  output logic     changed11_o    // the decision has changed
);
  localparam level_t TopLevel = '1;
  localparam grade_t TopGrade = '1;

  function automatic level_t sent(check_t check, slot_t slot);
    return check.slot == slot ? check.to_least : check.to_most;
  endfunction

  level_t   old_level3_q;
  logic     old_negative3_q;
  message_t undo4_q;

  always_ff @(posedge clk_i) begin
    old_level3_q    <= control_i.fresh2 || open2_i ? '0 : sent(old_check2_i, control_i.slot2);
    old_negative3_q <= old_negative2_i;
    undo4_q         <= message_of({!old_negative3_q, old_level3_q});
    extrinsic5_o    <= posterior4_i + widened(undo4_q);
    decision5_o     <= posterior4_i[7];
    certain5_o      <= is_certain(posterior4_i[7:4]);
  end

  // Of the new edge and the least sure so far, one stays least and the other joins the rest.
  level_t level6_q, least_q, least7_q, other7_q;
  slot_t  slot_q, slot8_q;
  grade_t others_q;
  logic   small5, below6, negative6_q, decision6_q, product_q, parity_q, product7_q, product9_q;

  assign small5 = extrinsic5_o[7:5] == 3'b000 || extrinsic5_o[7:5] == 3'b111;
  assign below6 = is_below(level6_q, least_q);

  always_ff @(posedge clk_i) begin
    level6_q    <= small5 && !open5_i ? level_of(extrinsic5_o[5:0]) : TopLevel;
    negative6_q <= extrinsic5_o[7] && !open5_i;
    decision6_q <= decision5_o && !open5_i;

    if (control_i.search6) begin
      if (below6) {least_q, slot_q} <= {level6_q, control_i.slot6};
      product_q <= product_q ^ negative6_q;
      parity_q  <= parity_q ^ decision6_q;
    end
    // The slot may stay: if no edge is below the top, all are sent the same.
    if (control_i.clear6) {least_q, product_q, parity_q} <= {TopLevel, 2'b00};
    if (control_i.last6) begin
      least7_q   <= below6 ? level6_q : least_q;
      product7_q <= product_q ^ negative6_q;
    end
    other7_q  <= below6 ? least_q : level6_q;
    failed7_o <= parity_q ^ decision6_q;

    slot8_q <= slot_q;
    if (control_i.search7) others_q <= joined({other7_q, others_q});
    if (control_i.first7) others_q <= TopGrade;

    if (control_i.last8) begin
      check9_o   <= '{to_most: to_most({least7_q, others_q}), to_least: to_least(others_q), slot: slot8_q};
      product9_q <= product7_q;
    end
  end

  message_t new_message10_q;
  soft_t    sum10;

  assign sum10            = extrinsic10_i + widened(new_message10_q);
  assign new_negative10_o = new_message10_q[5];

  always_ff @(posedge clk_i) begin
    new_message10_q <= open9_i ? '0 : message_of({product9_q ^ negative9_i, sent(check9_o, control_i.slot9)});
    changed11_o     <= sum10[7] != decision10_i;
    if (control_i.load10) posterior11_o <= widened(channel10_i);
    else posterior11_o <= certain10_i || is_certain(sum10[7:4]) ? Certain ^ {8{sum10[7]}} : sum10;
  end
endmodule
