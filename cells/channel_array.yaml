# Eight channels on a body. docs/channel_array.md gives the figures.
generator: channel_array
conditions:
  temperature: [10, 45]
environment:
  load: 50 pF
  load_resistance: 1 Meg
  # The skin of the ECG standards, in one lead of each channel only.
  electrodes: {kind: wet, imbalance: 100 %}
targets:
  input_bias_current_a: {max: 100 pA}
  system_cmrr_db: {min: 100}
  right_leg_margin_deg: {min: 45}
