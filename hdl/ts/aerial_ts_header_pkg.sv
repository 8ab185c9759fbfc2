// The baseband header (EN 302 755 clause 5.1.7), and the units that it announces.
package aerial_ts_header_pkg;
  localparam logic [15:0] NoSync = 16'hffff;  // SYNCD when no unit starts in the frame
  localparam logic [7:0] BodyBytes = 8'd187;  // a packet without its sync byte

  typedef struct packed {
    logic [1:0]  payload;  // 3 is a transport stream
    logic [1:0]  stream_and_coding;
    logic        issyi;
    logic        npd;
    logic [9:0]  reserved_and_plp;
    logic [15:0] upl;
    logic [15:0] dfl;
    logic [7:0]  sync;
    logic [15:0] syncd;
    logic [7:0]  mode;     // as stored: the last byte XOR the CRC of the others
  } header_t;

  // The bytes that a unit has beside the body: a CRC before it, and ISSY and DNP after.
  typedef struct packed {
    logic       crc;
    logic [1:0] issy;
    logic       dnp;
  } form_t;

  function automatic logic [7:0] unit_bytes(form_t form);
    return BodyBytes + 8'(form.crc) + 8'(form.issy) + 8'(form.dnp);
  endfunction

  function automatic logic [7:0] crc8(logic [7:0] crc, logic [7:0] data);
    crc ^= data;
    for (int i = 0; i < 8; i++) crc = (crc << 1) ^ (crc[7] ? 8'hd5 : 8'h00);
    return crc;
  endfunction
endpackage
