# A T network worth 20 fF.
generator: tcap
parameters:
  unit: 200 fF
  n: 4
