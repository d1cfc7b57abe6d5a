format: 1
generator: cfia
name: cfia
parameters:
  f_chop: 75000.0
  current: 0.000143
