# One plate of about 200 fF.
generator: capacitor
parameters:
  width: 10 um
  length: 10 um
