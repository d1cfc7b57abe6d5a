format: 1
generator: r2r
name: r2r
parameters:
  bits: 8
  r: 20000.0
  thermometer_bits: 0
  material: auto
  dummies: true
