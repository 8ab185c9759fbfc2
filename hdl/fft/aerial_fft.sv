// A forward transform of N = 1K to 32K points, in place, with both ends in natural order:
//
//   out[k] = sum(in[n] * exp(-j 2 pi k n / N)) / 2^(P + 2),  P = ceil(log2(N) / 2)
//
// It loads N samples, makes P passes of one radix-4 butterfly a clock (the last is radix 2 if
// log2(N) is odd), and unloads in bit-reversed order: at most 4.01 clocks a sample in all.
// Every stage saturates. docs/cores/fft.md has the levels.
module aerial_fft
  import aerial_fft_pkg::*;
(
  input  logic               clk_i,
  input  logic               rst_i,
  input  logic               in_valid_i,
  output logic               in_ready_o,
  input  logic signed [15:0] in_re_i,
  input  logic signed [15:0] in_im_i,
  input  logic        [2:0]  in_size_i,  // log2(N) - 10, read with the first sample; at most 5
  output logic               out_valid_o,
  input  logic               out_ready_i,
  output logic signed [15:0] out_re_o,
  output logic signed [15:0] out_im_o,
  output logic               out_last_o,
  output logic               busy_o
);
  // Clocks from the issue of an address until its words have been read, added and turned.
  localparam int Fetched = 5;
  localparam int Added = Fetched + 3;
  localparam int Turned = Added + 3;
  localparam int QueueDepth = 16;

  // Control.

  typedef enum logic [1:0] {Load, Settle, Pass, Unload} state_e;

  state_e            state_q;
  logic [3:0]        log_q, log_d;
  addr_t             spare_q;  // the address bits that this size does not use
  addr_t             count_q;  // the sample, the butterfly's leg 0, or the carrier
  logic [3:0]        low_q;    // the lower of the two address bits that this pass works on
  addr_t             legs_q;   // both of them, as a mask; zero outside the passes
  logic              radix2_q, quarter_q;
  logic [MaxLog-3:0] phase_q, stride_q;  // of the twiddle factors, in 1/32768 of a turn
  logic [4:0]        owed_q;             // carriers asked of the memory and not yet taken
  logic [Turned:1]   butterfly_q;        // which stages hold a butterfly
  logic [Fetched:1]  carrier_q, last_q;  // which hold a carrier, and which a symbol's last
  logic              load, unload, last;

  assign log_d      = 4'd10 + 4'(in_size_i > 3'd5 ? 3'd5 : in_size_i);
  assign in_ready_o = state_q == Load;
  assign load       = in_ready_o && in_valid_i;
  assign unload     = state_q == Unload && owed_q < 5'(QueueDepth);
  assign last       = &(count_q | legs_q | spare_q);
  assign busy_o     = state_q != Load || count_q != '0 || owed_q != '0;

  always_ff @(posedge clk_i) begin
    butterfly_q <= {butterfly_q[Turned-1:1], state_q == Pass};
    carrier_q   <= {carrier_q[Fetched-1:1], unload};
    last_q      <= {last_q[Fetched-1:1], last};
    owed_q      <= owed_q + 5'(unload) - 5'(out_valid_o && out_ready_i);
    phase_q     <= state_q == Pass ? phase_q + stride_q : '0;

    if (load && count_q == '0) begin
      log_q   <= log_d;
      low_q   <= log_d;
      spare_q <= '1 << log_d;
    end

    if (load || unload || state_q == Pass) begin
      // The carry jumps over the legs' bits.
      count_q <= last ? '0 : ((count_q | legs_q) + 1'b1) & ~legs_q;
      if (last) state_q <= unload ? Load : Settle;
    end

    // A pass starts only when the one before it has left the pipeline.
    if (state_q == Settle && butterfly_q == '0) begin
      state_q   <= low_q == 4'd0 ? Unload : Pass;
      low_q     <= low_q < 4'd2 ? '0 : low_q - 4'd2;
      legs_q    <= low_q == 4'd0 ? '0 : low_q == 4'd1 ? addr_t'(3) : addr_t'(3) << (low_q - 4'd2);
      stride_q  <= (MaxLog - 2)'(16'h8000 >> low_q);
      radix2_q  <= low_q == 4'd1;
      // Halving keeps noise at its level. The four radix-4 passes before the last lower it by
      // 24 dB, so that a tone can saturate only once it has bins of its own.
      quarter_q <= low_q inside {[4'd4 : 4'd11]};
    end

    if (rst_i) begin
      state_q     <= Load;
      count_q     <= '0;
      spare_q     <= '0;
      legs_q      <= '0;
      owed_q      <= '0;
      butterfly_q <= '0;
      carrier_q   <= '0;
    end
  end

  // Data.

  addr_t [Turned:1]              addr_q;
  logic  [Fetched:1][MaxLog-3:0] phases_q;
  addr_t                         reversed;
  word_t [3:0]                   fetched, added, turned;
  word_t [1:0]                   unturned_q;  // leg 0 has no twiddle factor, only the delay
  word_t                         first_q;
  logic                          loaded_q;

  for (genvar i = 0; i < MaxLog; i++) begin : g_reverse
    assign reversed[i] = count_q[MaxLog-1-i];
  end

  always_ff @(posedge clk_i) begin
    addr_q     <= {addr_q[Turned-1:1], state_q == Unload ? reversed >> (4'(MaxLog) - log_q) : count_q};
    phases_q   <= {phases_q[Fetched-1:1], phase_q};
    unturned_q <= {unturned_q[0], added[0]};
    first_q    <= unturned_q[1];
    loaded_q   <= load;
    // A sample joins the pipeline at its end, as leg 0.
    if (state_q == Load) begin
      addr_q[Turned] <= count_q;
      first_q        <= '{re: {in_re_i, 2'b00}, im: {in_im_i, 2'b00}};
    end
  end

  aerial_fft_memory u_memory (
    .clk_i,
    .legs_i      (legs_q),
    .odd_i       (low_q[0]),
    .read_addr_i (addr_q[1]),
    .read_data_o (fetched),
    .write_all_i (butterfly_q[Turned]),
    .write_one_i (loaded_q),
    .write_addr_i(addr_q[Turned]),
    .write_data_i(turned)
  );

  aerial_fft_butterfly u_butterfly (
    .clk_i,
    .radix2_i (radix2_q),
    .quarter_i(quarter_q),
    .x_i      (fetched),
    .y_o      (added)
  );

  assign turned[0] = first_q;

  for (genvar leg = 1; leg < 4; leg++) begin : g_twiddle
    // The legs leave the butterfly in bit-reversed order.
    aerial_fft_twiddle #(.Harmonic(leg == 3 ? 3 : 3 - leg)) u_twiddle (
      .clk_i,
      .phase_i(phases_q[Fetched]),
      .in_i   (added[leg]),
      .out_o  (turned[leg])
    );
  end

  function automatic logic [15:0] narrow(part_t x);
    return x > 32767 ? 16'h7fff : x < -32768 ? 16'h8000 : 16'(x);
  endfunction

  // owed_q keeps room here for every carrier in flight, so the pipeline never stalls.
  logic unused_ready;

  aerial_fifo #(.Width(33), .Depth(QueueDepth)) u_queue (
    .clk_i,
    .rst_i,
    .in_valid_i(carrier_q[Fetched]),
    .in_ready_o(unused_ready),
    .in_data_i ({last_q[Fetched], narrow(fetched[0].re), narrow(fetched[0].im)}),
    .out_valid_o,
    .out_ready_i,
    .out_data_o({out_last_o, out_re_o, out_im_o})
  );
endmodule
