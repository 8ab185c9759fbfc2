// An SPI slave in mode 0, highest bit first, clocked by SCLK itself so that this may be nearly
// as fast as the cores' clock. MISO changes just after the rising edge on which the master
// reads it, which gives it a whole period to arrive.
module aerial_spi (
  input  logic       sclk_i,
  input  logic       arst_i,
  input  logic       cs_n_i,
  input  logic       mosi_i,
  output logic       miso_o,
  output logic       down_valid_o,
  output logic [7:0] down_data_o,
  input  logic       up_valid_i,
  output logic       up_ready_o,
  input  logic [7:0] up_data_i,
  output logic       holding_o  // a byte has been fetched and not yet sent
);
  logic [2:0] bit_q;
  logic [6:0] heard_q;
  logic [7:0] byte_q;

  // SCLK may stop after a byte's last edge, so all is done on that edge.
  assign down_valid_o = bit_q == 7;
  assign down_data_o  = {heard_q, mosi_i};
  assign up_ready_o   = bit_q == 7;
  assign miso_o       = byte_q[~bit_q];

  always_ff @(posedge sclk_i or posedge cs_n_i) begin
    if (cs_n_i) bit_q <= '0;
    else bit_q <= bit_q + 1'b1;
  end

  always_ff @(posedge sclk_i) heard_q <= down_data_o[6:0];

  always_ff @(posedge sclk_i or posedge arst_i) begin
    if (arst_i) {holding_o, byte_q} <= '0;
    else if (up_ready_o) {holding_o, byte_q} <= up_valid_i ? {1'b1, up_data_i} : '0;
  end
endmodule
