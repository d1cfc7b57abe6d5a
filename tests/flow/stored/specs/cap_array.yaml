format: 1
generator: cap_array
name: cap_array
parameters:
  unit: 2.0e-13
  counts:
    a: 8
    b: 8
  dummy_ring: true
