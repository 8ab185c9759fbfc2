// The posterior memory and the decoder's one rotator. Read latency 4.
//
// A word is written as it was used, with the turn that it then had: lane j holds element
// j + turn, cyclically. A read rotates it by the difference to the turn that is wanted.
module aerial_ldpc_posteriors
  import aerial_ldpc_pkg::*;
#(
  parameter  int Lanes = 90,
  localparam int Words = MaxGroups * GroupSize / Lanes,
  localparam int AddrW = $clog2(Words),
  localparam int TurnW = $clog2(Lanes)
) (
  input  logic              clk_i,
  input  logic              write_i,
  input  logic [AddrW-1:0]  write_addr_i,
  input  logic [TurnW-1:0]  write_turn_i,
  input  soft_t [Lanes-1:0] write_data_i,
  input  logic              read_i,
  input  logic [AddrW-1:0]  read_addr_i,
  input  logic [TurnW-1:0]  read_turn_i,
  output soft_t [Lanes-1:0] read_data_o
);
  typedef soft_t [Lanes-1:0] word_t;

  function automatic word_t rotated(word_t word, int lanes);
    return $bits(word_t)'({word, word} >> $bits(soft_t) * (lanes % Lanes));
  endfunction

  // One four-way choice is one six-input LUT for each bit.
  function automatic word_t rotated_by_digit(word_t word, logic [1:0] digit, int weight);
    return digit[1] ? (digit[0] ? rotated(word, 3 * weight) : rotated(word, 2 * weight))
                    : (digit[0] ? rotated(word, weight) : word);
  endfunction

  word_t            word1, word2_q, word3_q;
  logic [TurnW-1:0] stored1, wanted1_q;
  logic [TurnW:0]   ahead1, wrapped1_q;
  logic [7:0]       by2_q;
  logic [7:4]       by3_q;

  aerial_ram #(.Width(TurnW + $bits(word_t)), .Depth(Words)) u_ram (
    .write_data_i({write_turn_i, write_data_i}),
    .read_data_o ({stored1, word1}),
    .*
  );

  assign ahead1 = {1'b0, wanted1_q} - {1'b0, stored1};

  always_ff @(posedge clk_i) begin
    wanted1_q   <= read_turn_i;
    wrapped1_q  <= {1'b0, read_turn_i} + (TurnW + 1)'(Lanes);
    by2_q       <= 8'(TurnW'(ahead1[TurnW] ? wrapped1_q - {1'b0, stored1} : ahead1));
    word2_q     <= word1;
    by3_q       <= by2_q[7:4];
    word3_q     <= rotated_by_digit(rotated_by_digit(word2_q, by2_q[1:0], 1), by2_q[3:2], 4);
    read_data_o <= rotated_by_digit(rotated_by_digit(word3_q, by3_q[5:4], 16), by3_q[7:6], 64);
  end
endmodule
