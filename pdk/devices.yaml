# Device facts from the foundry's models, typical corner. Lengths in um.
prefix: sky130_fd_pr__
rated_voltage: 1.95

# vth_mismatch: sigma of one device's threshold, V*um.
fets:
  nfet: {model: nfet_01v8, polarity: n, lvt: false, min_length: 0.15, vth_mismatch: 3.356e-3}
  nfet_lvt: {model: nfet_01v8_lvt, polarity: n, lvt: true, min_length: 0.15, vth_mismatch: 5.456e-3}
  pfet: {model: pfet_01v8, polarity: p, lvt: false, min_length: 0.15, vth_mismatch: 5.856e-3}
  pfet_lvt: {model: pfet_01v8_lvt, polarity: p, lvt: true, min_length: 0.35, vth_mismatch: 1.089e-2}

# Capacitances are in models.yaml. mismatch: relative sigma * um.
mim: {model: cap_mim_m3_1, mismatch: 4.7e-3, max_side: 30.0}

# Resistances are in resistors.csv. mismatch: relative sigma * um.
resistors:
  high_po: {model: res_high_po, implant: rpm, mismatch: 2.06e-2}
  xhigh_po: {model: res_xhigh_po, implant: urpm, mismatch: 4.64e-2}
# Width in nm: slot contacts at each end (rpm.1b to rpm.1k).
resistor_slots: {350: 1, 690: 1, 1410: 2, 2850: 4, 5730: 8}
