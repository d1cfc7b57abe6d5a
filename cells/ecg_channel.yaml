# An electrocardiogram from dry electrodes. docs/sizing.md gives the source of each target.
generator: channel
name: ecg_channel
conditions:
  temperature: [10, 45]
environment:
  offset: 300 mV
targets:
  gain_db: {min: 39.5, max: 40.5}
  f_low_hz: {max: 0.05 Hz}
  f_high_hz: {min: 150 Hz}
  noise_rms_v: {max: 1.5 uV}
  input_impedance_ohm: {min: 200 MΩ}
  power_w: {max: 5 uW}
  cmrr_db: {min: 75}
  psrr_db: {min: 75}
  thd_db: {max: -40, amplitude: 5 mV}
  recovery_seconds: {max: 500 ms}
  area_um2: {max: 70000}
