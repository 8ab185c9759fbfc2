// The sign of every message, a word for each edge. Read latency 1.
// With 90 lanes one code needs 3,168 words: LUT RAM takes the last 96, and saves five block RAMs.
module aerial_ldpc_signs #(
  parameter  int Width = 90,
  parameter  int Depth = 3168,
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
  localparam int BankW = 10;  // a block RAM is 1,024 words deep
  localparam int Spill = Depth % 2 ** BankW;

  if (Spill > 128) begin : g_whole
    aerial_ram #(.Width(Width), .Depth(Depth)) u_block (.*);
  end else begin : g_spilt
    localparam int SpillW = $clog2(Spill);
    localparam logic [AddrW-1:BankW] SpillBank = (AddrW - BankW)'(Depth >> BankW);

    logic [Width-1:0] block_data, spill_data;
    logic             write_spill, read_spill_q;

    assign write_spill = write_addr_i[AddrW-1:BankW] == SpillBank;
    assign read_data_o = read_spill_q ? spill_data : block_data;
    always_ff @(posedge clk_i) read_spill_q <= read_addr_i[AddrW-1:BankW] == SpillBank;

    aerial_ram #(.Width(Width), .Depth(Depth - Spill)) u_block (
      .write_i    (write_i && !write_spill),
      .read_data_o(block_data),
      .*
    );
    aerial_ldpc_lutram #(.Width(Width), .Depth(Spill)) u_spill (
      .write_i     (write_i && write_spill),
      .write_addr_i(write_addr_i[SpillW-1:0]),
      .read_addr_i (read_addr_i[SpillW-1:0]),
      .read_data_o (spill_data),
      .*
    );
  end
endmodule
