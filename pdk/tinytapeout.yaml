# Tiny Tapeout's analog tiles on SKY130, from its templates (Apache-2.0). Lengths are in nanometres.
supply_volts: 1.8
# A tile may have a second supply. Its switch takes this much from the left of the tile.
second_supply: {volts: 3.3, narrower_by: 15640}
height: 225760
widths: {1x2: 161000, 2x2: 334880, 3x2: 508760, 4x2: 682640, 6x2: 1030400}
# Each row of met4 pins runs leftwards from `first`. A number is the width of a bus.
top: {first: 146740, pitch: 2760, size: [300, 1000],
      pins: [[ena], [clk], [rst_n], [ui_in, 8], [uio_in, 8], [uo_out, 8], [uio_out, 8], [uio_oe, 8]]}
bottom: {first: 152260, pitch: 19320, size: [900, 1000], pins: [[ua, 8]]}
outputs: [uo_out, uio_out, uio_oe]
usable_analog_pins: 6
# From a pad to the tile's `ua` pin: the most that its analog specification allows.
analog_path: {ohms: 500.0, farads: 5.0e-12}
