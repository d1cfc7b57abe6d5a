project:
  title: tcap
  author: Anonymous
  discord: ''
  description: Differential T-capacitor network
  language: Analog
  clock_hz: 0
  tiles: 1x2
  analog_pins: 6
  uses_3v3: false
  top_module: tt_um_tcap
  source_files:
  - project.v
pinout:
  ui[0]: ''
  ui[1]: ''
  ui[2]: ''
  ui[3]: ''
  ui[4]: ''
  ui[5]: ''
  ui[6]: ''
  ui[7]: ''
  uo[0]: ''
  uo[1]: ''
  uo[2]: ''
  uo[3]: ''
  uo[4]: ''
  uo[5]: ''
  uo[6]: ''
  uo[7]: ''
  uio[0]: ''
  uio[1]: ''
  uio[2]: ''
  uio[3]: ''
  uio[4]: ''
  uio[5]: ''
  uio[6]: ''
  uio[7]: ''
  ua[0]: inp
  ua[1]: inn
  ua[2]: outp
  ua[3]: outn
  ua[4]: tn1
  ua[5]: tn2
yaml_version: 6
