format: 1
generator: ccia_sqi
name: ccia_sqi
parameters:
  gain: 40.0
  bandwidths:
  - 200.0
  - 1000.0
  - 10000.0
  f_chop: 10000.0
  c_in: 1.44e-11
  current: 1.74e-06
  supply: 0.8
  low_supply: 0.2
