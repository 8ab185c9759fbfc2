// The number formats of the LDPC decoder, and the words that its parts exchange.
// Soft values are in thirds of a natural log-likelihood ratio, positive for a 0.
package aerial_ldpc_pkg;
  localparam int GroupSize = 360;
  localparam int MaxGroups = 180;
  localparam int MaxLayers = 90;   // of normal 1/2
  localparam int MaxEdges  = 792;  // of normal 3/5, counted in groups
  localparam int BeatLlrs  = 5;
  localparam int Slots     = 32;   // edges in the queue

  typedef logic [5:0] llr_t;      // from the demapper, signed
  typedef logic [7:0] soft_t;     // a posterior or extrinsic value, signed
  typedef logic [5:0] message_t;  // from a check to a bit, signed
  typedef logic [2:0] level_t;    // a magnitude, on a rough log scale
  typedef logic [3:0] grade_t;    // the magnitude of several edges together, on a finer one
  typedef logic [4:0] slot_t;     // an edge's place in the queue, which also names it in its layer

  // All the magnitudes that a check sends: the edge in slot was its least sure.
  typedef struct packed {
    level_t to_most;
    level_t to_least;
    slot_t  slot;
  } check_t;

  // What an op does; the schedule package beside the Go model explains each.
  typedef enum logic [2:0] {Read, ReadLast, Peek, PeekLast, Reread, ReadOpen, Wait, End} kind_e;

  // What becomes of the word that is read in one clock.
  typedef struct packed {
    logic search;   // the edge joins the layer's search
    logic last;     // and ends it
    logic enqueue;  // the edge joins the queue, to be written back
    logic open;     // lane 0 lacks the edge
  } access_t;

  // What every lane is told. A name's digit is the pipeline stage that it acts in.
  typedef struct packed {
    logic  fresh2;  // there is no old message
    slot_t slot2;
    logic  search6;
    logic  last6;
    logic  clear6;  // the next edge begins a search
    slot_t slot6;
    logic  search7;
    logic  first7;
    logic  last8;
    slot_t slot9;
    logic  load10;  // write a channel value
  } control_t;

  // The channel may say little more than one check can, or a few bits that are sure but wrong
  // (after an impulse, say) could never be outvoted.
  function automatic llr_t clipped(logic signed [5:0] llr);
    localparam logic signed [5:0] Most = 22;
    return llr > Most ? Most : llr < -Most ? -Most : llr;
  endfunction

  // A posterior that reaches 80, or its complement -81, stays there for good. Merely clipped, it
  // would forget what it had been told, and be worn down as those messages were taken out again.
  // The rest of the eight bits is room to take out one message and put in another.
  localparam soft_t Certain = 8'd80;

  function automatic logic is_certain(logic [7:4] value);
    return value[7] != value[6] && (value[7] != value[5] || value[7] != value[4]);
  endfunction

  // Spelt out, so that it becomes plain LUTs and not a carry chain.
  function automatic logic is_below(level_t a, level_t b);
    return (!a[2] && b[2]) || (a[2] == b[2] && ((!a[1] && b[1]) || (a[1] == b[1] && !a[0] && b[0])));
  endfunction

  function automatic soft_t widened(logic [5:0] value);
    return {{2{value[5]}}, value};
  endfunction
endpackage
