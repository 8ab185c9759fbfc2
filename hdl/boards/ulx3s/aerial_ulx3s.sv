// The ULX3S 85F, with an FT232H module or an SPI master on header J1. docs/link.md has the
// wiring. The PLL's wrapper is written by ecppll, as part of `make bitstream`.
module aerial_ulx3s #(
  parameter bit WithFFT = 1'b1
) (
  input  logic       clk_25mhz_i,
  input  logic       button_n_i,
  input  logic       reset_n_i,
  output logic       irq_o,
  output logic [7:0] led_o,
  input  logic       usb_clk_i,
  input  logic       usb_rxf_n_i,
  input  logic       usb_txe_n_i,
  output logic       usb_oe_n_o,
  output logic       usb_rd_n_o,
  output logic       usb_wr_n_o,
  output logic       usb_siwu_n_o,
  inout  wire  [7:0] usb_data_io,
  input  logic       spi_clk_i,
  input  logic       spi_cs_n_i,
  input  logic       spi_mosi_i,
  output wire        spi_miso_o
);
  logic       clk, locked, rst, drive, miso;
  logic [7:0] data;
  logic [4:0] busy;

  aerial_pll u_pll (.clkin(clk_25mhz_i), .clkout0(clk), .locked);

  // These flip-flops are zero once configured, which is the reset at power-up.
  logic [3:0] running_q;

  always_ff @(posedge clk) running_q <= {running_q[2:0], locked && button_n_i && reset_n_i};
  assign rst = !running_q[3];

  aerial_board #(.WithFFT(WithFFT)) u_board (
    .clk_i(clk), .rst_i(rst), .usb_data_i(usb_data_io), .usb_bus_valid_o(drive), .usb_bus_data_o(data),
    .spi_miso_o(miso), .busy_o(busy), .*
  );

  assign usb_data_io = drive ? data : 'z;
  assign spi_miso_o  = spi_cs_n_i ? 1'bz : miso;

  // Two lamps blink about once a second, each while its clock runs.
  logic [25:0] beat_q, usb_beat_q;

  always_ff @(posedge clk) beat_q <= rst ? '0 : beat_q + 1'b1;
  always_ff @(posedge usb_clk_i) usb_beat_q <= usb_beat_q + 1'b1;
  assign led_o = {beat_q[25], usb_beat_q[25], irq_o, busy};
endmodule
