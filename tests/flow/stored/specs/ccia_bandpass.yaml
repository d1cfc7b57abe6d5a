format: 1
generator: ccia_bandpass
name: ccia_bandpass
parameters:
  gain: 40.0
  f_low: 0.1
  bandwidth: 1000.0
  f_chop: 4000.0
  c_in: 1.0e-11
  current: 4.0e-06
  electrode_offset: 0.05
  supply: 1.8
