# The comparator of cfia_frontend's ADC, with a latch on its outputs.
generator: comparator
parameters:
  width: 48 um
  length: 0.5 um
