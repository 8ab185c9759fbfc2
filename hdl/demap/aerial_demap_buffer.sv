// One block of soft bits: any two are written in a clock, or five in a row are read.
//
// Place n is in bank n mod 8. Each bank is a true dual-port RAM, so the two writes never wait for
// each other, and reads share the first port. A write lands two clocks after it is offered.
// Read latency 4; a read counts only in a clock without a write.
module aerial_demap_buffer (
  input  logic             clk_i,
  input  logic             write_i,
  input  logic [1:0][15:0] write_place_i,
  input  logic [1:0][5:0]  write_llr_i,
  input  logic [15:0]      read_place_i,
  output logic [4:0][5:0]  read_llr_o
);
  localparam int Banks = 8;

  logic [1:0][5:0]       llr_q;
  logic [12:0]           second_row_q, read_row, next_row;
  logic [2:0][2:0]       first_bank_q;  // keeping pace with the read
  logic [Banks-1:0][5:0] stored_q;

  assign read_row = read_place_i[15:3];
  assign next_row = read_row + 1'b1;

  always_ff @(posedge clk_i) begin
    llr_q        <= write_llr_i;
    second_row_q <= write_place_i[1][15:3];
    first_bank_q <= {first_bank_q[1:0], read_place_i[2:0]};
    for (int i = 0; i < 5; i++) read_llr_o[i] <= stored_q[first_bank_q[2]+3'(i)];
  end

  for (genvar bank = 0; bank < Banks; bank++) begin : g_bank
    (* no_rw_check *) logic [5:0] words[2**13];
    logic [12:0] row_q;
    logic [1:0]  write_q;
    logic [5:0]  word_q;

    always_ff @(posedge clk_i) begin
      row_q <= write_i ? write_place_i[0][15:3] : bank < int'(read_place_i[2:0]) ? next_row : read_row;
      for (int i = 0; i < 2; i++) write_q[i] <= write_i && write_place_i[i][2:0] == 3'(bank);
      stored_q[bank] <= word_q;
    end

    always_ff @(posedge clk_i) begin
      if (write_q[0]) words[row_q] <= llr_q[0];
      word_q <= words[row_q];
    end

    always_ff @(posedge clk_i) if (write_q[1]) words[second_row_q] <= llr_q[1];
  end
endmodule
