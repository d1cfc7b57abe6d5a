# A low-threshold NMOS pair for a few hundred nanoamps.
generator: input_pair
parameters:
  device: nfet_lvt
  width: 30 um
  length: 0.7 um
  dummies: 1
  guard_ring: true
  deep_nwell: false
