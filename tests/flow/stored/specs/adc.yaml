format: 1
generator: adc
name: adc
parameters:
  bits: 12
  unit: 3.6e-14
