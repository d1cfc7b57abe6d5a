# Transmission gates with dummy switches.
generator: chopper
parameters:
  style: cmos
  width: 2 um
  length: 0.5 um
  dummy_switches: true
