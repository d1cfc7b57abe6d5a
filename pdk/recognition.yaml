# How devices are told apart in the masks: for each family, the model of the first row whose layers
# all cover the device. It is a fault if a layer that covers only part of it would change the model.
nfet:
  - [nfet_03v3_nvt, hvi, lvtn, native_3v3_id]
  - [nfet_05v0_nvt, hvi, lvtn]
  - [esd_nfet_g5v0d10v5, hvi, esd_id]
  - [nfet_g5v0d10v5, hvi]
  - [nfet_01v8_lvt, lvtn]
  - [nfet_01v8]
pfet:
  - [esd_pfet_g5v0d10v5, hvi, esd_id]
  - [pfet_g5v0d10v5, hvi]
  - [pfet_01v8_hvt, hvtp]
  - [pfet_01v8_mvt, hvtr]
  - [pfet_01v8_lvt, lvtn]
  - [pfet_01v8]
varactor:
  - [cap_var, hvi]
  - [cap_var_hvt, hvtp]
  - [cap_var_lvt]
ndiode:
  - [diode_pw2nd_05v5_nvt, hvi, lvtn]
  - [diode_pw2nd_11v0, hvi]
  - [diode_pw2nd_05v5_lvt, lvtn]
  - [diode_pw2nd_05v5]
pdiode:
  - [diode_pd2nw_11v0, hvi]
  - [diode_pd2nw_05v5_lvt, lvtn]
  - [diode_pd2nw_05v5_hvt, hvtp]
  - [diode_pd2nw_05v5]
poly_resistor:
  - [res_xhigh_po, urpm, npc]
  - [res_high_po, rpm, psdm, npc]
  - [res_generic_po]
ndiff_resistor:
  - [res_generic_nd__hv, hvi]
  - [res_generic_nd]
pdiff_resistor:
  - [res_generic_pd__hv, hvi]
  - [res_generic_pd]
li_resistor: [[res_generic_l1]]
met1_resistor: [[res_generic_m1]]
met2_resistor: [[res_generic_m2]]
met3_resistor: [[res_generic_m3]]
met4_resistor: [[res_generic_m4]]
met5_resistor: [[res_generic_m5]]
capm: [[cap_mim_m3_1]]
cap2m: [[cap_mim_m3_2]]
# The emitter's size is added to the name.
pnp: [[pnp_05v5]]
npn:
  - [npn_11v0, hvi]
  - [npn_05v5]
