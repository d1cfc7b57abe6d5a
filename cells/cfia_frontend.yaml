# The front end of Laababid, El Khadiri and Tahiri (2023), sized for SKY130.
generator: cfia_frontend
parameters:
  f_chop: 75 kHz
  current: 151 uA
  dac_bits: 12
  adc_bits: 12
  bandwidth: 2 kHz
  offset_range: 30 mV
