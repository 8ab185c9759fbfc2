// A RAM with one write port and one read port, in the form that every vendor infers as block RAM.
// Read latency 1; the word is held until the next read.
module aerial_ram #(
  parameter  int Width = 8,
  parameter  int Depth = 1024,
  localparam int AddrW = $clog2(Depth)
) (
  input  logic             clk_i,
  input  logic             write_i,
  input  logic [AddrW-1:0] write_addr_i,
  input  logic [Width-1:0] write_data_i,
  input  logic             read_i,
  input  logic [AddrW-1:0] read_addr_i,
  output logic [Width-1:0] read_data_o
);
  (* no_rw_check *) logic [Width-1:0] words[Depth];

  always_ff @(posedge clk_i) begin
    if (write_i) words[write_addr_i] <= write_data_i;
    if (read_i) read_data_o <= words[read_addr_i];
`ifdef VERILATOR
    // Vendors differ on reading the word being written. Spoil it, so that relying on it shows.
    if (read_i && write_i && read_addr_i == write_addr_i) read_data_o <= ~words[read_addr_i];
`endif
  end
endmodule
