format: 1
generator: dac
name: dac
parameters:
  bits: 12
  r: 100000.0
