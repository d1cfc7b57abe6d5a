# An electroencephalogram from dry electrodes. docs/sizing.md gives the source of each target.
generator: channel
name: eeg_channel
parameters:
  # Delete these to have `biofe size` choose them for other targets.
  gain: 46 dB
  bandwidth: 150 Hz
  c_in: 42 pF
conditions:
  temperature: [10, 45]
environment:
  offset: 300 mV
targets:
  gain_db: {min: 45.5, max: 46.5}
  f_low_hz: {max: 0.16 Hz}
  f_high_hz: {min: 100 Hz}
  noise_rms_v: {max: 1 uV}
  input_impedance_ohm: {min: 200 MΩ}
  cmrr_db: {min: 75}
