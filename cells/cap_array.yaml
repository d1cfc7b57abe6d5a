# Two equal capacitors about one centroid.
generator: cap_array
parameters:
  unit: 200 fF
  counts: {a: 8, b: 8}
  dummy_ring: true
