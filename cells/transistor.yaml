# An NMOS of two fingers.
generator: transistor
parameters:
  device: nfet
  finger_width: 2 um
  length: 1 um
  fingers: 2
