# The amplifier of Pham et al. (2022), sized for SKY130.
generator: ccia_tcap
parameters:
  gain: 40 dB
  bandwidth: 800 Hz
  f_chop: 10 kHz
  c_in: 2 pF
  n: 4
  supply: 1.0 V
  current: 1.18 uA
  ripple_loop: true
