// A queue of words whose reader sees only what has been committed, so that a frame can be
// written as it arrives and taken back if its CRC fails. The writer keeps within room_o.
// A word a clock, latency 2 from the commit.
module aerial_link_queue
  import aerial_link_pkg::*;
#(
  parameter int Depth = 512  // a power of two
) (
  input  logic        clk_i,
  input  logic        rst_i,
  input  logic        write_i,
  input  logic        patch_i,    // overwrite the first uncommitted word instead
  input  logic [31:0] data_i,
  input  logic        commit_i,   // includes this cycle's word
  input  logic        discard_i,
  output words_t      room_o,     // after the committed words
  output logic        full_o,     // room_o is 0, known sooner
  output words_t      level_o,    // committed words
  output logic        out_valid_o,
  input  logic        out_ready_i,
  output logic [31:0] out_data_o
);
  localparam int AddrW = $clog2(Depth);

  logic [AddrW:0] written_q, written_d, committed_q, read_q, stored;
  logic           read;

  assign written_d = written_q + (AddrW + 1)'(write_i);
  assign stored    = committed_q - read_q;
  assign room_o    = words_t'(Depth) - words_t'(stored);
  assign full_o    = (committed_q ^ read_q) == (AddrW + 1)'(Depth);
  assign level_o   = words_t'(stored) + words_t'(out_valid_o);
  assign read      = committed_q != read_q && (!out_valid_o || out_ready_i) && !rst_i;

  aerial_ram #(.Width(32), .Depth(Depth)) u_ram (
    .clk_i,
    .write_i     (write_i || patch_i),
    .write_addr_i(patch_i ? committed_q[AddrW-1:0] : written_q[AddrW-1:0]),
    .write_data_i(data_i),
    .read_i      (read),
    .read_addr_i (read_q[AddrW-1:0]),
    .read_data_o (out_data_o)
  );

  always_ff @(posedge clk_i) begin
    written_q <= discard_i ? committed_q : written_d;
    if (commit_i) committed_q <= written_d;
    if (read) read_q <= read_q + 1'b1;
    out_valid_o <= read || (out_valid_o && !out_ready_i);
    if (rst_i) begin
      written_q   <= '0;
      committed_q <= '0;
      read_q      <= '0;
      out_valid_o <= 1'b0;
    end
  end
endmodule
