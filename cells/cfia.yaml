# The amplifier of Laababid, El Khadiri and Tahiri (2023), sized for SKY130.
generator: cfia
parameters:
  f_chop: 75 kHz
  current: 143 uA
