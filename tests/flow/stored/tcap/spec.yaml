format: 1
generator: tcap
name: tcap
parameters:
  unit: 2.0e-13
  n: 4
  dummy_ring: true
