// The receiver for a board of its own, behind an FT232H and SPI. hdl/boards adds a clock and pads.
module aerial_board
  import aerial_regs_pkg::*;
#(
  parameter bit          WithFFT = 1'b1,
  parameter logic [31:0] ClockHz = 60_000_000
) (
  input  logic       clk_i,
  input  logic       rst_i,
  // As on aerial_pins
  input  logic       usb_clk_i,
  input  logic       usb_rxf_n_i,
  input  logic       usb_txe_n_i,
  output logic       usb_oe_n_o,
  output logic       usb_rd_n_o,
  output logic       usb_wr_n_o,
  output logic       usb_siwu_n_o,
  input  logic [7:0] usb_data_i,
  output logic       usb_bus_valid_o,
  output logic [7:0] usb_bus_data_o,
  input  logic       spi_clk_i,
  input  logic       spi_cs_n_i,
  input  logic       spi_mosi_i,
  output logic       spi_miso_o,
  output logic       irq_o,
  output logic [4:0] busy_o  // of the cores, for lamps
);
  logic        down_valid, down_ready, impatient, up_valid, up_ready, waiting;
  logic [7:0]  down_data;
  logic [31:0] up_data;

  aerial_pins u_pins (
    .down_valid_o(down_valid), .down_ready_i(down_ready), .down_data_o(down_data), .impatient_o(impatient),
    .up_valid_i(up_valid), .up_ready_o(up_ready), .up_data_i(up_data), .waiting_o(waiting), .*
  );

  /* verilator lint_off PINCONNECTEMPTY */
  aerial_receiver #(
    .WithFFT(WithFFT), .Bytes(1), .ClockHz(ClockHz), .Ports(32'b1 << CapabilitiesUSB | 32'b1 << CapabilitiesSPI)
  ) u_receiver (
    .down_valid_i(down_valid), .down_ready_o(down_ready), .down_data_i(down_data), .impatient_i(impatient),
    .up_valid_o(up_valid), .up_ready_i(up_ready), .up_data_o(up_data), .up_last_o(), .waiting_i(waiting),
    .bus_valid_i(1'b0), .bus_write_i(1'b0), .bus_address_i('0), .bus_value_i('0),
    .reply_valid_o(), .reply_refused_o(), .reply_value_o(), .ts_step_o(), .rst_o(),
    .packet_valid_o(), .packet_ready_i(1'b0), .packet_data_o(), .packet_last_o(), .*
  );
  /* verilator lint_on PINCONNECTEMPTY */
endmodule
