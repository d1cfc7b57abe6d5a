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
                    min_length: 0.5, vth_mismatch: 5.0e-3, rated_voltage: 3.6, leaky: true}
  nfet_native_5v: {model: nfet_05v0_nvt, polarity: n, markers: [hvi, lvtn], min_length: 0.9,
                   vth_mismatch: 5.0e-3, rated_voltage: 5.5, leaky: true}

# Capacitances are in models.yaml. mismatch: relative sigma * um.
mim: {model: cap_mim_m3_1, mismatch: 4.7e-3, max_side: 30.0}

# Resistances are in resistors.csv. mismatch: relative sigma * um.
resistors:
  high_po: {model: res_high_po, implant: rpm, mismatch: 2.06e-2}
  xhigh_po: {model: res_xhigh_po, implant: urpm, mismatch: 4.64e-2}
# Width in nm: slot contacts at each end (rpm.1b to rpm.1k).
resistor_slots: {350: 1, 690: 1, 1410: 2, 2850: 4, 5730: 8}
