# The larger of the two PNPs.
generator: pnp
parameters:
  emitter: large
  units: 1
