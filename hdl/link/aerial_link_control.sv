// Turns queued register and echo frames (header, number, payload) into their answers, which
// have the same shape. An echo passes a word a clock, and an access takes 8 clocks.
module aerial_link_control
  import aerial_link_pkg::*;
(
  input  logic        clk_i,
  input  logic        rst_i,
  input  logic        in_valid_i,
  output logic        in_ready_o,
  input  logic [31:0] in_data_i,
  output logic        out_valid_o,
  input  logic        out_ready_i,
  output logic [31:0] out_data_o,
  output logic        access_valid_o,
  output access_t     access_o,
  input  logic        done_i,
  input  logic        refused_i,
  input  logic [31:0] value_i
);
  typedef enum logic [2:0] {Header, Copy, Command, Value, Access, Verdict, Answer} state_e;

  state_e      state_q, onward;
  logic [7:0]  left_q;  // words of payload not yet read
  logic        registers_q, refused_q;
  logic        room, takes, offers;
  logic [31:0] word;

  assign in_ready_o     = room && state_q <= Value;
  assign takes          = in_valid_i && in_ready_o;
  assign access_valid_o = state_q == Access;
  // A command without a value is copied like an echo.
  assign onward         = left_q == 0 ? Header : registers_q && left_q != 1 ? Command : Copy;

  always_comb begin
    unique case (state_q)
      Header, Copy: {offers, word} = {in_valid_i, in_data_i};
      Verdict:      {offers, word} = {1'b1, access_o.write, refused_q, 14'b0, access_o.address};
      Answer:       {offers, word} = {1'b1, access_o.value};
      default:      {offers, word} = {1'b0, in_data_i};
    endcase
  end

  aerial_skid #(.Width(32)) u_out (
    .clk_i, .rst_i, .in_valid_i(offers), .in_ready_o(room), .in_data_i(word),
    .out_valid_o, .out_ready_i, .out_data_o
  );

  always_ff @(posedge clk_i) begin
    unique case (state_q)
      Header: if (takes) begin
        state_q     <= Copy;
        left_q      <= in_data_i[23:16];
        registers_q <= in_data_i[15:8] == KindRegisters;
      end
      Command: if (takes) begin
        state_q          <= Value;
        access_o.write   <= in_data_i[31];
        access_o.address <= in_data_i[15:0];
      end
      Value: if (takes) begin
        state_q        <= Access;
        access_o.value <= in_data_i;
        left_q         <= left_q - 1'b1;
      end
      Access: if (done_i) begin
        state_q        <= Verdict;
        access_o.value <= value_i;
        refused_q      <= refused_i;
      end
      Verdict: if (room) state_q <= Answer;
      default: if (offers && room) begin
        state_q <= onward;
        left_q  <= left_q - 1'b1;
      end
    endcase
    if (rst_i) state_q <= Header;
  end
endmodule
