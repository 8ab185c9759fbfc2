// One check node of the layered min-sum decoder. It takes an edge a clock and gives one back:
//
//   extrinsic = posterior - old message              stages 2 to 4
//   search for the two least levels, and the sign    stages 5 and 6
//   posterior = extrinsic + new message              stages 7 and 8, once the search has ended
//
// A name's digit is the stage in which it is valid. Edges wait in a queue, outside, after stage 5.
module aerial_ldpc_lane
  import aerial_ldpc_pkg::*;
(
  input  logic     clk_i,
  input  control_t control_i,
  // The edge is missing from this check: it is a sure 0, and is sent nothing.
  input  logic     open2_i,
  input  logic     open5_i,
  input  logic     open7_i,

  input  check_t   old_check2_i,
  input  logic     old_negative2_i,
  input  soft_t    posterior4_i,
  output soft_t    extrinsic5_o,
  output logic     decision5_o,
  output logic     failed7_o,      // the decisions in a layer's search have odd parity
  output check_t   check7_o,       // held until the next search ends

  input  logic     negative7_i,    // the sign that the search saw
  input  soft_t    extrinsic8_i,
  input  logic     decision8_i,
  input  llr_t     channel8_i,
  output logic     new_negative8_o,
  output soft_t    posterior9_o,
  output logic     changed9_o      // the decision has changed
);
  level_t   old_level3_q;
  logic     old_negative3_q;
  message_t undo4_q;

  always_ff @(posedge clk_i) begin
    if (control_i.fresh2 || open2_i) old_level3_q <= '0;
    else old_level3_q <= old_check2_i.slot == control_i.slot2 ? old_check2_i.second : old_check2_i.least;
    old_negative3_q <= old_negative2_i;
    undo4_q         <= message_of(old_level3_q, !old_negative3_q);
    extrinsic5_o    <= posterior4_i + widened(undo4_q);
    decision5_o     <= posterior4_i[7];
  end

  level_t level6_q;
  logic   negative6_q, decision6_q;
  check_t search_q, search_d, result7_q;
  logic   product_q, parity_q, product7_q;

  always_comb begin
    search_d = search_q;
    if (is_below(level6_q, search_q.least)) begin
      search_d = '{least: level6_q, second: search_q.least, slot: control_i.slot6};
    end else if (is_below(level6_q, search_q.second)) begin
      search_d.second = level6_q;
    end
  end

  always_ff @(posedge clk_i) begin
    level6_q    <= open5_i ? TopLevel : level_of(extrinsic5_o);
    negative6_q <= extrinsic5_o[7] && !open5_i;
    decision6_q <= decision5_o && !open5_i;
    if (control_i.search6) begin
      search_q  <= search_d;
      product_q <= product_q ^ negative6_q;
      parity_q  <= parity_q ^ decision6_q;
    end
    // The slot may stay: it matters only once some level is below the top.
    if (control_i.clear6) begin
      search_q.least  <= TopLevel;
      search_q.second <= TopLevel;
      product_q       <= 1'b0;
      parity_q        <= 1'b0;
    end
    if (control_i.last6) begin
      result7_q  <= search_d;
      product7_q <= product_q ^ negative6_q;
    end
    failed7_o <= parity_q ^ decision6_q;
  end

  level_t   new_level7;
  message_t new_message8_q;
  soft_t    sum8;

  assign check7_o = '{
    least:  corrected(result7_q.least, result7_q.second),
    second: result7_q.second,
    slot:   result7_q.slot
  };
  assign new_level7      = check7_o.slot == control_i.slot7 ? check7_o.second : check7_o.least;
  assign sum8            = extrinsic8_i + widened(new_message8_q);
  assign new_negative8_o = new_message8_q[5];

  always_ff @(posedge clk_i) begin
    new_message8_q <= open7_i ? '0 : message_of(new_level7, product7_q ^ negative7_i);
    posterior9_o   <= control_i.load8 ? widened(channel8_i) : saturated(sum8);
    changed9_o     <= sum8[7] != decision8_i;
  end
endmodule
