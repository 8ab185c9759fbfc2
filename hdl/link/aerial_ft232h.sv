// The master of an FT232H's synchronous 245 FIFO (its data sheet, 4.4), clocked by its CLKOUT.
// A byte a clock, one way at a time, and three or four clocks to turn round.
//
// Every pin meets a flip-flop with no logic between, but for TXE#: a byte counts only if TXE#
// is low at the very edge, and until then it must stay in the output register.
module aerial_ft232h (
  input  logic       clk_i,
  input  logic       arst_i,
  // The chip
  input  logic       rxf_n_i,
  input  logic       txe_n_i,
  output logic       oe_n_o,
  output logic       rd_n_o,
  output logic       wr_n_o,
  output logic       siwu_n_o,
  input  logic [7:0] data_i,
  output logic [7:0] data_o,
  output logic       drive_o,
  // Bytes from the host, into a queue of 16
  output logic       down_valid_o,
  output logic [7:0] down_data_o,
  input  logic [4:0] down_level_i,
  // Bytes to the host
  input  logic       up_valid_i,
  output logic       up_ready_o,
  input  logic [7:0] up_data_i
);
  // Reading stops with room for the bytes that are still on their way from the pins.
  localparam logic [4:0] StartLevel = 8;
  localparam logic [4:0] StopLevel = 13;

  // Idle lies between the directions, so the two ends never drive the bus together.
  typedef enum logic [1:0] {Idle, Enable, Read, Write} state_e;

  state_e     state_q, state_d;
  logic       rxf_n_q, txe_n_q, was_reading_q, read_last_q;
  logic       held_q, held_d, writing_q, writing_d, wrote_q;
  logic       spare_valid_q;  // keeps TXE# from reaching back into the queue
  logic [7:0] spare_q;
  logic [9:0] quiet_q;  // clocks since the last byte was written; 0 once that has been flushed
  logic       can_read, can_write, taken, loads;

  assign can_read     = !rxf_n_q && down_level_i <= StartLevel;
  assign can_write    = !txe_n_q && held_q;
  assign taken        = writing_q && !txe_n_i;
  assign loads        = !held_q || taken;
  assign held_d       = !loads || spare_valid_q || up_valid_i;
  assign up_ready_o   = !spare_valid_q;
  // The drivers are turned on a clock before the first byte.
  assign writing_d    = state_q == Write && can_write && held_d;
  assign down_valid_o = was_reading_q && !rxf_n_q;

  always_comb begin
    unique case (state_q)
      Idle:    state_d = can_write && (read_last_q || !can_read) ? Write : can_read ? Enable : Idle;
      Enable:  state_d = Read;
      Read:    state_d = rxf_n_q || down_level_i >= StopLevel ? Idle : Read;
      default: state_d = can_write ? Write : Idle;
    endcase
  end

  always_ff @(posedge clk_i) begin
    {rxf_n_q, txe_n_q, down_data_o} <= {rxf_n_i, txe_n_i, data_i};
    if (up_ready_o) spare_q <= up_data_i;
    if (loads) data_o <= spare_valid_q ? spare_q : up_data_i;
  end

  always_ff @(posedge clk_i or posedge arst_i) begin
    if (arst_i) begin
      state_q <= Idle;
      {oe_n_o, rd_n_o, wr_n_o, siwu_n_o} <= '1;
      {drive_o, was_reading_q, read_last_q, held_q, spare_valid_q, writing_q, wrote_q, quiet_q} <= '0;
    end else begin
      state_q       <= state_d;
      oe_n_o        <= state_d != Enable && state_d != Read;
      rd_n_o        <= state_d != Read;
      wr_n_o        <= !writing_d;
      writing_q     <= writing_d;
      drive_o       <= state_d == Write;
      was_reading_q <= state_q == Read;
      held_q        <= held_d;
      spare_valid_q <= !loads && (spare_valid_q || up_valid_i);
      wrote_q       <= taken;
      if (state_q != Idle) read_last_q <= state_q != Write;

      // Without SIWU# a short answer would wait for the chip's latency timer.
      if (wrote_q) quiet_q <= 10'd1;
      else if (quiet_q != '0) quiet_q <= quiet_q + 1'b1;
      siwu_n_o <= quiet_q != '1;
    end
  end
endmodule
