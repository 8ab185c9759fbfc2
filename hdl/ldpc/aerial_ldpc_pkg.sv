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
  typedef logic [4:0] slot_t;     // an edge's place in the queue, which also names it in its layer

  // All the magnitudes that a check sends: second to the edge in slot, and least to the rest.
  typedef struct packed {
    level_t least;
    level_t second;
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
    logic  fresh2;   // there is no old message
    slot_t slot2;
    logic  search6;
    logic  last6;
    logic  clear6;   // begin a new search
    slot_t slot6;
    slot_t slot7;
    logic  load8;    // write a channel value
  } control_t;

  // The tables are indexed, not calculated, so that they become plain LUTs and no carry chains.
  function automatic logic [63:0][2:0] level_table();
    localparam int Thresholds[7] = '{1, 3, 5, 7, 10, 13, 18};
    logic [63:0][2:0] levels = '0;
    for (int value = -32; value < 32; value++) begin
      for (int n = 0; n < 7; n++) begin
        if (value >= Thresholds[n] || -value >= Thresholds[n]) levels[value & 63] = 3'(n + 1);
      end
    end
    return levels;
  endfunction

  localparam logic [63:0][2:0] Levels = level_table();
  localparam level_t TopLevel = 3'd7;

  function automatic level_t level_of(soft_t value);
    return (value[7:5] == 3'b000 || value[7:5] == 3'b111) ? Levels[value[5:0]] : TopLevel;
  endfunction

  function automatic logic is_below(level_t a, level_t b);
    return (!a[2] && b[2]) || (a[2] == b[2] && ((!a[1] && b[1]) || (a[1] == b[1] && !a[0] && b[0])));
  endfunction

  // Min-sum overrates a check most when two edges tie for least, so then weak levels drop by one.
  function automatic level_t corrected(level_t least, level_t second);
    localparam level_t Tied[8] = '{0, 0, 1, 2, 4, 5, 6, 7};
    return least == second ? Tied[least] : least;
  endfunction

  function automatic message_t message_of(level_t level, logic negative);
    localparam message_t Messages[16] = '{
      6'd0, 6'd1, 6'd2, 6'd4, 6'd7, 6'd10, 6'd14, 6'd19,
      6'd0, -6'd1, -6'd2, -6'd4, -6'd7, -6'd10, -6'd14, -6'd19
    };
    return Messages[{negative, level}];
  endfunction

  // Posteriors stay within -88 to 87. That leaves room in eight bits to take out one message and
  // put in another, and is far enough above the messages that clipping does not wear a bit down.
  function automatic soft_t saturated(soft_t value);
    localparam logic [31:0] Outside = 32'h001f_f800;  // by the top five bits
    return Outside[value[7:3]] ? 8'd87 ^ {8{value[7]}} : value;
  endfunction

  function automatic soft_t widened(logic [5:0] value);
    return {{2{value[5]}}, value};
  endfunction
endpackage
