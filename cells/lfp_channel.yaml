# Local field potentials from a microelectrode. docs/sizing.md gives the source of each target.
generator: channel
name: lfp_channel
parameters:
  noise_band: [1 Hz, 200 Hz]
  # Delete the rest to have `biofe size` choose them for other targets.
  gain: 40 dB
  f_low: 0.1 Hz
  bandwidth: 300 Hz
  c_in: 14 pF
  current: 1 uA
conditions:
  temperature: [10, 45]
targets:
  gain_db: {min: 39.5, max: 40.5}
  f_low_hz: {max: 1 Hz}
  f_high_hz: {min: 200 Hz}
  noise_rms_v: {max: 5 uV}
  input_impedance_ohm: {min: 1 GΩ}
