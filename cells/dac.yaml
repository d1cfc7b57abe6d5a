# The offset DAC of cfia_frontend.
generator: dac
parameters:
  bits: 12
  r: 100 kOhm
