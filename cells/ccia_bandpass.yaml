# The amplifier of Adesara and Naik (2021), sized for SKY130.
generator: ccia_bandpass
parameters:
  gain: 40 dB
  f_low: 0.1 Hz
  bandwidth: 1 kHz
  f_chop: 4 kHz
  c_in: 10 pF
  current: 4 uA
  electrode_offset: 50 mV
