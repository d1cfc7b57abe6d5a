format: 1
generator: ccia_tcap
name: ccia_tcap
parameters:
  gain: 40.0
  bandwidth: 800.0
  f_chop: 10000.0
  c_in: 2.0e-12
  n: 4
  supply: 1.0
  current: 1.15e-06
  ripple_loop: true
