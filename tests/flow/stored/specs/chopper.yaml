format: 1
generator: chopper
name: chopper
parameters:
  style: cmos
  width: 2.0
  length: 0.5
  dummy_switches: true
  supply: 0.95
