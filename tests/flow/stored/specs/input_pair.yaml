format: 1
generator: input_pair
name: input_pair
parameters:
  device: nfet_lvt
  width: 30.0
  length: 0.7
  fingers: 8
  pattern: common_centroid
  dummies: 1
  guard_ring: true
  deep_nwell: false
  current: 7.0e-07
