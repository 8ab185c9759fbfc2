// Baseband frames to transport packets (EN 302 755 clause 5), in both modes, by the rules that
// the Go package internal/dvb/bbframe states.
//
// The frame is descrambled, and its data field is cut into units, which may begin at any bit and
// may straddle frames. A unit is collected at a byte a clock, and then leaves as a packet at a
// byte a clock, after its deleted null packets. So only whole packets ever leave.
// Each frame ends with one beat of status, offered once all its bytes have been taken.
module aerial_ts
  import aerial_pkg::*;
  import aerial_ts_header_pkg::*;
  import aerial_ts_size_pkg::*;
(
  input  logic        clk_i,
  input  logic        rst_i,
  // All but data and last are read with a frame's first byte.
  input  logic        in_valid_i,
  output logic        in_ready_o,
  input  logic [7:0]  in_data_i,
  input  logic        in_last_i,
  input  tag_t        in_tag_i,
  input  logic [7:0]  in_iterations_i,
  input  logic        in_converged_i,
  input  logic [3:0]  in_corrected_i,
  input  logic        in_failed_i,
  input  logic        bypass_i,             // send the descrambled frame in place of packets
  output logic        out_valid_o,
  input  logic        out_ready_i,
  output logic [7:0]  out_data_o,
  output logic        out_last_o,           // of a packet, or of a frame in bypass
  output logic        status_valid_o,
  input  logic        status_ready_i,
  output tag_t        status_tag_o,
  output logic [7:0]  status_iterations_o,
  output logic        status_converged_o,
  output logic [3:0]  status_corrected_o,
  output logic        status_failed_o,
  output logic        status_bad_header_o,
  output logic [7:0]  status_flagged_o,     // packets sent with the error indicator set
  output logic [7:0]  status_dropped_o,     // packets known to be lost
  input  logic        filter_enable_i,
  input  logic        filter_write_i,
  input  logic [7:0]  filter_word_i,
  input  logic [31:0] filter_bits_i,
  output logic        busy_o
);
  typedef enum logic [3:0] {Start, Bypass, Header, Parse, Judge, Data, Lookup, Decide, Emit, Report} state_e;

  state_e state_q;
  logic   ended_q;  // the frame's last byte has been taken
  logic   take, room;

  assign in_ready_o     = !ended_q && (state_q inside {Header, Data} || (state_q == Bypass && room));
  assign take           = in_valid_i && in_ready_o;
  assign status_valid_o = state_q == Report && !out_valid_o;
  assign busy_o         = state_q != Start;

  // The scrambler's taps are 14 and 15 bits back, so eight bits come at once (clause 5.2.4).
  logic [14:0] scrambler_q;
  logic [7:0]  scrambling, data;

  assign scrambling = scrambler_q[13:6] ^ scrambler_q[14:7];
  assign data       = in_data_i ^ scrambling;

  // What is kept from frame to frame.
  logic       in_step_q;    // it is known where in a unit the next data field begins
  form_t      form_q;
  logic [7:0] unit_at_q;    // whole bytes of the unit that are held
  logic [2:0] spare_q;      // and further bits, which lie at the top of partial_q
  logic [7:0] partial_q;
  logic       tainted_q;    // some came from a frame that failed
  logic       holding;

  assign holding = unit_at_q != '0 || spare_q != '0;

  // The header.
  /* verilator lint_off UNUSEDSIGNAL */
  header_t     header_q;
  /* verilator lint_on UNUSEDSIGNAL */
  logic [3:0]  header_at_q;
  logic [7:0]  crc_q;
  form_t       form, new_form_q;
  logic [15:0] lacking_q;  // bits of the held unit
  logic        sound, sound_q, agrees, discard, restart, gap;

  always_comb begin
    form = '{crc: !header_q.mode[0], issy: 2'd0, dnp: header_q.npd};
    // UPL tells the two lengths of ISSY apart: 188 + 3 bytes and DNP make the longer unit.
    if (form.crc && header_q.issyi) form.issy = header_q.upl == (form.dnp ? 16'd1536 : 16'd1528) ? 2'd3 : 2'd2;
  end

  assign sound = !ended_q && header_q.mode[7:1] == '0 && header_q.payload == 2'd3
      && header_q.dfl <= field_bits(status_tag_o.code)
      && (header_q.dfl == '0 || header_q.syncd == NoSync || header_q.syncd < header_q.dfl)
      && (!form.crc || header_q.upl == 16'({unit_bytes(form), 3'b000}));
  assign agrees  = in_step_q && new_form_q == form_q && header_q.syncd == (lacking_q < header_q.dfl ? lacking_q : NoSync);
  assign discard = !sound_q || (header_q.dfl != '0 && !agrees && status_failed_o);
  assign restart = header_q.dfl != '0 && !agrees;
  assign gap     = state_q == Start && in_valid_i && (bypass_i || in_tag_i.after_gap || in_tag_i.plp != status_tag_o.plp);

  // The data field: bits first to beyond-1 of this byte join the spare ones.
  logic [15:0] skip_q, left_q, joined;
  logic [3:0]  first, beyond, total;
  logic [7:0]  body_at;
  logic        whole, completes;

  assign first     = skip_q >= 16'd8 ? 4'd8 : skip_q[3:0];
  assign beyond    = left_q >= 16'd8 ? 4'd8 : left_q[3:0];
  assign total     = 4'(spare_q) + beyond - first;
  assign joined    = {partial_q, 8'h00} | {8'((data & ~(8'hff >> beyond)) << first), 8'h00} >> spare_q;
  assign whole     = state_q == Data && take && total[3];
  assign completes = whole && unit_at_q == unit_bytes(form_q) - 1'b1;
  assign body_at   = unit_at_q - 8'(form_q.crc);  // the CRC falls at 255, out of the way

  // The packet on its way out.
  logic [12:0] pid_q;
  logic [7:0]  nulls_q, packet_at_q, body, packet_byte;
  logic        damaged_q, passes_q, passes, null_passes, emit, lookup;

  assign lookup = state_q == Lookup && !filter_write_i;
  assign emit   = state_q == Emit && (nulls_q != '0 || passes_q);

  always_comb begin
    unique case (packet_at_q)
      8'd0:    packet_byte = 8'h47;
      8'd1:    packet_byte = nulls_q != '0 ? 8'h1f : body | {damaged_q, 7'd0};
      8'd3:    packet_byte = nulls_q != '0 ? 8'h10 : body;
      default: packet_byte = nulls_q != '0 ? 8'hff : body;
    endcase
  end

  // Reading body byte n while packet byte n leaves hides the RAM's latency behind the sync byte.
  aerial_ram #(.Width(8), .Depth(256)) u_unit (
    .clk_i,
    .write_i     (whole),
    .write_addr_i(body_at),
    .write_data_i(joined[15:8]),
    .read_i      (emit && room),
    .read_addr_i (packet_at_q),
    .read_data_o (body)
  );

  aerial_ts_filter u_filter (
    .clk_i,
    .enable_i     (filter_enable_i),
    .write_i      (filter_write_i),
    .word_i       (filter_word_i),
    .bits_i       (filter_bits_i),
    .lookup_i     (lookup),
    .pid_i        (pid_q),
    .passes_o     (passes),
    .null_passes_o(null_passes)
  );

  aerial_skid #(.Width(9)) u_out (
    .clk_i,
    .rst_i,
    .in_valid_i (emit || (state_q == Bypass && take)),
    .in_ready_o (room),
    .in_data_i  (emit ? {packet_byte, packet_at_q == BodyBytes} : {data, in_last_i}),
    .out_valid_o,
    .out_ready_i,
    .out_data_o ({out_data_o, out_last_o})
  );

  always_ff @(posedge clk_i) begin
    if (take) begin
      scrambler_q <= {scrambler_q[6:0], scrambling};
      ended_q     <= in_last_i;
    end
    unique case (state_q)
      Start: if (in_valid_i) begin
        status_tag_o        <= in_tag_i;
        status_iterations_o <= in_iterations_i;
        status_converged_o  <= in_converged_i;
        status_corrected_o  <= in_corrected_i;
        status_failed_o     <= in_failed_i;
        status_bad_header_o <= 1'b0;
        status_flagged_o    <= '0;
        status_dropped_o    <= 8'(gap && holding);
        scrambler_q         <= 15'b000_0000_1010_1001;
        ended_q             <= 1'b0;
        header_at_q         <= '0;
        crc_q               <= '0;
        state_q             <= bypass_i ? Bypass : Header;
      end
      Bypass: if (ended_q) state_q <= Report;
      Header: if (take) begin
        header_q    <= {header_q[71:0], header_at_q == 4'd9 ? data ^ crc_q : data};
        crc_q       <= crc8(crc_q, data);
        header_at_q <= header_at_q + 1'b1;
        if (header_at_q == 4'd9 || in_last_i) state_q <= Parse;
      end
      Parse: begin
        sound_q    <= sound;
        new_form_q <= form;
        lacking_q  <= holding ? 16'({unit_bytes(form_q), 3'b000}) - 16'({unit_at_q, spare_q}) : '0;
        state_q    <= Judge;
      end
      Judge: begin
        status_bad_header_o <= !sound_q;
        status_dropped_o    <= status_dropped_o + 8'((discard || restart) && holding)
            + (discard ? frame_packets(status_tag_o.code) : '0);
        skip_q  <= '0;
        left_q  <= discard || restart ? '0 : header_q.dfl;
        state_q <= Data;
      end
      Data: if (ended_q) begin
        state_q <= Report;
      end else if (take) begin
        skip_q    <= skip_q - 16'(first);
        left_q    <= left_q - 16'(beyond);
        spare_q   <= total[2:0];
        partial_q <= whole ? joined[7:0] : joined[15:8];
        if (beyond != first && status_failed_o) tainted_q <= 1'b1;
        if (whole) unit_at_q <= unit_at_q + 1'b1;
        if (whole && body_at == 8'd0) pid_q[12:8] <= joined[12:8];
        if (whole && body_at == 8'd1) pid_q[7:0] <= joined[15:8];
        if (completes) begin
          unit_at_q <= '0;
          damaged_q <= tainted_q || status_failed_o;
          tainted_q <= status_failed_o && total[2:0] != '0;
          nulls_q   <= joined[15:8];
          state_q   <= Lookup;
        end
      end
      Lookup: if (lookup) state_q <= Decide;
      Decide: begin
        if (!form_q.dnp || damaged_q || !null_passes) nulls_q <= '0;
        if (passes && damaged_q) status_flagged_o <= status_flagged_o + 1'b1;
        passes_q    <= passes;
        packet_at_q <= '0;
        state_q     <= Emit;
      end
      Emit: if (!emit) begin
        state_q <= Data;
      end else if (room) begin
        packet_at_q <= packet_at_q + 1'b1;
        if (packet_at_q == BodyBytes) begin
          packet_at_q <= '0;
          if (nulls_q != '0) nulls_q <= nulls_q - 1'b1;
          else passes_q <= 1'b0;
        end
      end
      Report: if (status_valid_o && status_ready_i) state_q <= Start;
      default: state_q <= Start;
    endcase

    if (rst_i || gap || (state_q == Judge && (discard || restart))) begin
      {in_step_q, unit_at_q, spare_q, partial_q, tainted_q} <= '0;
    end
    if (rst_i) begin
      state_q <= Start;
    end else if (state_q == Judge && restart && !discard && header_q.syncd != NoSync) begin
      in_step_q <= 1'b1;
      form_q    <= new_form_q;
      skip_q    <= header_q.syncd;
      left_q    <= header_q.dfl;
    end
  end
endmodule
