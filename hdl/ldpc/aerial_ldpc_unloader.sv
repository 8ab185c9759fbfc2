// Fetches the decisions of each information group, and sends them a byte a clock.
module aerial_ldpc_unloader
  import aerial_ldpc_pkg::*;
#(
  parameter  int Lanes  = 90,
  localparam int Passes = GroupSize / Lanes,
  localparam int AddrW  = $clog2(MaxGroups * Passes)
) (
  input  logic             clk_i,
  input  logic             rst_i,
  input  logic             start_i,
  input  logic [7:0]       groups_i,  // read at the start
  output logic             active_o,
  output logic [7:0]       group_o,   // those before it are done with

  output logic             read_o,
  output logic [AddrW-1:0] address_o,
  input  logic [Lanes-1:0] decisions_i,  // FetchLatency clocks later

  output logic             out_valid_o,
  input  logic             out_ready_i,
  output logic [7:0]       out_data_o,
  output logic             out_last_o
);
  localparam int Bytes        = GroupSize / 8;
  localparam int FetchLatency = 5;
  localparam int Fetch        = Passes + FetchLatency;

  logic [Fetch:0]           phase_q;  // one-hot; it stays at Fetch while bytes are sent
  logic [$clog2(Bytes)-1:0] sent_q;
  logic [7:0]               last_group_q;
  logic [Bytes-1:0][7:0]    bytes_q;
  logic                     last_byte;

  assign read_o      = |phase_q[Passes-1:0];
  assign last_byte   = 32'(sent_q) == Bytes - 1;
  assign out_valid_o = phase_q[Fetch];
  assign out_data_o  = bytes_q[sent_q];
  assign out_last_o  = last_byte && group_o == last_group_q;

  always_ff @(posedge clk_i) begin
    if (!out_valid_o) phase_q <= phase_q << 1;
    if (read_o) address_o <= address_o + 1'b1;
    if (out_valid_o && out_ready_i) begin
      sent_q <= sent_q + 1'b1;
      if (last_byte) begin
        sent_q   <= '0;
        group_o  <= group_o + 1'b1;
        active_o <= !out_last_o;
        phase_q  <= {Fetch'(0), !out_last_o};
      end
    end
    if (start_i) begin
      {sent_q, group_o, address_o} <= '0;
      last_group_q <= groups_i - 1'b1;
      active_o     <= 1'b1;
      phase_q      <= 1;
    end
    if (rst_i) {active_o, phase_q} <= '0;
  end

  for (genvar word = 0; word < Passes; word++) begin : g_word
    always_ff @(posedge clk_i) begin
      if (phase_q[word+FetchLatency]) begin
        for (int j = 0; j < Lanes; j++) bytes_q[(j*Passes+word)/8][7-(j*Passes+word)%8] <= decisions_i[j];
      end
    end
  end
endmodule
