// Two layers of decimation in frequency, before their twiddle factors:
//
//   y0 = (x0 + x2) + (x1 + x3)      y2 = (x0 - x2) - j(x1 - x3)
//   y1 = (x0 + x2) - (x1 + x3)      y3 = (x0 - x2) + j(x1 - x3)
//
// With radix2_i the first layer is left out, and y is x0 + x1, x0 - x1, x2 + x3, x2 - x3.
// Results are halved or quartered, rounded and saturated. One butterfly a clock, latency 3.
module aerial_fft_butterfly
  import aerial_fft_pkg::*;
(
  input  logic        clk_i,
  input  logic        radix2_i,
  input  logic        quarter_i,
  input  word_t [3:0] x_i,
  output word_t [3:0] y_o
);
  typedef logic signed [PartW+2:0] sum_t;  // two layers and the rounding
  typedef struct packed {sum_t re, im;} wide_t;

  function automatic wide_t add(wide_t a, wide_t b);
    return '{re: a.re + b.re, im: a.im + b.im};
  endfunction

  function automatic wide_t subtract(wide_t a, wide_t b);
    return '{re: a.re - b.re, im: a.im - b.im};
  endfunction

  function automatic part_t scale(sum_t x, logic quarter);
    return saturate((PartW + 2)'(quarter ? (x + sum_t'(2)) >>> 2 : (x + sum_t'(1)) >>> 1));
  endfunction

  wide_t [3:0] x, first_q, second_q;

  for (genvar leg = 0; leg < 4; leg++) begin : g_widen
    assign x[leg] = '{re: sum_t'(x_i[leg].re), im: sum_t'(x_i[leg].im)};
  end

  always_ff @(posedge clk_i) begin
    if (radix2_i) begin
      first_q <= x;
    end else begin
      first_q[0] <= add(x[0], x[2]);
      first_q[1] <= add(x[1], x[3]);
      first_q[2] <= subtract(x[0], x[2]);
      first_q[3] <= '{re: x[1].im - x[3].im, im: x[3].re - x[1].re};
    end
    for (int leg = 0; leg < 4; leg += 2) begin
      second_q[leg]   <= add(first_q[leg], first_q[leg+1]);
      second_q[leg+1] <= subtract(first_q[leg], first_q[leg+1]);
    end
    for (int leg = 0; leg < 4; leg++) begin
      y_o[leg] <= '{re: scale(second_q[leg].re, quarter_i), im: scale(second_q[leg].im, quarter_i)};
    end
  end
endmodule
