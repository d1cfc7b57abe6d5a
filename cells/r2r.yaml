# A plain 8-bit ladder.
generator: r2r
parameters:
  bits: 8
  r: 20 kΩ
  thermometer_bits: 0
