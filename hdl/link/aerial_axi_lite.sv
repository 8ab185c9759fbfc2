// An AXI4-Lite slave for the link's register bus, with one access under way at a time.
// It answers SLVERR to an access that is refused, and to a write of less than a word.
module aerial_axi_lite (
  input  logic        clk_i,
  input  logic        rst_i,
  input  logic        aw_valid_i,
  output logic        aw_ready_o,
  input  logic [15:0] aw_addr_i,
  input  logic        w_valid_i,
  output logic        w_ready_o,
  input  logic [31:0] w_data_i,
  input  logic [3:0]  w_strb_i,
  output logic        b_valid_o,
  input  logic        b_ready_i,
  output logic [1:0]  b_resp_o,
  input  logic        ar_valid_i,
  output logic        ar_ready_o,
  input  logic [15:0] ar_addr_i,
  output logic        r_valid_o,
  input  logic        r_ready_i,
  output logic [31:0] r_data_o,
  output logic [1:0]  r_resp_o,
  output logic        bus_valid_o,
  output logic        bus_write_o,
  output logic [15:0] bus_address_o,
  output logic [31:0] bus_value_o,
  input  logic        reply_valid_i,
  input  logic        reply_refused_i,
  input  logic [31:0] reply_value_i
);
  typedef enum logic [1:0] {Idle, Accept, Access, Respond} state_e;

  state_e state_q;
  logic   error_q, writes;

  // Reads and writes take turns.
  assign writes      = aw_valid_i && w_valid_i && !(ar_valid_i && bus_write_o);
  assign aw_ready_o  = state_q == Accept && bus_write_o;
  assign w_ready_o   = aw_ready_o;
  assign ar_ready_o  = state_q == Accept && !bus_write_o;
  assign bus_valid_o = state_q == Access;
  assign b_valid_o   = state_q == Respond && bus_write_o;
  assign r_valid_o   = state_q == Respond && !bus_write_o;
  assign b_resp_o    = {error_q, 1'b0};
  assign r_resp_o    = b_resp_o;
  assign r_data_o    = bus_value_o;

  always_ff @(posedge clk_i) begin
    unique case (state_q)
      Idle: if (writes || ar_valid_i) begin
        state_q       <= Accept;
        bus_write_o   <= writes;
        bus_address_o <= writes ? aw_addr_i : ar_addr_i;
        bus_value_o   <= w_data_i;
        error_q       <= writes && w_strb_i != '1;
      end
      Accept:  state_q <= error_q ? Respond : Access;
      Access:  if (reply_valid_i) {state_q, error_q, bus_value_o} <= {Respond, reply_refused_i, reply_value_i};
      default: if (bus_write_o ? b_ready_i : r_ready_i) state_q <= Idle;
    endcase
    if (rst_i) {state_q, bus_write_o} <= {Idle, 1'b0};
  end
endmodule
