// The wire protocol of docs/protocol.md. The host's twin is internal/driver/wire.
// No module uses all of it.
/* verilator lint_off UNUSEDPARAM */
package aerial_link_pkg;
  localparam logic [7:0] Sync = 8'hA5;
  localparam logic [7:0] Damaged = 8'h10;

  localparam logic [7:0] KindSamples = 0;
  localparam logic [7:0] KindCells = 1;
  localparam logic [7:0] KindRegisters = 2;
  localparam logic [7:0] KindEcho = 3;
  localparam logic [7:0] KindPoll = 4;
  localparam logic [7:0] KindOpen = 5;
  localparam logic [7:0] KindCarriers = 8;
  localparam logic [7:0] KindOutput = 9;
  localparam logic [7:0] KindResult = 10;
  localparam logic [7:0] KindStatus = 11;
  localparam logic [7:0] KindBeacon = 12;

  // Queues, in words. 512 words are one block RAM.
  localparam int StreamDepth = 1024;
  localparam int QueueDepth = 512;
  typedef logic [$clog2(StreamDepth):0] words_t;

  // The queues that frames from the host go to. The streams are numbered as their kinds.
  localparam int Streams = 2;
  localparam int Control = 2;

  typedef struct packed {
    logic        write;
    logic [15:0] address;
    logic [31:0] value;
  } access_t;

  // What became of the frames from the host, as pulses.
  typedef struct packed {
    logic accepted;
    logic crc_error;
    logic out_of_order;
    logic overflow;
    logic noise;
    logic stall;
  } rx_events_t;

  function automatic logic [31:0] header(logic [7:0] kind, logic [7:0] length);
    return {~(kind ^ length), length, kind, Sync};
  endfunction

  // Ethernet's CRC-32, lowest bit first. It starts as all ones and is sent inverted.
  function automatic logic [31:0] next_crc(logic [31:0] crc, logic [31:0] word);
    logic [31:0] c;
    c = crc ^ word;
    for (int i = 0; i < 32; i++) c = (c >> 1) ^ ({32{c[0]}} & 32'hEDB88320);
    return c;
  endfunction
endpackage
/* verilator lint_on UNUSEDPARAM */
