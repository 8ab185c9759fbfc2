// Turns the cell stream's words into the demapper's input: four cells from three words.
// A cell a clock, latency 1.
module aerial_link_cells
  import aerial_pkg::*;
(
  input  logic        clk_i,
  input  logic        rst_i,
  input  logic        in_valid_i,
  output logic        in_ready_o,
  input  logic [31:0] in_data_i,
  output logic        cell_valid_o,
  input  logic        cell_ready_i,
  output logic [23:0] cell_data_o,
  output logic [15:0] cell_tag_o,
  output logic [7:0]  cell_scale_o,
  input  logic        finished_i,  // a block has left the cores
  output logic        bypass_o     // changes only while no block is in them
);
  logic [14:0] left_q;  // cells; at 0 the next word is a descriptor
  logic [1:0]  phase_q;
  logic [31:8] last_q;
  logic [23:0] descriptor_q;
  logic [3:0]  blocks_q;

  logic [14:0] cells;
  logic [23:0] data;
  logic        may_begin, begins, offers, room;
  /* verilator lint_off UNUSEDSIGNAL */
  tag_t        tag;
  /* verilator lint_on UNUSEDSIGNAL */

  assign tag        = in_data_i[15:0];
  assign may_begin  = blocks_q == 0 || (in_data_i[24] == bypass_o && blocks_q != '1);
  assign begins     = left_q == 0 && in_valid_i && may_begin;
  assign offers     = left_q != 0 && (in_valid_i || phase_q == 3);
  assign in_ready_o = left_q == 0 ? may_begin : room && phase_q != 3;

  always_comb begin
    // EN 302 755 table 11.
    unique case (tag.constellation)
      0:       cells = is_short(tag.code) ? 8100 : 32400;
      1:       cells = is_short(tag.code) ? 4050 : 16200;
      2:       cells = is_short(tag.code) ? 2700 : 10800;
      default: cells = is_short(tag.code) ? 2025 : 8100;
    endcase
    unique case (phase_q)
      0:       data = in_data_i[23:0];
      1:       data = {in_data_i[15:0], last_q[31:24]};
      2:       data = {in_data_i[7:0], last_q[31:16]};
      default: data = last_q;
    endcase
  end

  aerial_skid #(.Width(48)) u_out (
    .clk_i, .rst_i,
    .in_valid_i (offers), .in_ready_o(room), .in_data_i({descriptor_q, data}),
    .out_valid_o(cell_valid_o), .out_ready_i(cell_ready_i),
    .out_data_o ({cell_scale_o, cell_tag_o, cell_data_o})
  );

  always_ff @(posedge clk_i) begin
    if (begins) begin
      {bypass_o, descriptor_q} <= in_data_i[24:0];
      left_q  <= cells;
      phase_q <= '0;
    end else if (offers && room) begin
      last_q  <= in_data_i[31:8];
      left_q  <= left_q - 1'b1;
      phase_q <= phase_q + 1'b1;
    end
    blocks_q <= blocks_q + 4'(begins) - 4'(finished_i);
    if (rst_i) {left_q, blocks_q, bypass_o} <= '0;
  end
endmodule
