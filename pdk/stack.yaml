# The interconnect stack, typical corner. Figures from Magic's sky130A technology file 1.0.493.

# Lowest first. sheet: ohm per square. thickness: um. antenna: greatest sidewall to gate area ratio.
# sidewall: [aF, um]; two edges d apart couple by aF / (d + um) for each um of length.
conductors:
  poly: {sheet: 48.2, thickness: 0.18, antenna: 50, sidewall: [16.0, 0.0]}
  li: {sheet: 12.8, thickness: 0.10, antenna: 75, sidewall: [25.5, 0.14]}
  met1: {sheet: 0.125, thickness: 0.36, antenna: 400, sidewall: [44.0, 0.25]}
  met2: {sheet: 0.125, thickness: 0.36, antenna: 400, sidewall: [50.0, 0.30]}
  met3: {sheet: 0.047, thickness: 0.845, antenna: 400, sidewall: [74.0, 0.40]}
  met4: {sheet: 0.047, thickness: 0.845, antenna: 400, sidewall: [94.0, 0.57]}
  met5: {sheet: 0.029, thickness: 1.26, antenna: 400, sidewall: [155.0, 0.50]}

# The cut under each conductor. antenna: greatest cut to gate area ratio.
cuts:
  licon: {above: li, ohm: 185.0, antenna: 3}
  mcon: {above: met1, ohm: 9.3, antenna: 3}
  via1: {above: met2, ohm: 4.5, antenna: 6}
  via2: {above: met3, ohm: 3.41, antenna: 6}
  via3: {above: met4, ohm: 3.41, antenna: 6}
  via4: {above: met5, ohm: 0.38, antenna: 6}

# Amps that a via1, a via2, a via3 and an mcon carry for good at 90 C, and each um of a wire's width. From the
# foundry's LEF.
via_currents: [290.0e-6, 480.0e-6, 480.0e-6]
mcon_current: 360.0e-6
wire_current: {met1: 2.8e-3, met2: 2.8e-3, met3: 6.8e-3, met4: 6.8e-3}

# Ohms of one cut where it lands on something other than n-type silicon or metal.
landings: {p_type: 585.0, poly: 152.0, capm: 4.5, cap2m: 3.41}

# Diffusion on a net raises its antenna limit by [a step, so much for each um^2 of diffusion].
antenna_diode:
  li: [0, 450]
  mcon: [0, 18]
  met1: [2200, 400]
  via1: [0, 36]
  met2: [2200, 400]
  via2: [0, 36]
  met3: [2200, 400]
  via3: [0, 36]
  met4: [2200, 400]
  via4: [0, 36]
  met5: [2200, 400]

# upper: {lower: [aF/um^2 of overlap, aF/um from the upper's edge, aF/um from the lower's edge]}
capacitance:
  poly:
    well: [106.13, 55.27, 0]
  li:
    well: [36.99, 40.70, 0]
    diff: [55.3, 44.27, 0]
    poly: [94.16, 51.85, 25.14]
  met1:
    well: [25.78, 40.57, 0]
    diff: [33.6, 43.10, 0]
    poly: [44.81, 46.72, 16.69]
    li: [114.20, 59.50, 34.70]
  met2:
    well: [17.5, 37.76, 0]
    diff: [20.8, 39.54, 0]
    poly: [24.50, 41.22, 11.17]
    li: [37.56, 46.28, 21.74]
    met1: [133.86, 67.05, 48.19]
  met3:
    well: [12.37, 40.99, 0]
    diff: [14.2, 42.25, 0]
    poly: [16.06, 43.53, 9.18]
    li: [20.79, 46.71, 15.08]
    met1: [34.54, 54.81, 26.68]
    met2: [86.19, 69.85, 44.43]
  met4:
    well: [8.42, 36.68, 0]
    diff: [9.41, 37.57, 0]
    poly: [10.01, 38.11, 6.35]
    li: [11.67, 39.71, 10.14]
    met1: [15.03, 42.56, 16.42]
    met2: [20.33, 46.38, 22.33]
    met3: [84.03, 70.52, 42.64]
  met5:
    well: [6.32, 38.85, 0]
    diff: [6.88, 39.52, 0]
    poly: [7.21, 39.91, 6.49]
    li: [8.03, 41.15, 7.64]
    met1: [9.48, 43.19, 12.02]
    met2: [11.34, 45.59, 15.69]
    met3: [19.63, 54.15, 27.84]
    met4: [68.33, 82.82, 46.98]

# aF/um^2 of a well's junction.
well_capacitance: 120.0
# Ohms per square. A tap that only the well joins to the rest of its net is put one square away.
well_sheet: {pwell: 4400.0, nwell: 950.0}
# A layer's junction, as a SPICE diode whose area and perimeter are in microns. The figures are those
# of the foundry's ps2dn and pw2dn; the models have none for a plain n-well. Its own diodes are not
# used: their series resistance is so small that ngspice's transients all but stop.
well_diodes:
  nwell_or_deep:
    name: well_diode_ps2dn
    model: {is: 6.1049e-17, jsw: 8.1115e-16, n: 1.0791, eg: 1.17, xti: 1.0, tnom: 30, bv: 16.95,
            cjo: 7.743e-17, m: 0.49, vj: 0.5348, cjsw: 8.1664e-16, mjsw: 0.20024, php: 0.5348}
  isolated_pwell:
    name: well_diode_pw2dn
    model: {is: 1.4693e-17, jsw: 7.41e-18, n: 1.0791, eg: 1.17, xti: 3.0, tnom: 30, bv: 16.38,
            cjo: 3.824e-16, m: 0.33982, vj: 0.58758, cjsw: 3.743e-16, mjsw: 0.23357, php: 0.5348}
# Fields are followed this far from an edge, in um.
halo: 8.0
# An edge's fringe within d um is 2/pi * atan(fringe_spread * overlap coefficient * d) of the whole.
fringe_spread: 0.02
