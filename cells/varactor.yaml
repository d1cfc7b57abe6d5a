# Two low-threshold gates.
generator: varactor
parameters:
  width: 5 um
  length: 0.5 um
  gates: 2
