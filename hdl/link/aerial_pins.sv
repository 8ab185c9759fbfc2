// The FT232H and SPI ports, brought into the cores' clock domain and joined into one port for
// aerial_link. The link belongs to whichever last brought a byte.
module aerial_pins (
  input  logic        clk_i,
  input  logic        rst_i,
  // The FT232H
  input  logic        usb_clk_i,
  input  logic        usb_rxf_n_i,
  input  logic        usb_txe_n_i,
  output logic        usb_oe_n_o,
  output logic        usb_rd_n_o,
  output logic        usb_wr_n_o,
  output logic        usb_siwu_n_o,
  input  logic [7:0]  usb_data_i,
  output logic        usb_bus_valid_o,  // drive the data lines
  output logic [7:0]  usb_bus_data_o,
  // SPI
  input  logic        spi_clk_i,
  input  logic        spi_cs_n_i,
  input  logic        spi_mosi_i,
  output logic        spi_miso_o,
  // The link
  output logic        down_valid_o,
  input  logic        down_ready_i,
  output logic [7:0]  down_data_o,
  output logic        impatient_o,
  input  logic        up_valid_i,
  output logic        up_ready_o,
  input  logic [31:0] up_data_i,
  output logic        waiting_o
);
  localparam int USB = 0;
  localparam int SPI = 1;

  logic       arst_q;
  logic [1:0] owner_q;  // a bit for each port; neither, until one has spoken
  logic [1:0] lane_q;

  // By port. The far side is in the port's domain, and the near side in the cores'.
  logic [1:0]      far_clk, far_arst, far_down_valid, far_up_valid, far_up_ready, near_valid, near_room;
  logic [1:0][7:0] far_down, far_up, near_data;
  logic [1:0][4:0] up_level;
  /* verilator lint_off UNUSEDSIGNAL */
  logic [1:0][4:0] down_level;  // SPI cannot heed it
  /* verilator lint_on UNUSEDSIGNAL */

  assign far_clk = {spi_clk_i, usb_clk_i};

  for (genvar p = USB; p <= SPI; p++) begin : gen_crossing
    aerial_sync #(.ResetValue(1'b1)) u_reset (.clk_i(far_clk[p]), .arst_i(arst_q), .d_i(1'b0), .q_o(far_arst[p]));

    aerial_cdc_fifo u_down (
      .in_clk_i(far_clk[p]), .in_arst_i(far_arst[p]),
      .in_valid_i(far_down_valid[p]), .in_data_i(far_down[p]), .in_level_o(down_level[p]),
      .out_clk_i(clk_i), .out_arst_i(arst_q),
      .out_valid_o(near_valid[p]), .out_ready_i(owner_q[p] && down_ready_i), .out_data_o(near_data[p])
    );

    aerial_cdc_fifo u_up (
      .in_clk_i(clk_i), .in_arst_i(arst_q),
      .in_valid_i(owner_q[p] && up_valid_i), .in_data_i(up_data_i[8*lane_q+:8]), .in_level_o(up_level[p]),
      .out_clk_i(far_clk[p]), .out_arst_i(far_arst[p]),
      .out_valid_o(far_up_valid[p]), .out_ready_i(far_up_ready[p]), .out_data_o(far_up[p])
    );

    assign near_room[p] = owner_q[p] && !up_level[p][4];
  end

  aerial_ft232h u_ft232h (
    .clk_i(usb_clk_i), .arst_i(far_arst[USB]),
    .rxf_n_i(usb_rxf_n_i), .txe_n_i(usb_txe_n_i), .oe_n_o(usb_oe_n_o), .rd_n_o(usb_rd_n_o), .wr_n_o(usb_wr_n_o),
    .siwu_n_o(usb_siwu_n_o), .data_i(usb_data_i), .data_o(usb_bus_data_o), .drive_o(usb_bus_valid_o),
    .down_valid_o(far_down_valid[USB]), .down_data_o(far_down[USB]), .down_level_i(down_level[USB]),
    .up_valid_i(far_up_valid[USB]), .up_ready_o(far_up_ready[USB]), .up_data_i(far_up[USB])
  );

  logic far_holding, holding;

  aerial_spi u_spi (
    .sclk_i(spi_clk_i), .arst_i(far_arst[SPI]), .cs_n_i(spi_cs_n_i), .mosi_i(spi_mosi_i), .miso_o(spi_miso_o),
    .down_valid_o(far_down_valid[SPI]), .down_data_o(far_down[SPI]),
    .up_valid_i(far_up_valid[SPI]), .up_ready_o(far_up_ready[SPI]), .up_data_i(far_up[SPI]),
    .holding_o(far_holding)
  );

  aerial_sync u_holding (.clk_i, .arst_i(arst_q), .d_i(far_holding), .q_o(holding));

  assign down_valid_o = (near_valid & owner_q) != '0;
  assign down_data_o  = near_data[owner_q[SPI]];
  assign impatient_o  = owner_q[SPI];
  assign up_ready_o   = near_room != '0 && lane_q == 3;
  assign waiting_o    = owner_q[SPI] && (holding || up_level[SPI] != '0);

  always_ff @(posedge clk_i) begin
    arst_q <= rst_i;
    if (near_valid[USB] && !owner_q[USB]) owner_q <= 2'b1 << USB;
    else if (near_valid[SPI] && !owner_q[SPI]) owner_q <= 2'b1 << SPI;
    if (up_valid_i && near_room != '0) lane_q <= lane_q + 1'b1;
    if (rst_i) {owner_q, lane_q} <= '0;
  end
endmodule
