// Finds the host's frames in a stream of bytes or words, and steers them into the queues.
// A beat a clock, and two idle clocks a frame.
module aerial_link_rx
  import aerial_link_pkg::*;
#(
  parameter int Bytes = 4  // in a beat: 1 or 4
) (
  input  logic                     clk_i,
  input  logic                     rst_i,
  input  logic                     in_valid_i,
  output logic                     in_ready_o,
  input  logic [8*Bytes-1:0]       in_data_i,
  input  logic [23:0]              patience_i,  // cycles for which a frame may wait for room
  // The session
  input  logic                     in_session_i,
  input  logic                     clear_i,
  output logic [Streams-1:0][31:0] taken_o,
  output logic                     poll_o,
  output logic                     open_o,
  output logic [31:0]              number_o,    // of that poll or open
  // The queues
  input  words_t [Control:0]       room_i,
  output logic [Control:0]         write_o,
  output logic [Control:0]         commit_o,
  output logic                     patch_o,     // of the control queue
  output logic                     discard_o,
  output logic [31:0]              data_o,
  // Diagnosis
  output rx_events_t               events_o,
  output logic                     beacon_o,
  output logic [15:0]              heard_o      // AND and OR of the noise behind that beacon
);
  // In Admit a control frame reserves a word for its header, which can be written only when
  // the CRC is known. In Store it writes its number.
  typedef enum logic [2:0] {Hunt, Number, Admit, Store, Payload, Check} state_e;

  state_e      state_q;
  logic [7:0]  kind_q, length_q, left_q;
  logic [31:0] crc_q;
  logic [23:0] waited_q;
  logic        ordered_q, keep_q;

  // word is the latest four bytes, and whole says that they are to be judged now: at every
  // beat while hunting, and then at every word of the frame.
  logic               beat_valid, beat_ready, beat, whole;
  logic [8*Bytes-1:0] beat_data;
  logic [31:0]        word;

  aerial_skid #(.Width(8 * Bytes)) u_in (
    .clk_i, .rst_i, .in_valid_i, .in_ready_o, .in_data_i,
    .out_valid_o(beat_valid), .out_ready_i(beat_ready), .out_data_o(beat_data)
  );

  assign beat_ready = state_q != Admit && state_q != Store;
  assign beat       = beat_valid && beat_ready;

  if (Bytes == 1) begin : gen_window
    logic [23:0] window_q;
    logic [1:0]  lane_q;

    assign word  = {beat_data, window_q};
    assign whole = beat && (state_q == Hunt || lane_q == 3);

    always_ff @(posedge clk_i) begin
      if (beat) begin
        // Emptied after a frame, whose CRC might otherwise pass for the start of a header.
        window_q <= whole && state_q == Check ? '0 : word[31:8];
        lane_q   <= whole ? '0 : lane_q + 1'b1;
      end
      if (rst_i) window_q <= '0;
    end
  end else begin : gen_words
    assign word  = beat_data;
    assign whole = beat;
  end

  logic       is_header, is_noise, is_stream, is_control, fits, waits, ends, sound, passes;
  logic [1:0] queue;
  logic [Control:0] target;

  assign is_header  = word == header(word[15:8], word[23:16]);
  assign is_noise   = whole && state_q == Hunt && !is_header && word[8*Bytes-1:0] != '0;
  assign is_stream  = kind_q == KindSamples || kind_q == KindCells;
  assign is_control = kind_q == KindRegisters || kind_q == KindEcho;
  assign queue      = is_control ? 2'(Control) : 2'(kind_q[0]);
  assign target     = is_stream || is_control ? 3'b1 << queue : '0;
  assign fits       = target == '0 || room_i[queue] >= words_t'(length_q) + (is_control ? 2 : 0);
  assign waits      = state_q == Admit && ordered_q && !fits && waited_q < patience_i;
  assign ends       = whole && state_q == Check;
  assign sound      = word == ~crc_q;
  assign passes     = ends && keep_q && (sound || kind_q == KindEcho);

  always_ff @(posedge clk_i) begin
    write_o <= '0;
    data_o  <= word;
    if (whole && (state_q != Hunt || is_header)) crc_q <= ends ? '1 : next_crc(crc_q, word);

    unique case (state_q)
      Hunt: if (whole && is_header) begin
        state_q  <= Number;
        kind_q   <= word[15:8];
        length_q <= word[23:16];
        left_q   <= word[23:16];
      end
      Number: if (whole) begin
        state_q   <= Admit;
        number_o  <= word;
        waited_q  <= '0;
        ordered_q <= is_stream ? in_session_i && word == taken_o[kind_q[0]] : kind_q <= KindOpen;
      end
      Admit: if (waits) begin
        waited_q <= waited_q + 1'b1;
      end else begin
        state_q          <= Store;
        keep_q           <= ordered_q && fits;
        write_o[Control] <= is_control && fits;
      end
      Store: begin
        state_q          <= left_q == 0 ? Check : Payload;
        write_o[Control] <= is_control && keep_q;
        data_o           <= number_o;
      end
      Payload: if (whole) begin
        if (left_q == 1) state_q <= Check;
        left_q  <= left_q - 1'b1;
        write_o <= keep_q ? target : '0;
      end
      default: if (whole) begin
        state_q <= Hunt;
        data_o  <= header(sound ? kind_q : kind_q | Damaged, length_q);
      end
    endcase

    commit_o  <= passes ? target : '0;
    patch_o   <= passes && is_control;
    discard_o <= ends && !passes;
    poll_o    <= passes && kind_q == KindPoll;
    open_o    <= passes && kind_q == KindOpen;
    for (int s = 0; s < Streams; s++) if (commit_o[s]) taken_o[s] <= taken_o[s] + 32'(length_q);

    events_o <= '{
      accepted:     ends && sound && keep_q,
      crc_error:    ends && !sound,
      out_of_order: ends && sound && !ordered_q,
      overflow:     ends && sound && ordered_q && !keep_q,
      noise:        is_noise,
      stall:        waits
    };

    if (rst_i || clear_i) taken_o <= '0;
    if (rst_i) begin
      state_q <= Hunt;
      crc_q   <= '1;
      {write_o, commit_o, patch_o, discard_o, poll_o, open_o, events_o} <= '0;
    end
  end

  // Every 256 beats of noise with no sound frame between them ask for a beacon.
  logic [7:0] noise_q, any_q, all_q;
  logic       beacon;

  assign beacon = is_noise && noise_q == '1;

  always_ff @(posedge clk_i) begin
    beacon_o <= beacon && !rst_i;
    if (beacon) heard_o <= {all_q, any_q};
    if (rst_i || beacon || (ends && sound)) {noise_q, all_q, any_q} <= {8'd0, 8'hFF, 8'h00};
    else if (is_noise) {noise_q, all_q, any_q} <= {noise_q + 1'b1, all_q & word[7:0], any_q | word[7:0]};
  end
endmodule
