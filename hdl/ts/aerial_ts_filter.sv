// The PID filter: one bit for each of the 8,192 PIDs. Reset does not clear it.
module aerial_ts_filter (
  input  logic        clk_i,
  input  logic        enable_i,      // when low, everything passes
  input  logic        write_i,       // bit b of word w is PID 32 w + b
  input  logic [7:0]  word_i,
  input  logic [31:0] bits_i,
  input  logic        lookup_i,      // never together with write_i
  input  logic [12:0] pid_i,         // held for the clock after lookup_i, which has the answer
  output logic        passes_o,
  output logic        null_passes_o  // PID 0x1FFF, at any time
);
  logic [31:0] bits;
  logic        null_q;

  aerial_ram #(.Width(32), .Depth(256)) u_table (
    .clk_i,
    .write_i,
    .write_addr_i(word_i),
    .write_data_i(bits_i),
    .read_i      (lookup_i),
    .read_addr_i (pid_i[12:5]),
    .read_data_o (bits)
  );

  always_ff @(posedge clk_i) if (write_i && word_i == '1) null_q <= bits_i[31];

  assign passes_o      = !enable_i || bits[pid_i[4:0]];
  assign null_passes_o = !enable_i || null_q;
endmodule
