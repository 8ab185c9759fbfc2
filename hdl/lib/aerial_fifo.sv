// A first-word-fall-through queue in block RAM. It holds Depth beats, and one more at its output.
// One beat a clock, latency 2. out_data_o holds the last valid beat.
module aerial_fifo #(
  parameter int Width = 8,
  parameter int Depth = 512  // a power of two
) (
  input  logic             clk_i,
  input  logic             rst_i,
  input  logic             in_valid_i,
  output logic             in_ready_o,
  input  logic [Width-1:0] in_data_i,
  output logic             out_valid_o,
  input  logic             out_ready_i,
  output logic [Width-1:0] out_data_o
);
  localparam int AddrW = $clog2(Depth);

  // The extra bit tells full from empty.
  logic [AddrW:0] written_q, read_q;
  logic           write, read;

  assign in_ready_o = (written_q ^ read_q) != {1'b1, AddrW'(0)};
  assign write      = in_valid_i && in_ready_o;
  assign read       = written_q != read_q && (!out_valid_o || out_ready_i) && !rst_i;

  aerial_ram #(.Width(Width), .Depth(Depth)) u_ram (
    .clk_i,
    .write_i     (write),
    .write_addr_i(written_q[AddrW-1:0]),
    .write_data_i(in_data_i),
    .read_i      (read),
    .read_addr_i (read_q[AddrW-1:0]),
    .read_data_o (out_data_o)
  );

  always_ff @(posedge clk_i) begin
    if (write) written_q <= written_q + 1'b1;
    if (read) read_q <= read_q + 1'b1;
    out_valid_o <= read || (out_valid_o && !out_ready_i);
    if (rst_i) begin
      written_q   <= '0;
      read_q      <= '0;
      out_valid_o <= 1'b0;
    end
  end
endmodule
