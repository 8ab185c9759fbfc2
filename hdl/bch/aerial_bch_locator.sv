// Finds the errors of a BCH word from its remainder, with one general multiplier.
//
//   syndromes     S[j] = remainder(alpha^j) by Horner's rule for odd j, S[j/2]^2 for even j
//   locator       Berlekamp-Massey without inversion; a binary code needs only t steps
//   search        Chien's, two bits a clock, from the end of the word to its start
//
// The remainder is that of word(x) * x^192, so the search starts 24 bytes beyond the word.
// From start_i to done_o takes 2,315 + 39 t + 4 (bytes_i + 24) + 2 clocks, and all other inputs
// must hold until then. The errors are left on a stack, with the first in the word on top.
module aerial_bch_locator
  import aerial_bch_field_pkg::*;
(
  input  logic         clk_i,
  input  logic         rst_i,
  input  logic         start_i,
  input  logic         is_short_i,
  input  logic [3:0]   strength_i,   // t
  input  logic [12:0]  bytes_i,      // in the word
  input  logic [191:0] remainder_i,
  output logic         done_o,       // for one clock, with failed_o and errors_o
  output logic         failed_o,
  output logic [3:0]   errors_o,
  output logic         fix_valid_o,  // the top of the stack: flip these bits of this byte
  output logic [12:0]  fix_at_o,
  output logic [7:0]   fix_bits_o,
  input  logic         fix_pop_i
);
  localparam int MaxT = 12;

  typedef enum logic [2:0] {Idle, Horner, Square, Discrepancy, Scale, Update, Search, Done} state_e;

  state_e     state_q;
  logic [7:0] bit_q;     // of the remainder
  logic [4:0] index_q;   // of the syndrome in hand; 0 is none
  logic [3:0] term_q;    // the coefficient at the head of the polynomials
  logic [3:0] step_q;
  logic [4:0] degree_q;  // of the locator
  element_t   root_q, sum_q, scale_q, scaled_q, syndrome_q;
  element_t   syndromes[32];

  // Both polynomials rotate past the multiplier, lowest power first. The correction passes
  // through two more places on its way round, which multiplies it by x^2.
  element_t [MaxT:0]   locator_q;
  element_t [MaxT+2:0] correction_q;

  element_t left, right, product, sum;
  logic     last_syndrome, last_term, grows;

  always_comb begin
    unique case (state_q)
      Horner:      {left, right} = {sum_q, root_q};
      Square:      {left, right} = {syndrome_q, syndrome_q};
      Discrepancy: {left, right} = {syndrome_q, locator_q[0]};
      Scale:       {left, right} = {scale_q, locator_q[0]};
      default:     {left, right} = {sum_q, correction_q[0]};
    endcase
  end
  assign product       = multiply(left, right, is_short_i);
  assign sum           = product ^ 16'(state_q == Horner && remainder_i[bit_q]);
  assign last_syndrome = index_q == 5'(2 * MaxT - 1);
  assign last_term     = term_q == 4'(MaxT);
  assign grows         = sum_q != '0 && degree_q <= 5'(step_q);

  // A syndrome is fetched a clock before its use: the memory and the multiplier do not fit in one.
  logic [4:0] wanted;
  always_comb begin
    unique case (state_q)
      Horner:      wanted = last_syndrome ? 5'd1 : (index_q >> 1) + 1'b1;
      Discrepancy: wanted = index_q - 1'b1;
      default:     wanted = {step_q + 1'b1, 1'b1};
    endcase
  end
  always_ff @(posedge clk_i) begin
    syndrome_q <= syndromes[wanted];
    if (state_q == Horner && index_q == 5'd1) syndrome_q <= sum;  // S[1] is only now being stored
    if (state_q == Discrepancy && index_q <= 5'd1) syndrome_q <= '0;
  end

  // Coefficient i is multiplied by alpha^(12-i) for each bit. The sum is then a power of alpha
  // times locator(alpha^-p), which is zero where the bit of x^p is wrong.
  element_t [MaxT:0] after_one, after_two;
  element_t          here, next;
  always_comb begin
    here = '0;
    next = '0;
    for (int i = 0; i <= MaxT; i++) begin
      after_one[i] = times_alpha(locator_q[i], MaxT - i, is_short_i);
      after_two[i] = times_alpha(after_one[i], MaxT - i, is_short_i);
      here ^= locator_q[i];
      next ^= after_one[i];
    end
  end

  logic [14:0] pair_q;   // the pair of bits last searched
  logic [7:0]  wrong_q;  // the last eight verdicts
  logic [3:0]  roots_q, depth_q;
  logic [20:0] stack[16];
  logic        push;

  assign push = state_q == Search && pair_q[1:0] == '0 && pair_q[14:2] < bytes_i && wrong_q != '0;

  assign done_o                 = state_q == Done;
  assign failed_o               = degree_q > 5'(strength_i) || degree_q != 5'(roots_q);
  assign errors_o               = roots_q;
  assign fix_valid_o            = depth_q != '0;
  assign {fix_at_o, fix_bits_o} = stack[depth_q-4'd1];

  always_ff @(posedge clk_i) begin
    if (state_q == Square || (state_q == Horner && bit_q == '0)) syndromes[index_q] <= sum;
    if (push) stack[depth_q] <= {pair_q[14:2], wrong_q};
  end

  always_ff @(posedge clk_i) begin
    unique case (state_q)
      Idle: begin
        if (fix_pop_i) depth_q <= depth_q - 1'b1;
        if (start_i) state_q <= Horner;
        bit_q        <= 8'd191;
        index_q      <= 5'd1;
        root_q       <= 16'd2;
        sum_q        <= '0;
        scale_q      <= 16'd1;
        locator_q    <= $bits(locator_q)'(1);
        correction_q <= $bits(correction_q)'(1 << 16);  // x
        {term_q, step_q, degree_q, roots_q, wrong_q} <= '0;
      end
      Horner: begin
        sum_q <= sum;
        bit_q <= bit_q - 1'b1;
        if (bit_q == '0) begin
          sum_q   <= '0;
          bit_q   <= 8'd191;
          root_q  <= times_alpha(root_q, 2, is_short_i);
          index_q <= index_q + 1'b1;
          state_q <= Square;
          if (last_syndrome) begin
            index_q <= 5'd1;
            state_q <= Discrepancy;
          end
        end
      end
      Square: begin
        index_q <= index_q + 1'b1;
        state_q <= Horner;
      end
      Discrepancy: begin
        sum_q                     <= sum_q ^ product;
        locator_q                 <= {locator_q[0], locator_q[MaxT:1]};
        correction_q[MaxT+2-:2]   <= '0;
        if (index_q != '0) index_q <= index_q - 1'b1;
        term_q <= last_term ? '0 : term_q + 1'b1;
        if (last_term) state_q <= Scale;
      end
      Scale: begin
        scaled_q <= product;
        state_q  <= Update;
      end
      Update: begin
        locator_q    <= {scaled_q ^ product, locator_q[MaxT:1]};
        correction_q <= {grows ? locator_q[0] : correction_q[0], correction_q[MaxT+2:1]};
        term_q       <= last_term ? '0 : term_q + 1'b1;
        state_q      <= Scale;
        if (last_term) begin
          if (grows) begin
            degree_q <= {step_q, 1'b1} - degree_q;
            scale_q  <= sum_q;
          end
          sum_q   <= '0;
          step_q  <= step_q + 1'b1;
          index_q <= wanted;
          pair_q  <= {bytes_i + 13'd24, 2'b00};
          depth_q <= '0;
          state_q <= step_q + 1'b1 == strength_i ? Search : Discrepancy;
        end
      end
      Search: begin
        locator_q <= after_two;
        wrong_q   <= {next == '0, here == '0, wrong_q[7:2]};
        pair_q    <= pair_q - 1'b1;
        if (push) begin
          depth_q <= depth_q + 1'b1;
          roots_q <= roots_q + 4'($countones(wrong_q));
        end
        if (pair_q == '0) state_q <= Done;
      end
      Done: state_q <= Idle;
    endcase
    if (rst_i) state_q <= Idle;
  end
endmodule
