// out = in * exp(-j 2 pi Harmonic phase / 32768), rounded and saturated.
//
// The angle is rounded to 1/4096 of a turn, which costs -67 dB in the first pass of an 8K or
// larger transform and lets one block RAM hold the quarter wave.
// One word a clock. Latency 3 from in_i; phase_i comes 3 clocks before its word.
module aerial_fft_twiddle
  import aerial_fft_pkg::*;
#(
  parameter int Harmonic = 1
) (
  input  logic              clk_i,
  input  logic [MaxLog-3:0] phase_i,
  input  word_t             in_i,
  output word_t             out_o
);
  localparam int Dropped = MaxLog - AngleW;
  localparam int IndexW = AngleW - 2;

  typedef logic signed [2*PartW-1:0] product_t;
  localparam product_t Half = product_t'(2 ** (UnitLog - 1));

  logic [1:0]        quadrant_q, read_quadrant_q;
  logic [IndexW-1:0] index_q;
  logic              on_axis_q;
  logic [UnitLog:0]  rising, falling;
  part_t             near, far, cos_q, sin_q;

  aerial_fft_sine u_sine (.clk_i, .a_i(index_q), .a_o(rising), .b_i(-index_q), .b_o(falling));

  // The cosine and sine within the quadrant. The table stops one step short of 1.0.
  assign near = on_axis_q ? part_t'(2 ** UnitLog) : part_t'(falling);
  assign far  = part_t'(rising);

  always_ff @(posedge clk_i) begin
    {quadrant_q, index_q} <=
        AngleW'((addr_t'(phase_i) * addr_t'(Harmonic) + addr_t'(2 ** (Dropped - 1))) >> Dropped);
    read_quadrant_q <= quadrant_q;
    on_axis_q       <= index_q == '0;

    case (read_quadrant_q)
      2'd0:    {cos_q, sin_q} <= {near, far};
      2'd1:    {cos_q, sin_q} <= {-far, near};
      2'd2:    {cos_q, sin_q} <= {-near, -far};
      default: {cos_q, sin_q} <= {far, -near};
    endcase
  end

  product_t                re_cos_q, re_sin_q, im_cos_q, im_sin_q;
  logic signed [PartW+1:0] re_q, im_q;

  always_ff @(posedge clk_i) begin
    re_cos_q <= in_i.re * cos_q;
    re_sin_q <= in_i.re * sin_q;
    im_cos_q <= in_i.im * cos_q;
    im_sin_q <= in_i.im * sin_q;
    re_q     <= (PartW + 2)'((re_cos_q + im_sin_q + Half) >>> UnitLog);
    im_q     <= (PartW + 2)'((im_cos_q - re_sin_q + Half) >>> UnitLog);
    out_o    <= '{re: saturate(re_q), im: saturate(im_q)};
  end
endmodule
