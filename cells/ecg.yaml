# An electrocardiogram. docs/sizing.md gives the source of each target.
generator: ccia_bandpass
name: ecg
parameters:
  electrode_offset: 300 mV
  noise_band: [0.5 Hz, 150 Hz]
  # Delete the rest to have `biofe size` choose them for other targets.
  gain: 40 dB
  f_low: 0.05 Hz
  bandwidth: 240 Hz
  f_chop: 5 kHz
  c_in: 10 pF
  current: 2.9 uA
conditions:
  temperature: [10, 45]
targets:
  gain_db: {min: 39.5, max: 40.5}
  f_low_hz: {max: 0.5 Hz}
  f_high_hz: {min: 150 Hz}
  noise_rms_v: {max: 4.5 uV}
  input_impedance_ohm: {min: 2.5 MΩ}
  cmrr_db: {min: 90}
