# The ADC of cfia_frontend.
generator: adc
parameters:
  bits: 12
  unit: 36 fF
