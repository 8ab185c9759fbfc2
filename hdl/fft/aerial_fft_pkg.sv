// Number formats and addressing shared by the parts of the FFT.
package aerial_fft_pkg;
  localparam int MaxLog = 15;  // 32K
  localparam int PartW  = 18;  // one side of a multiplier, and half a block RAM's widest word
  localparam int AngleW = 12;  // twiddle factors have 4,096 angles
  localparam int UnitLog = 16;  // and 1.0 is 2^16

  typedef logic [MaxLog-1:0] addr_t;
  typedef logic signed [PartW-1:0] part_t;
  typedef struct packed {part_t re, im;} word_t;

  // Clamps a value that has outgrown a part by up to two bits.
  function automatic part_t saturate(logic signed [PartW+1:0] x);
    if (x[PartW+1:PartW-1] == '0 || x[PartW+1:PartW-1] == '1) return part_t'(x);
    return {x[PartW+1], {(PartW - 1) {!x[PartW+1]}}};
  endfunction
endpackage
