# Two segments of precision poly.
generator: resistor
parameters:
  material: high_po
  width: 1.41 um
  length: 10 um
  segments: 2
