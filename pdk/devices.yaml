# Device facts from the foundry's models, typical corner. Lengths in um.
prefix: sky130_fd_pr__
rated_voltage: 1.95

# vth_mismatch: sigma of one device's threshold, V*um. markers: the layers that set the kind.
# leaky: fast and hot, it conducts with no gate drive.
fets:
  nfet: {model: nfet_01v8, polarity: n, min_length: 0.15, vth_mismatch: 3.356e-3}
  nfet_lvt: {model: nfet_01v8_lvt, polarity: n, markers: [lvtn], min_length: 0.15,
             vth_mismatch: 5.456e-3}
  pfet: {model: pfet_01v8, polarity: p, min_length: 0.15, vth_mismatch: 5.856e-3}
  pfet_lvt: {model: pfet_01v8_lvt, polarity: p, markers: [lvtn], min_length: 0.35,
             vth_mismatch: 1.089e-2, leaky: true}
  pfet_hvt: {model: pfet_01v8_hvt, polarity: p, markers: [hvtp], min_length: 0.15,
             vth_mismatch: 5.5e-3}
  nfet_5v: {model: nfet_g5v0d10v5, polarity: n, markers: [hvi], min_length: 0.5,
            vth_mismatch: 8.2e-3, rated_voltage: 5.5}
  pfet_5v: {model: pfet_g5v0d10v5, polarity: p, markers: [hvi], min_length: 0.5,
            vth_mismatch: 1.2e-2, rated_voltage: 5.5}
  nfet_native_3v3: {model: nfet_03v3_nvt, polarity: n, markers: [hvi, lvtn, native_3v3_id],
                    min_length: 0.5, vth_mismatch: 8.22e-3, rated_voltage: 3.6, leaky: true}
  nfet_native_5v: {model: nfet_05v0_nvt, polarity: n, markers: [hvi, lvtn], min_length: 0.9,
                   vth_mismatch: 6.0e-3, rated_voltage: 5.5, leaky: true}

# Capacitances are in models.yaml. mismatch: relative sigma * um.
mim: {model: cap_mim_m3_1, mismatch: 4.7e-3, max_side: 30.0}

# Resistances are in resistors.csv. mismatch: relative sigma * um.
resistors:
  high_po: {model: res_high_po, implant: rpm, mismatch: 2.06e-2}
  xhigh_po: {model: res_xhigh_po, implant: urpm, mismatch: 4.64e-2}
# Width in nm: slot contacts at each end (rpm.1b to rpm.1k).
resistor_slots: {350: 1, 690: 1, 1410: 2, 2850: 4, 5730: 8}

# Resistors of a plain conductor. sheet: ohm per square. body: the kind of well that is a terminal.
plain_resistors:
  generic_po: {layer: poly, marker: polyres, min_width: 0.33, min_length: 0.66, sheet: 48.2}
  generic_l1: {layer: li, marker: li_res, min_width: 0.29, min_length: 0.29, sheet: 12.8}
  generic_m1: {layer: met1, marker: met1_res, min_width: 0.14, min_length: 0.14, sheet: 0.125}
  generic_m2: {layer: met2, marker: met2_res, min_width: 0.14, min_length: 0.14, sheet: 0.125}
  generic_m3: {layer: met3, marker: met3_res, min_width: 0.3, min_length: 0.3, sheet: 0.047}
  generic_m4: {layer: met4, marker: met4_res, min_width: 0.3, min_length: 0.3, sheet: 0.047}
  generic_nd: {layer: diff, marker: diffres, min_width: 0.42, min_length: 0.42, sheet: 120, body: p}
  generic_pd: {layer: diff, marker: diffres, min_width: 0.42, min_length: 0.42, sheet: 197, body: n}
  generic_nd__hv: {layer: diff, marker: diffres, min_width: 0.42, min_length: 0.42, sheet: 114,
                   body: p, thick: true}
  generic_pd__hv: {layer: diff, marker: diffres, min_width: 0.42, min_length: 0.42, sheet: 191,
                   body: n, thick: true}

# The MIM between met4 and met5.
upper_mim: cap_mim_m3_2

# polarity: of the diffusion, which lies in a well of the other kind.
diodes:
  pw2nd_05v5: {polarity: n}
  pw2nd_05v5_lvt: {polarity: n, markers: [lvtn]}
  pw2nd_05v5_nvt: {polarity: n, markers: [hvi, lvtn]}
  pw2nd_11v0: {polarity: n, markers: [hvi]}
  pd2nw_05v5: {polarity: p}
  pd2nw_05v5_lvt: {polarity: p, markers: [lvtn]}
  pd2nw_05v5_hvt: {polarity: p, markers: [hvtp]}
  pd2nw_11v0: {polarity: p, markers: [hvi]}

varactors: {lvt: lvtn, hvt: hvtp}

# The emitters' sides in nm. The rest are the distances of the foundry's own cell, outwards from the
# emitter's edge: to the inside and the outside of the base's tap, and of the collector's.
pnp: {emitters: [680, 3400], base: [345, 705], collector: [1015, 1520]}
