format: 1
generator: cfia_frontend
name: cfia_frontend
parameters:
  f_chop: 75000.0
  current: 0.000156
  dac_bits: 12
  adc_bits: 12
  bandwidth: 2000.0
  offset_range: 0.03
