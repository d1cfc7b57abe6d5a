# A diode from the substrate, as against the antenna rule.
generator: diode
parameters:
  device: pw2nd_05v5
  width: 1 um
  length: 1 um
