format: 1
generator: comparator
name: comparator
parameters:
  width: 48.0
  length: 0.5
