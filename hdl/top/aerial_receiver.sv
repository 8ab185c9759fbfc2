// The link and the cores, wired together. Packets may be diverted from the host to a stream of
// their own.
module aerial_receiver
  import aerial_regs_pkg::*;
#(
  parameter bit          WithFFT = 1'b1,
  parameter int          Bytes = 4,      // in a beat from the host: 1 or 4
  parameter logic [31:0] Ports = '0,     // their bits of the capabilities register
  parameter logic [31:0] ClockHz = 60_000_000
) (
  input  logic               clk_i,
  input  logic               rst_i,
  // As on aerial_link
  input  logic               down_valid_i,
  output logic               down_ready_o,
  input  logic [8*Bytes-1:0] down_data_i,
  input  logic               impatient_i,
  output logic               up_valid_o,
  input  logic               up_ready_i,
  output logic [31:0]        up_data_o,
  output logic               up_last_o,
  input  logic               waiting_i,
  output logic               irq_o,
  input  logic               bus_valid_i,
  input  logic               bus_write_i,
  input  logic [15:0]        bus_address_i,
  input  logic [31:0]        bus_value_i,
  output logic               reply_valid_o,
  output logic               reply_refused_o,
  output logic [31:0]        reply_value_o,
  output logic [14:0]        ts_step_o,
  // The diverted packets
  output logic               rst_o,  // abandons them
  output logic               packet_valid_o,
  input  logic               packet_ready_i,
  output logic [7:0]         packet_data_o,
  output logic               packet_last_o,
  output logic [4:0]         busy_o
);
  logic        sample_valid, sample_ready, carrier_valid, carrier_ready, carrier_last;
  logic [15:0] sample_re, sample_im, carrier_re, carrier_im;
  logic [2:0]  sample_size;
  logic        cell_valid, cell_ready, ts_valid, ts_ready, divert, bypass;
  logic [23:0] cell_data;
  logic [15:0] cell_tag, tag;
  logic [7:0]  cell_scale, iterations, flagged, dropped, max_iterations, filter_word;
  logic        status_valid, status_ready, converged, failed, bad_header, filter_enable, filter_write;
  logic [3:0]  corrected;
  logic [31:0] filter_bits;

  assign packet_valid_o = ts_valid && divert;

  aerial_link #(
    .Bytes(Bytes), .ClockHz(ClockHz),
    .Capabilities(Ports | 32'(WithFFT) << CapabilitiesFFT | 32'b1 << CapabilitiesFEC)
  ) u_link (
    .sample_valid_o(sample_valid), .sample_ready_i(sample_ready),
    .sample_re_o(sample_re), .sample_im_o(sample_im), .sample_size_o(sample_size),
    .carrier_valid_i(carrier_valid), .carrier_ready_o(carrier_ready),
    .carrier_re_i(carrier_re), .carrier_im_i(carrier_im), .carrier_last_i(carrier_last),
    .cell_valid_o(cell_valid), .cell_ready_i(cell_ready),
    .cell_data_o(cell_data), .cell_tag_o(cell_tag), .cell_scale_o(cell_scale),
    .ts_valid_i(ts_valid && !divert), .ts_ready_o(ts_ready), .ts_data_i(packet_data_o), .ts_last_i(packet_last_o),
    .status_valid_i(status_valid), .status_ready_o(status_ready), .status_tag_i(tag),
    .status_iterations_i(iterations), .status_converged_i(converged), .status_corrected_i(corrected),
    .status_failed_i(failed), .status_bad_header_i(bad_header), .status_flagged_i(flagged), .status_dropped_i(dropped),
    .max_iterations_o(max_iterations), .bypass_o(bypass), .filter_enable_o(filter_enable),
    .filter_write_o(filter_write), .filter_word_o(filter_word), .filter_bits_o(filter_bits),
    .divert_o(divert), .busy_i(busy_o), .*
  );

  aerial_chain #(.WithFFT(WithFFT)) u_chain (
    .clk_i, .rst_i(rst_o),
    .sample_valid_i(sample_valid), .sample_ready_o(sample_ready),
    .sample_re_i(sample_re), .sample_im_i(sample_im), .sample_size_i(sample_size),
    .carrier_valid_o(carrier_valid), .carrier_ready_i(carrier_ready),
    .carrier_re_o(carrier_re), .carrier_im_o(carrier_im), .carrier_last_o(carrier_last),
    .cell_valid_i(cell_valid), .cell_ready_o(cell_ready),
    .cell_data_i(cell_data), .cell_tag_i(cell_tag), .cell_scale_i(cell_scale),
    .ts_valid_o(ts_valid), .ts_ready_i(divert ? packet_ready_i : ts_ready),
    .ts_data_o(packet_data_o), .ts_last_o(packet_last_o),
    .status_valid_o(status_valid), .status_ready_i(status_ready), .status_tag_o(tag),
    .status_iterations_o(iterations), .status_converged_o(converged), .status_corrected_o(corrected),
    .status_failed_o(failed), .status_bad_header_o(bad_header), .status_flagged_o(flagged), .status_dropped_o(dropped),
    .max_iterations_i(max_iterations), .bypass_i(bypass), .filter_enable_i(filter_enable),
    .filter_write_i(filter_write), .filter_word_i(filter_word), .filter_bits_i(filter_bits),
    .busy_o
  );
endmodule
