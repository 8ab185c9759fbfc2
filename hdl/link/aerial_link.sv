// The board's half of the wire protocol (docs/protocol.md), between a port that carries frames
// and the ports of aerial_chain. Seven block RAMs. Every output comes from registers.
module aerial_link
  import aerial_link_pkg::*;
  import aerial_regs_pkg::*;
#(
  parameter int          Bytes = 4,  // in a beat from the host: 1 or 4
  parameter logic [31:0] Capabilities = CapabilitiesMask,
  parameter logic [31:0] ClockHz = 60_000_000
) (
  input  logic               clk_i,
  input  logic               rst_i,
  // The port
  input  logic               down_valid_i,
  output logic               down_ready_o,
  input  logic [8*Bytes-1:0] down_data_i,
  input  logic               impatient_i,  // the port cannot hold the host back
  output logic               up_valid_o,
  input  logic               up_ready_i,
  output logic [31:0]        up_data_o,
  output logic               up_last_o,
  input  logic               waiting_i,    // the port holds bytes for the host
  output logic               irq_o,
  // A second way to the registers: hold a request until it is done.
  input  logic               bus_valid_i,
  input  logic               bus_write_i,
  input  logic [15:0]        bus_address_i,
  input  logic [31:0]        bus_value_i,
  output logic               reply_valid_o,
  output logic               reply_refused_o,
  output logic [31:0]        reply_value_o,
  // The parallel output's settings
  output logic               divert_o,
  output logic [14:0]        ts_step_o,
  // The chain
  output logic               rst_o,
  output logic               sample_valid_o,
  input  logic               sample_ready_i,
  output logic [15:0]        sample_re_o,
  output logic [15:0]        sample_im_o,
  output logic [2:0]         sample_size_o,
  input  logic               carrier_valid_i,
  output logic               carrier_ready_o,
  input  logic [15:0]        carrier_re_i,
  input  logic [15:0]        carrier_im_i,
  input  logic               carrier_last_i,
  output logic               cell_valid_o,
  input  logic               cell_ready_i,
  output logic [23:0]        cell_data_o,
  output logic [15:0]        cell_tag_o,
  output logic [7:0]         cell_scale_o,
  input  logic               ts_valid_i,
  output logic               ts_ready_o,
  input  logic [7:0]         ts_data_i,
  input  logic               ts_last_i,
  input  logic               status_valid_i,
  output logic               status_ready_o,
  input  logic [15:0]        status_tag_i,
  input  logic [7:0]         status_iterations_i,
  input  logic               status_converged_i,
  input  logic [3:0]         status_corrected_i,
  input  logic               status_failed_i,
  input  logic               status_bad_header_i,
  input  logic [7:0]         status_flagged_i,
  input  logic [7:0]         status_dropped_i,
  output logic [7:0]         max_iterations_o,
  output logic               bypass_o,
  output logic               filter_enable_o,
  output logic               filter_write_o,
  output logic [7:0]         filter_word_o,
  output logic [31:0]        filter_bits_o,
  input  logic [4:0]         busy_i
);
  logic        clear;
  logic [31:0] session;
  logic [23:0] patience;

  assign clear = rst_i || rst_o;

  // From the host: frames into three queues, and from those to the cores and the registers.
  logic [Streams-1:0][31:0] taken;
  logic                     poll, open, patch, discard, beacon;
  logic [31:0]              number, rx_data;
  logic [15:0]              heard;
  rx_events_t               events;
  words_t [Control:0]       room;
  logic [Control:0]         write, commit, queued_valid, queued_ready;
  logic [Control:0][31:0]   queued;

  aerial_link_rx #(.Bytes(Bytes)) u_rx (
    .clk_i, .rst_i, .in_valid_i(down_valid_i), .in_ready_o(down_ready_o), .in_data_i(down_data_i),
    .patience_i(impatient_i ? '0 : patience), .in_session_i(session != '0), .clear_i(rst_o),
    .taken_o(taken), .poll_o(poll), .open_o(open), .number_o(number),
    .room_i(room), .write_o(write), .commit_o(commit), .patch_o(patch), .discard_o(discard), .data_o(rx_data),
    .events_o(events), .beacon_o(beacon), .heard_o(heard)
  );

  /* verilator lint_off PINCONNECTEMPTY */
  for (genvar q = 0; q <= Control; q++) begin : gen_down
    aerial_link_queue #(.Depth(q == Control ? QueueDepth : StreamDepth)) u_queue (
      .clk_i, .rst_i(q == Control ? rst_i : clear),
      .write_i(write[q]), .patch_i(q == Control && patch), .data_i(rx_data),
      .commit_i(commit[q]), .discard_i(discard), .room_o(room[q]), .full_o(), .level_o(),
      .out_valid_o(queued_valid[q]), .out_ready_i(queued_ready[q]), .out_data_o(queued[q])
    );
  end
  /* verilator lint_on PINCONNECTEMPTY */

  logic finished;

  assign finished = status_valid_i && status_ready_o;

  aerial_link_samples u_samples (
    .rst_i(clear), .in_valid_i(queued_valid[0]), .in_ready_o(queued_ready[0]), .in_data_i(queued[0]), .*
  );

  aerial_link_cells u_cells (
    .rst_i(clear), .in_valid_i(queued_valid[1]), .in_ready_o(queued_ready[1]), .in_data_i(queued[1]),
    .finished_i(finished), .*
  );

  logic        answer_valid, answer_ready, access_valid, access_done;
  logic [31:0] answer;
  access_t     access;

  aerial_link_control u_control (
    .clk_i, .rst_i,
    .in_valid_i(queued_valid[Control]), .in_ready_o(queued_ready[Control]), .in_data_i(queued[Control]),
    .out_valid_o(answer_valid), .out_ready_i(answer_ready), .out_data_o(answer),
    .access_valid_o(access_valid), .access_o(access),
    .done_i(access_done), .refused_i(reply_refused_o), .value_i(reply_value_o)
  );

  // To the host: the cores' results into two queues, and from those into frames.
  words_t      carriers_level, output_level;
  logic        carriers_full, output_full;
  logic        carriers_write, carriers_valid, carriers_ready, output_write, output_valid, output_ready;
  logic        result_valid, result_sent;
  logic [31:0] carriers_data, packed_bytes, output_data, result_bytes;
  logic [63:0] result_outcome;

  assign carrier_ready_o = !carriers_full;
  assign carriers_write  = carrier_valid_i && carrier_ready_o;
  assign status_ready_o  = ts_ready_o;

  /* verilator lint_off PINCONNECTEMPTY */
  aerial_link_queue #(.Depth(QueueDepth)) u_carriers (
    .clk_i, .rst_i(clear), .write_i(carriers_write), .patch_i(1'b0), .data_i({carrier_im_i, carrier_re_i}),
    .commit_i(1'b1), .discard_i(1'b0), .room_o(), .full_o(carriers_full), .level_o(carriers_level),
    .out_valid_o(carriers_valid), .out_ready_i(carriers_ready), .out_data_o(carriers_data)
  );

  aerial_link_output u_packer (
    .clk_i, .rst_i(clear), .ready_o(ts_ready_o),
    .byte_valid_i(ts_valid_i), .byte_data_i(ts_data_i), .byte_last_i(ts_last_i),
    .outcome_valid_i(status_valid_i),
    .outcome_i({13'b0, status_bad_header_i, status_converged_i, status_failed_i, 8'(status_corrected_i),
                status_iterations_i, status_dropped_i, status_flagged_i, status_tag_i}),
    .room_i(!output_full), .write_o(output_write), .data_o(packed_bytes),
    .result_valid_o(result_valid), .result_sent_i(result_sent),
    .result_outcome_o(result_outcome), .result_bytes_o(result_bytes)
  );

  aerial_link_queue #(.Depth(QueueDepth)) u_output (
    .clk_i, .rst_i(clear), .write_i(output_write), .patch_i(1'b0), .data_i(packed_bytes),
    .commit_i(1'b1), .discard_i(1'b0), .room_o(), .full_o(output_full), .level_o(output_level),
    .out_valid_o(output_valid), .out_ready_i(output_ready), .out_data_o(output_data)
  );
  /* verilator lint_on PINCONNECTEMPTY */

  logic                     tx_idle, tx_hold, status_due, status_begun;
  logic [31:0]              last_poll;
  logic [Streams-1:0][31:0] limit;

  aerial_link_session u_session (
    .clk_i, .rst_i, .open_i(open), .poll_i(poll), .number_i(number), .taken_i(taken), .room_i(room[Streams-1:0]),
    .tx_idle_i(tx_idle), .tx_hold_o(tx_hold), .clear_o(rst_o),
    .session_o(session), .poll_o(last_poll), .limit_o(limit),
    .status_due_o(status_due), .status_begun_i(status_begun)
  );

  aerial_link_tx u_tx (
    .clk_i, .rst_i, .hold_i(tx_hold), .idle_o(tx_idle), .clear_i(rst_o),
    .status_due_i(status_due), .status_begun_o(status_begun), .status_poll_i(last_poll),
    .status_i({limit[1], taken[1], limit[0], taken[0], session}),
    .control_valid_i(answer_valid), .control_ready_o(answer_ready), .control_data_i(answer),
    .beacon_i(beacon), .beacon_heard_i(heard),
    .result_valid_i(result_valid), .result_sent_o(result_sent),
    .result_outcome_i(result_outcome), .result_bytes_i(result_bytes),
    .output_level_i(output_level), .output_valid_i(output_valid), .output_ready_o(output_ready),
    .output_data_i(output_data),
    .carriers_end_i(carriers_write && carrier_last_i), .carriers_level_i(carriers_level),
    .carriers_valid_i(carriers_valid), .carriers_ready_o(carriers_ready), .carriers_data_i(carriers_data),
    .out_valid_o(up_valid_o), .out_ready_i(up_ready_i), .out_data_o(up_data_o), .out_last_o(up_last_o)
  );

  // The registers.
  logic [Counters-1:0][7:0]      count;
  logic [IRQStatusBlockFailed:0] cause;
  logic                          ts_port;

  assign divert_o = ts_port && !bypass_o;

  always_comb begin
    count[CountCycles]        = 8'd1;
    count[CountFramesIn]      = 8'(events.accepted);
    count[CountFramesOut]     = 8'(up_valid_o && up_ready_i && up_last_o);
    count[CountCRCErrors]     = 8'(events.crc_error);
    count[CountNoise]         = 8'(events.noise);
    count[CountOutOfOrder]    = 8'(events.out_of_order);
    count[CountOverflows]     = 8'(events.overflow);
    count[CountDownStalls]    = 8'(events.stall);
    count[CountUpStalls]      = 8'((carrier_valid_i && !carrier_ready_o) || (ts_valid_i && !ts_ready_o));
    count[CountSymbols]       = 8'(carriers_write && carrier_last_i);
    count[CountBlocks]        = 8'(finished);
    count[CountBlocksFailed]  = 8'(finished && status_failed_i);
    count[CountIterations]    = finished ? status_iterations_i : '0;
    count[CountCorrectedBits] = finished ? 8'(status_corrected_i) : '0;
    for (int core = 0; core < 5; core++) count[CountFFTCycles+core] = 8'(busy_i[core]);

    cause[IRQStatusData]        = up_valid_o || waiting_i;
    cause[IRQStatusLinkError]   = events.crc_error || events.out_of_order || events.overflow;
    cause[IRQStatusBlockFailed] = finished && status_failed_i;
  end

  aerial_link_regs #(.Capabilities(Capabilities), .ClockHz(ClockHz)) u_regs (
    .request_i({bus_valid_i, access_valid}), .access_i({bus_write_i, bus_address_i, bus_value_i, access}),
    .done_o({reply_valid_o, access_done}), .refused_o(reply_refused_o), .value_o(reply_value_o),
    .session_i(session), .activity_i(busy_i), .count_i(count), .cause_i(cause),
    .patience_o(patience), .ts_port_o(ts_port), .*
  );
endmodule
