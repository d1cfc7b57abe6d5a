# An electroencephalogram. docs/sizing.md gives the source of each target.
generator: ccia_bandpass
name: eeg
parameters:
  electrode_offset: 50 mV
  noise_band: [0.5 Hz, 100 Hz]
  # Delete the rest to have `biofe size` choose them for other targets.
  gain: 46 dB
  f_low: 0.05 Hz
  bandwidth: 200 Hz
  f_chop: 3.6 kHz
  c_in: 11.7 pF
  current: 2.3 uA
conditions:
  temperature: [10, 45]
targets:
  gain_db: {min: 45.5, max: 46.5}
  f_low_hz: {max: 0.16 Hz}
  f_high_hz: {min: 100 Hz}
  noise_rms_v: {max: 1 uV}
  input_impedance_ohm: {min: 10 MΩ}
  cmrr_db: {min: 100}
