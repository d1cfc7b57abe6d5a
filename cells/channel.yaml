# An amplifier for wet and dry electrodes. docs/channel.md gives the figures.
generator: channel
conditions:
  temperature: [10, 45]
