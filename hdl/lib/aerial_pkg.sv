// What every core shares: the tag that travels with a FEC block.
package aerial_pkg;
  // The Go twin is internal/driver/fixed.Tag.
  typedef struct packed {
    logic       after_gap;      // blocks before this one were lost
    logic       rotated;
    logic [1:0] constellation;  // QPSK, 16-QAM, 64-QAM, 256-QAM
    logic [3:0] code;           // as internal/phy/ldpc numbers them; 15 behaves as 14
    logic [7:0] plp;
  } tag_t;

  // A short code has 16,200 bits, and a normal one 64,800.
  function automatic logic is_short(logic [3:0] code);
    return code >= 4'd6;
  endfunction
endpackage
