// The BCH decoder of DVB-T2 (EN 302 755 clause 6.1.1), for normal and short frames.
//
// A word comes in at a byte a clock, first bit in bit 7, and is stored while it is divided by the
// generator. If something remains, the errors are located. Then the message goes out, with a
// verdict beside every byte. A word with more than t errors goes out as it came.
module aerial_bch
  import aerial_pkg::*;
  import aerial_bch_code_pkg::*;
(
  input  logic       clk_i,
  input  logic       rst_i,
  // Tag, iterations and converged are the same throughout a word, and are passed on.
  input  logic       in_valid_i,
  output logic       in_ready_o,
  input  logic [7:0] in_data_i,
  input  logic       in_last_i,
  input  tag_t       in_tag_i,
  input  logic [7:0] in_iterations_i,
  input  logic       in_converged_i,
  output logic       out_valid_o,
  input  logic       out_ready_i,
  output logic [7:0] out_data_o,
  output logic       out_last_o,
  output tag_t       out_tag_o,
  output logic [7:0] out_iterations_o,
  output logic       out_converged_o,
  output logic [3:0] out_corrected_o,  // bits, parity included; 0 on failure
  output logic       out_failed_o,
  output logic       busy_o
);
  typedef enum logic [1:0] {Load, Check, Locate, Emit} state_e;

  state_e       state_q;
  logic [12:0]  bytes_q, at_q, last_at_q;
  logic [191:0] remainder_q, remainder_d;
  tag_t         tag_q;
  logic [7:0]   iterations_q;
  logic         converged_q, failed_q, short_q;
  logic [3:0]   corrected_q, strength_q;
  logic         take;

  assign in_ready_o = state_q == Load;
  assign take       = in_valid_i && in_ready_o;
  assign busy_o     = state_q != Load || bytes_q != '0 || out_valid_o;

  always_comb begin
    remainder_d = remainder_q << 8;
    for (int g = 0; g < Generators; g++) begin
      for (int b = 0; b < 8; b++) begin
        if (generator(in_tag_i.code) == 2'(g) && remainder_q[184+b] != in_data_i[b]) remainder_d ^= Feedback[8*g+b];
      end
    end
  end

  logic        located, failed, fix_valid, fix;
  logic [3:0]  errors;
  logic [12:0] fix_at;
  logic [7:0]  fix_bits;

  // One byte is held between the RAM and the output.
  logic       held_q, held_last_q, advance, read;
  logic [7:0] held_data, held_fix_q;

  assign read = state_q == Emit && advance && !(held_q && held_last_q);
  assign fix  = corrected_q != '0 && fix_valid && fix_at == at_q;

  aerial_bch_locator u_locator (
    .clk_i,
    .rst_i,
    .start_i    (state_q == Check && remainder_q != '0),
    .is_short_i (short_q),
    .strength_i (strength_q),
    .bytes_i    (bytes_q),
    .remainder_i(remainder_q),
    .done_o     (located),
    .failed_o   (failed),
    .errors_o   (errors),
    .fix_valid_o(fix_valid),
    .fix_at_o   (fix_at),
    .fix_bits_o (fix_bits),
    .fix_pop_i  (read && fix)
  );

  aerial_ram #(.Width(8), .Depth(8192)) u_word (
    .clk_i,
    .write_i     (take),
    .write_addr_i(bytes_q),
    .write_data_i(in_data_i),
    .read_i      (read),
    .read_addr_i (at_q),
    .read_data_o (held_data)
  );

  aerial_skid #(.Width(39)) u_out (
    .clk_i,
    .rst_i,
    .in_valid_i (held_q),
    .in_ready_o (advance),
    .in_data_i  ({held_data ^ held_fix_q, held_last_q, tag_q, iterations_q, converged_q, corrected_q, failed_q}),
    .out_valid_o,
    .out_ready_i,
    .out_data_o ({out_data_o, out_last_o, out_tag_o, out_iterations_o, out_converged_o, out_corrected_o, out_failed_o})
  );

  always_ff @(posedge clk_i) begin
    unique case (state_q)
      Load: if (take) begin
        remainder_q  <= remainder_d;
        bytes_q      <= bytes_q + 1'b1;
        tag_q        <= in_tag_i;
        iterations_q <= in_iterations_i;
        converged_q  <= in_converged_i;
        if (in_last_i) state_q <= Check;
      end
      Check: begin
        short_q     <= is_short(tag_q.code);
        strength_q  <= Strength[generator(tag_q.code)];
        last_at_q   <= bytes_q - 13'(ParityBytes[generator(tag_q.code)]) - 1'b1;
        at_q        <= '0;
        corrected_q <= '0;
        failed_q    <= 1'b0;
        state_q     <= remainder_q != '0 ? Locate : Emit;
      end
      Locate: if (located) begin
        failed_q <= failed;
        if (!failed) corrected_q <= errors;
        state_q <= Emit;
      end
      Emit: begin
        remainder_q <= '0;
        bytes_q     <= '0;
        if (advance) held_q <= read;
        if (read) begin
          at_q        <= at_q + 1'b1;
          held_last_q <= at_q == last_at_q;
          held_fix_q  <= fix ? fix_bits : '0;
        end else if (advance) begin
          state_q <= Load;
        end
      end
    endcase
    if (rst_i) begin
      state_q     <= Load;
      remainder_q <= '0;
      bytes_q     <= '0;
      held_q      <= 1'b0;
    end
  end
endmodule
