# The squeezed-inverter amplifier of JLPEA 13(2), 37 (2023), sized for SKY130.
generator: ccia_sqi
parameters:
  gain: 40 dB
  bandwidths: [200 Hz, 1 kHz, 10 kHz]
  f_chop: 10 kHz
  c_in: 14.4 pF
  current: 1.74 uA
