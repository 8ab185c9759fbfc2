// The FFT's 32K words, in four banks, so that a butterfly reads four and writes four every clock.
//
// A butterfly's legs differ in two adjacent address bits, which legs_i marks and which are zero
// in the address given. A word's bank is the parity of its odd address bits and that of its even
// ones, so the four legs always lie in four banks. With legs_i zero, leg 0 is the word addressed.
//
// Read latency 4. A write lands two clocks after it is offered. legs_i and odd_i must hold
// while a butterfly is under way.
module aerial_fft_memory
  import aerial_fft_pkg::*;
(
  input  logic        clk_i,
  input  addr_t       legs_i,
  input  logic        odd_i,        // the lower bit of legs_i is an odd one
  input  addr_t       read_addr_i,
  output word_t [3:0] read_data_o,
  input  logic        write_all_i,
  input  logic        write_one_i,  // leg 0 alone
  input  addr_t       write_addr_i,
  input  word_t [3:0] write_data_i
);
  localparam int RowW = MaxLog - 2;
  localparam addr_t EvenBits = addr_t'('h5555);

  function automatic logic [1:0] bank_of(addr_t addr);
    return {^(addr & ~EvenBits), ^(addr & EvenBits)};
  endfunction

  // The row of the leg whose bank differs from that of addr by step.
  function automatic logic [RowW-1:0] row_of(addr_t addr, addr_t legs, logic [1:0] step);
    return RowW'((addr | legs & addr_t'({8{step}})) >> 2);
  endfunction

  // From a leg's number to its step, and back again.
  function automatic logic [1:0] swap_if(logic odd, logic [1:0] x);
    return odd ? {x[0], x[1]} : x;
  endfunction

  word_t [3:0]      stored, stored_q;
  logic  [2:0][1:0] read_bank_q;  // of leg 0, keeping pace with the read

  always_ff @(posedge clk_i) begin
    read_bank_q <= {read_bank_q[1:0], bank_of(read_addr_i)};
    stored_q    <= stored;
    for (int leg = 0; leg < 4; leg++) begin
      read_data_o[leg] <= stored_q[read_bank_q[2] ^ swap_if(odd_i, 2'(leg))];
    end
  end

  for (genvar bank = 0; bank < 4; bank++) begin : g_bank
    logic [1:0]      write_step;
    logic            write_q;
    logic [RowW-1:0] read_row_q, write_row_q;
    word_t           write_data_q;

    assign write_step = 2'(bank) ^ bank_of(write_addr_i);

    always_ff @(posedge clk_i) begin
      read_row_q   <= row_of(read_addr_i, legs_i, 2'(bank) ^ bank_of(read_addr_i));
      write_q      <= write_all_i || (write_one_i && write_step == '0);
      write_row_q  <= row_of(write_addr_i, legs_i, write_step);
      write_data_q <= write_data_i[swap_if(odd_i, write_step)];
    end

    aerial_ram #(.Width($bits(word_t)), .Depth(2 ** RowW)) u_ram (
      .clk_i,
      .write_i     (write_q),
      .write_addr_i(write_row_q),
      .write_data_i(write_data_q),
      .read_i      (1'b1),
      .read_addr_i (read_row_q),
      .read_data_o (stored[bank])
    );
  end
endmodule
