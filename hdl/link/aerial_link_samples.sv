// Turns the sample stream's words into the FFT's input. A sample a clock, latency 1.
module aerial_link_samples (
  input  logic        clk_i,
  input  logic        rst_i,
  input  logic        in_valid_i,
  output logic        in_ready_o,
  input  logic [31:0] in_data_i,
  output logic        sample_valid_o,
  input  logic        sample_ready_i,
  output logic [15:0] sample_re_o,
  output logic [15:0] sample_im_o,
  output logic [2:0]  sample_size_o
);
  logic [15:0] left_q;  // samples; at 0 the next word is a descriptor
  logic [2:0]  size_q, size;

  assign size = in_data_i[2:0] > 5 ? 3'd5 : in_data_i[2:0];

  aerial_skid #(.Width(35)) u_out (
    .clk_i, .rst_i,
    .in_valid_i (in_valid_i && left_q != 0), .in_ready_o, .in_data_i({size_q, in_data_i}),
    .out_valid_o(sample_valid_o), .out_ready_i(sample_ready_i),
    .out_data_o ({sample_size_o, sample_im_o, sample_re_o})
  );

  always_ff @(posedge clk_i) begin
    if (in_valid_i && in_ready_o) begin
      left_q <= left_q == 0 ? 16'd1024 << size : left_q - 1'b1;
      if (left_q == 0) size_q <= size;
    end
    if (rst_i) left_q <= '0;
  end
endmodule
