// Arithmetic in GF(2^16), for normal frames, and in GF(2^14), for short ones.
// Bit i of an element is the coefficient of alpha^i.
package aerial_bch_field_pkg;
  import aerial_bch_code_pkg::NormalField, aerial_bch_code_pkg::ShortField;

  typedef logic [15:0] element_t;

  function automatic element_t reduce(logic [30:0] product, logic is_short);
    logic [30:0] normal = product, short = product;
    for (int i = 30; i >= 16; i--) normal ^= 31'({17{normal[i]}} & NormalField) << (i - 16);
    for (int i = 26; i >= 14; i--) short ^= 31'({15{short[i]}} & ShortField) << (i - 14);
    return is_short ? 16'(short[13:0]) : normal[15:0];
  endfunction

  function automatic element_t multiply(element_t a, element_t b, logic is_short);
    logic [30:0] product = '0;
    for (int i = 0; i < 16; i++) product ^= 31'({16{b[i]}} & a) << i;
    return reduce(product, is_short);
  endfunction

  // a * alpha^power, for a constant power of at most 12.
  function automatic element_t times_alpha(element_t a, int power, logic is_short);
    return reduce(31'(a) << power, is_short);
  endfunction
endpackage
