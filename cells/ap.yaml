# Action potentials. docs/sizing.md gives the source of each target.
generator: ccia_bandpass
name: ap
parameters:
  electrode_offset: 50 mV
  noise_band: [200 Hz, 5 kHz]
  # Delete the rest to have `biofe size` choose them for other targets.
  gain: 34 dB
  f_low: 0.1 Hz
  bandwidth: 6.4 kHz
  f_chop: 25.6 kHz
  c_in: 9.28 pF
  current: 3.5 uA
conditions:
  temperature: [10, 45]
targets:
  gain_db: {min: 33.5, max: 34.5}
  f_low_hz: {max: 200 Hz}
  f_high_hz: {min: 5 kHz}
  noise_rms_v: {max: 5 uV}
