// The ports of a custom layout. Its outputs are tied to ground.
`default_nettype none
module tt_um_tcap (
    input wire VGND,
    input wire VDPWR,
    input wire ena,
    input wire clk,
    input wire rst_n,
    input wire [7:0] ui_in,
    input wire [7:0] uio_in,
    output wire [7:0] uo_out,
    output wire [7:0] uio_out,
    output wire [7:0] uio_oe,
    inout wire [7:0] ua
);
endmodule
