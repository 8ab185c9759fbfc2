// All the cores. The FFT stands alone, because the host equalises and de-interleaves between it
// and the rest:
//
//   samples -> FFT -> carriers
//   cells -> demapper and bit de-interleaver -> LDPC -> BCH -> packets, and each block's status
//
// Every output is a function of registers alone. Reset empties every core.
module aerial_chain
  import aerial_pkg::*;
#(
  parameter bit WithFFT = 1'b1  // without it, sample_ready_o and carrier_valid_o stay low
) (
  input  logic               clk_i,
  input  logic               rst_i,
  input  logic               sample_valid_i,
  output logic               sample_ready_o,
  input  logic signed [15:0] sample_re_i,
  input  logic signed [15:0] sample_im_i,
  input  logic        [2:0]  sample_size_i,
  output logic               carrier_valid_o,
  input  logic               carrier_ready_i,
  output logic signed [15:0] carrier_re_o,
  output logic signed [15:0] carrier_im_o,
  output logic               carrier_last_o,
  input  logic               cell_valid_i,
  output logic               cell_ready_o,
  input  logic        [23:0] cell_data_i,
  input  tag_t               cell_tag_i,
  input  logic        [7:0]  cell_scale_i,
  output logic               ts_valid_o,
  input  logic               ts_ready_i,
  output logic        [7:0]  ts_data_o,
  output logic               ts_last_o,
  output logic               status_valid_o,
  input  logic               status_ready_i,
  output tag_t               status_tag_o,
  output logic        [7:0]  status_iterations_o,
  output logic               status_converged_o,
  output logic        [3:0]  status_corrected_o,
  output logic               status_failed_o,
  output logic               status_bad_header_o,
  output logic        [7:0]  status_flagged_o,
  output logic        [7:0]  status_dropped_o,
  input  logic        [7:0]  max_iterations_i,
  input  logic               bypass_i,
  input  logic               filter_enable_i,
  input  logic               filter_write_i,
  input  logic        [7:0]  filter_word_i,
  input  logic        [31:0] filter_bits_i,
  output logic        [4:0]  busy_o  // FFT, demapper, LDPC, BCH and TS, from bit 0
);
  if (WithFFT) begin : g_fft
    aerial_fft u_fft (
      .clk_i,
      .rst_i,
      .in_valid_i (sample_valid_i),
      .in_ready_o (sample_ready_o),
      .in_re_i    (sample_re_i),
      .in_im_i    (sample_im_i),
      .in_size_i  (sample_size_i),
      .out_valid_o(carrier_valid_o),
      .out_ready_i(carrier_ready_i),
      .out_re_o   (carrier_re_o),
      .out_im_o   (carrier_im_o),
      .out_last_o (carrier_last_o),
      .busy_o     (busy_o[0])
    );
  end else begin : g_no_fft
    logic unused;
    assign unused = ^{sample_valid_i, sample_re_i, sample_im_i, sample_size_i, carrier_ready_i};
    assign {sample_ready_o, carrier_valid_o, carrier_re_o, carrier_im_o, carrier_last_o, busy_o[0]} = '0;
  end

  logic        soft_valid, soft_ready;
  logic [29:0] soft_llr;
  tag_t        soft_tag;

  aerial_demap u_demap (
    .clk_i,
    .rst_i,
    .in_valid_i (cell_valid_i),
    .in_ready_o (cell_ready_o),
    .in_cell_i  (cell_data_i),
    .in_tag_i   (cell_tag_i),
    .in_scale_i (cell_scale_i),
    .out_valid_o(soft_valid),
    .out_ready_i(soft_ready),
    .out_llr_o  (soft_llr),
    .out_tag_o  (soft_tag),
    .busy_o     (busy_o[1])
  );

  logic       word_valid, word_ready, word_last, word_converged;
  logic [7:0] word_data, word_iterations;
  tag_t       word_tag;

  aerial_ldpc u_ldpc (
    .clk_i,
    .rst_i,
    .max_iterations_i,
    .in_valid_i      (soft_valid),
    .in_ready_o      (soft_ready),
    .in_llr_i        (soft_llr),
    .in_tag_i        (soft_tag),
    .out_valid_o     (word_valid),
    .out_ready_i     (word_ready),
    .out_data_o      (word_data),
    .out_last_o      (word_last),
    .out_tag_o       (word_tag),
    .out_iterations_o(word_iterations),
    .out_converged_o (word_converged),
    .busy_o          (busy_o[2])
  );

  logic       frame_valid, frame_ready, frame_last, frame_converged, frame_failed;
  logic [7:0] frame_data, frame_iterations;
  logic [3:0] frame_corrected;
  tag_t       frame_tag;

  aerial_bch u_bch (
    .clk_i,
    .rst_i,
    .in_valid_i      (word_valid),
    .in_ready_o      (word_ready),
    .in_data_i       (word_data),
    .in_last_i       (word_last),
    .in_tag_i        (word_tag),
    .in_iterations_i (word_iterations),
    .in_converged_i  (word_converged),
    .out_valid_o     (frame_valid),
    .out_ready_i     (frame_ready),
    .out_data_o      (frame_data),
    .out_last_o      (frame_last),
    .out_tag_o       (frame_tag),
    .out_iterations_o(frame_iterations),
    .out_converged_o (frame_converged),
    .out_corrected_o (frame_corrected),
    .out_failed_o    (frame_failed),
    .busy_o          (busy_o[3])
  );

  aerial_ts u_ts (
    .clk_i,
    .rst_i,
    .in_valid_i     (frame_valid),
    .in_ready_o     (frame_ready),
    .in_data_i      (frame_data),
    .in_last_i      (frame_last),
    .in_tag_i       (frame_tag),
    .in_iterations_i(frame_iterations),
    .in_converged_i (frame_converged),
    .in_corrected_i (frame_corrected),
    .in_failed_i    (frame_failed),
    .bypass_i,
    .out_valid_o    (ts_valid_o),
    .out_ready_i    (ts_ready_i),
    .out_data_o     (ts_data_o),
    .out_last_o     (ts_last_o),
    .status_valid_o,
    .status_ready_i,
    .status_tag_o,
    .status_iterations_o,
    .status_converged_o,
    .status_corrected_o,
    .status_failed_o,
    .status_bad_header_o,
    .status_flagged_o,
    .status_dropped_o,
    .filter_enable_i,
    .filter_write_i,
    .filter_word_i,
    .filter_bits_i,
    .busy_o         (busy_o[4])
  );
endmodule
