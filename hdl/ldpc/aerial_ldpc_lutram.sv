// A shallow RAM that must not take block RAMs, however wide it is. Read latency 1.
module aerial_ldpc_lutram #(
  parameter  int Width = 8,
  parameter  int Depth = 32,
  localparam int AddrW = $clog2(Depth)
) (
  input  logic             clk_i,
  input  logic             write_i,
  input  logic [AddrW-1:0] write_addr_i,
  input  logic [Width-1:0] write_data_i,
  input  logic [AddrW-1:0] read_addr_i,
  output logic [Width-1:0] read_data_o
);
  (* ram_style = "distributed" *) logic [Width-1:0] words[Depth];

  always_ff @(posedge clk_i) begin
    if (write_i) words[write_addr_i] <= write_data_i;
    read_data_o <= words[read_addr_i];
  end
endmodule
