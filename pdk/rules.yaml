# SKY130 design rules under the foundry's names: [check, layers..., values in um or um^2], or a list
# of such clauses. The first value is the rule's limit. docs/drc.md explains each check, and
# derived.yaml the layers that are not drawn. Where Magic and the Tiny Tapeout deck differ, both
# stand here. The foundry's table leaves the MIM rules blank; those come from Magic's technology file.
x.1b: [grid, 0.005]
x.2:
  - [right_angles, diff]
  - [right_angles, tap]
  - [right_angles, poly]
  - [right_angles, li]
  - [right_angles, licon]
  - [right_angles, mcon]
  - [right_angles, via1]
  - [right_angles, via2]
  - [right_angles, via3]
  - [right_angles, via4]
x.3a: [octagonal]
x.5:
  - [enclosure, poly, poly_pin, 0]
  - [enclosure, li, li_pin, 0]
  - [enclosure, met1, met1_pin, 0]
  - [enclosure, met2, met2_pin, 0]
  - [enclosure, met3, met3_pin, 0]
  - [enclosure, met4, met4_pin, 0]
  - [enclosure, met5, met5_pin, 0]
x.10:
  - [no_overlap, licon, polyres]
  - [square_separation, shorted_poly, licon, 0.05]
x.16: [forbidden, module_cut]

dnwell.2:
  - [width, dnwell, 3.0]
  - [no_straddle, dnwell, substrate_cut_id]
dnwell.3: [space, dnwell, 6.3]
dnwell.5: [no_overlap, dnwell_border, p_active]
nwell.1:
  - [width, nwell, 0.84]
  # Magic takes the marked part for a base, and the rest for another well.
  - [no_straddle, nwell, pnp_id]
nwell.2a: [space, nwell, 1.27]
nwell.4: [contains, nwell, ntap_licon]
nwell.5: [square_enclosure, nwell_or_deep, dnwell, 0.4]
nwell.6: [rim, nwell, dnwell, 1.03]
nwell.7: [gap, nwell, dnwell, 4.5]
nwell.8:
  - [space, hv_nwell, 2.0]
  - [gap, hv_nwell, lv_nwell, 2.0]
nwell.9: [enclosure, hvi, hv_nwell, 0]

hvtp.1: [width, hvtp, 0.38]
hvtp.2: [space, hvtp, 0.38]
hvtp.3:
  - [enclosure, hvtp, hvt_gate, 0.18]
  - [no_straddle, varactor, hvtp]
  - [no_straddle, diode_diff, hvtp]
hvtp.4:
  - [separation, custom_hvt_gate, plain_pgate, 0.36]
  - [separation, custom_hvt_gate, plain_varactor, 0.36]
  - [separation, hvt_passive, plain_pgate, 0.36]
  - [separation, hvt_passive, plain_varactor, 0.36]
hvtr.1:
  - [width, hvtr, 0.38]
  - [no_straddle, pgate, hvtr]
hvtr.2:
  - [separation, hvtr, hvtp, 0.38]
  - [no_overlap, hvtr, pfet_lvt_gate]
lvtn.1a: [width, lvtn, 0.38]
lvtn.2: [space, lvtn, 0.38]
lvtn.3a:
  - [separation, lvtn, standard_gate, 0.18]
  - [separation, lvt_device, standard_gate, 0.36]
lvtn.3b: [along_channel, standard_gate, lvt_gate, 0.415]
lvtn.4b:
  - [enclosure, lvtn, lvt_gate, 0.18]
  - [no_straddle, diode_diff, lvtn]
lvtn.9: [separation, lvt_device, hvt_device, 0.74]
lvtn.10: [enclosure, nwell, well_lvtn, 0]
ncm.1: [width, ncm, 0.38]
ncm.2a: [space, ncm, 0.38]
tunm.8: [forbidden, tunm]

difftap.1:
  - [width, diff, 0.15]
  - [width, tap, 0.15]
  # Magic takes each part of a device that is marked in part for a shape of its own.
  - [no_straddle, implanted_diode_diff, diode_id]
  - [no_straddle, gate, native_3v3_id]
  # It also makes another thing of what lies under these.
  - [no_overlap, any_diff, tap]
  - [no_overlap, any_tap, diffres]
  - [no_overlap, diode_diff, diffres]
  - [no_overlap, hv_tap, diode_id]
  - [no_overlap, gate, diode_id]
  - [enclosure, diff, implanted_diffres, 0]
  - [no_overlap, active, shorted_poly]
difftap.2: [channel_width, custom_gate, 0.42]
difftap.2b: [channel_width, standard_cell_gate, 0.36]
difftap.3:
  - [space, active, 0.27]
  - [separation, ngate, p_active, 0.27]
  - [separation, pgate, n_active, 0.27]
difftap.4: [butting_depth, any_tap, any_diff, 0.29]
difftap.5: [butting_span, any_tap, any_diff, 0.4]
difftap.6: [butting_flush, any_tap, any_diff, 0.125]
difftap.8: [enclosure, nwell, pdiff, 0.18]
difftap.9: [separation, ndiff, nwell, 0.34]
difftap.10: [enclosure, nwell, ntap, 0.18]
difftap.11: [separation, ptap, nwell, 0.13]
difftap.14: [width, hv_channel_diff, 0.29]
difftap.15a: [space, hv_diff, 0.3]
difftap.15b: [gap_or_butt, hv_ndiff, hv_ptap, 0.37]
difftap.16: [butting_depth, hv_tap, hv_diff, 0.7]
difftap.17: [enclosure, nwell, hv_pdiff, 0.33]
difftap.19: [enclosure, nwell, hv_ntap, 0.33]
difftap.20: [separation, hv_in_nwell, ptap, 0.76]
difftap.21: [no_straddle, active, hvi]
difftap.22: [enclosure, hvi, hv_active, 0.18]
difftap.23:
  - [separation, hv_ndiff, lv_ndiff, 0.36]
  - [separation, hv_pdiff, lv_pdiff, 0.36]
difftap.25: [space_across, hv_ndiff_unbutted, hv_ptap, 1.07]
# Magic reads any thin-oxide PMOS this near a diffusion resistor as one of standard threshold.
diffres.pfet: [square_separation, thin_diffres, implanted_pgate, 3.0]

hvi.1:
  - [width, hvi, 0.6]
  - [width, thkox, 0.6]
hvi.2a:
  - [space, hvi, 0.7]
  - [space, thkox, 0.7]
hvi.5:
  - [space, nwell_or_surplus_hvi, 0.7]
  - [separation, hv_in_pwell, lv_nwell, 0.825]
hvntm.1:
  - [width, hvntm, 0.7]
  - [width_beside, derived_hvntm, hv_ptap_halo, 0.7]
  - [width_beside, derived_hvntm, slim_hv_ndiff, 0.7]
hvntm.2:
  - [space, hvntm, 0.7]
  - [space, hv_ndiode, 1.07]
  - [space_across, derived_hvntm, hv_ptap_halo, 0.7]

poly.1a: [width, poly, 0.15]
poly.1b: [width, pfet_lvt_gate, 0.35]
poly.2: [space, poly, 0.21]
poly.3:
  - [width, resistor_body, 0.33]
  - [width, polyres, 0.33]
poly.4: [gap, poly, any_diff, 0.075]
poly.5: [gap, poly, any_tap, 0.055]
poly.6: [butting_gap, any_tap, any_diff, gate, 0.3]
poly.7: [extension, diff, poly, gate, 0.25]
poly.8:
  - [extension, poly, diff, gate, 0.13]
  - [extension, poly, tap, varactor, 0.13]
poly.9:
  - [separation, precision_poly, active, 0.48]
  - [separation, precision_poly, plain_poly, 0.48]
  - [separation, generic_body, active, 0.48]
  - [side_gap, generic_body, poly_wire, 0.48]
poly.11:
  - [rectangle, gate]
  - [rectangle, varactor]
poly.12: [no_overlap, poly, ptap]
poly.13:
  - [channel_length, hv_gate, 0.5]
  - [channel_length, varactor_gate_hv, 0.5]

rpm.1a:
  - [width, rpm, 1.27]
  - [width, urpm, 1.27]
rpm.1b:
  - [width, precision_poly, 0.35]
  - [length, polyres, 0.66]
  # Magic counts 0.08 um at each end of the body as contact, and holds the rest to the width.
  - [butting_depth, precision_body, precision_head, 0.51]
rpm.2:
  - [space, rpm, 0.84]
  - [space, urpm, 0.84]
rpm.3: [enclosure, resistor_implant, precision_body, 0.2]
rpm.4: [enclosure, psdm, precision_body, 0.11]
rpm.5: [enclosure, npc, precision_body, 0.095]
rpm.6: [square_separation, least_resistor_implant, n_active, 0.325]
rpm.7:
  - [square_separation, least_resistor_implant, plain_poly, 0.2]
  # To Magic, a head that reaches out of the implant is other poly.
  - [no_straddle, whole_precision_poly, resistor_implant]
rpm.9: [square_separation, least_resistor_implant, hv_ndiff, 0.385]

varac.1: [width, varactor, 0.18]
varac.2: [channel_width, varactor, 1.0]
varac.4: [extension, tap, poly, varactor, 0.25]
varac.5:
  - [square_enclosure, nwell, varactor_poly, 0.15]
  - [enclosure, nwell, varactor_gate_hv, 0.56]
varac.7: [no_overlap, varactor_nwell, p_active]

npc.1: [width, npc, 0.27]
npc.2: [space, npc, 0.27]
npc.4: [separation, npc, gate, 0.09]
nsd.1: [width, nsdm, 0.38]
nsd.2: [space, nsdm, 0.38]
nsd.5a: [implant_enclosure, nsdm, n_active, 0.125]
nsd.8: [no_overlap, n_active, psdm]
nsd.9: [enclosure, implant, active, 0]
nsd.10b: [area, ntap, 0.07011]
psd.1: [width, psdm, 0.38]
psd.2: [space, psdm, 0.38]
psd.5a: [implant_enclosure, psdm, p_active, 0.125]
psd.10b: [area, ptap, 0.07011]

licon.1: [square, square_licon, 0.17]
licon.1b:
  - [short_side, slot_licon, 0.19]
  - [no_contact, square_licon, resistor_implant]
licon.1c:
  - [long_side, slot_licon, 2.0]
  - [butting_reach, precision_head, precision_body, 2.08]
licon.2: [space, licon, 0.17]
licon.2b: [space, slot_licon, 0.35]
licon.2c: [side_space, slot_licon, 0.51]
licon.2d: [separation, slot_licon, square_licon, 0.51]
licon.4:
  - [enclosure, contactable, licon, 0]
  - [enclosure, li, licon, 0]
licon.5a:
  - [enclosure, any_diff, diff_licon, 0.04]
  - [enclosure, diode_id, diode_licon, 0.06]
licon.5b: [separation, tap_licon, any_diff, 0.06]
licon.5c: [end_enclosure, any_diff, diff_licon, 0.06]
licon.7: [end_enclosure, active, tap_licon, 0.12]
licon.8: [enclosure, poly, poly_licon, 0.05]
licon.8a: [end_enclosure, poly, poly_licon, 0.08]
licon.9:
  - [gap, poly_licon, psdm, 0.11]
  - [separation, poly_licon, p_active, 0.235]
licon.10: [separation, ntap_licon, varactor, 0.25]
licon.11: [separation, custom_active_licon, poly, 0.055]
licon.11a: [separation, active_licon, gate, 0.05]
licon.13: [separation, active_licon, npc, 0.09]
licon.14: [separation, poly_licon, active, 0.19]
licon.15: [enclosure, npc, poly_licon, 0.1]

li.1:
  - [width, li, 0.17]
  - [width, li_by_resistor, 0.17]
li.3: [space, li, 0.17]
li.5: [end_enclosure, li, licon, 0.08]
li.6: [area, li, 0.0561]
li.7:
  - [width, li_res, 0.29]
  - [width, li_resistor, 0.29]
ct.1: [square, mcon, 0.17]
ct.2: [space, mcon, 0.19]
ct.4: [enclosure, li, mcon, 0]

# A second value on a wide-metal rule is the width above which metal is wide. On a via's spacing it
# is the landing pad: Magic measures between pads, which is stricter on a diagonal.
m1.1: [width, met1, 0.14]
m1.2: [space, met1, 0.14]
m1.3a: [arm_space, met1, 0.28, 3.0]
m1.3b: [wide_space, met1, 0.28, 3.0]
m1.4: [enclosure, met1, mcon, 0.03]
m1.5: [end_enclosure, met1, mcon, 0.06]
m1.6: [area, met1, 0.083]
m1.7: [hole_area, met1, 0.14]
via.1a: [square, via1, 0.15]
via.2: [pad_space, via1, 0.17, 0.055]
via.4a: [square_enclosure, met1, via1, 0.055]
via.5a: [end_enclosure, met1, via1, 0.085]
m2.1: [width, met2, 0.14]
m2.2: [space, met2, 0.14]
m2.3a: [arm_space, met2, 0.28, 3.0]
m2.3b: [wide_space, met2, 0.28, 3.0]
m2.4: [square_enclosure, met2, via1, 0.055]
m2.5: [end_enclosure, met2, via1, 0.085]
m2.6: [area, met2, 0.0676]
m2.7: [hole_area, met2, 0.14]
via2.1a: [square, via2, 0.2]
via2.2: [pad_space, via2, 0.2, 0.04]
via2.4: [square_enclosure, met2, via2, 0.04]
via2.5: [end_enclosure, met2, via2, 0.085]
m3.1: [width, met3, 0.3]
m3.2: [space, met3, 0.3]
m3.3c: [arm_space, met3, 0.4, 3.0]
m3.3d: [wide_space, met3, 0.4, 3.0]
m3.4: [enclosure, met3, via2, 0.065]
m3.6: [area, met3, 0.24]
m3.7: [hole_area, met3, 0.2]
via3.1: [square, via3, 0.2]
via3.2: [pad_space, via3, 0.2, 0.06]
via3.4: [square_enclosure, met3, via3, 0.06]
via3.5: [end_enclosure, met3, via3, 0.09]
m4.1: [width, met4, 0.3]
m4.2: [space, met4, 0.3]
m4.3: [enclosure, met4, via3, 0.065]
m4.4a: [area, met4, 0.24]
m4.5a: [arm_space, met4, 0.4, 3.0]
m4.5b: [wide_space, met4, 0.4, 3.0]
m4.7: [hole_area, met4, 0.2]
via4.1: [square, via4, 0.8]
via4.2: [pad_space, via4, 0.8, 0.19]
via4.4: [square_enclosure, met4, via4, 0.19]
m5.1: [width, met5, 1.6]
m5.2: [space, met5, 1.6]
m5.3: [enclosure, met5, via4, 0.31]
m5.4: [area, met5, 4.0]
m5.7: [hole_area, met5, 0.14]
# A resistor's body is no wire, so nothing would show what a via in it joins. Magic also finds a via
# too small where the resistor above it takes part of its pad.
metalres.via:
  - [no_overlap, li_resistor, licon]
  - [no_overlap, li_resistor, mcon]
  - [square_separation, met1_resistor, mcon, 0.06]
  - [no_overlap, met1_resistor, via1]
  - [square_separation, met2_resistor, via1, 0.055]
  - [no_overlap, met2_resistor, via2]
  - [square_separation, met3_resistor, via2, 0.04]
  - [no_overlap, met3_resistor, via3]
  - [square_separation, met4_resistor, via3, 0.06]
  - [no_overlap, met4_resistor, via4]
  - [no_overlap, met5_resistor, via4]
pad.2: [space, pad, 1.27]
nsm.1: [width, nsm, 3.0]
nsm.2: [space, nsm, 4.0]
rdl.1: [forbidden, rdl]

capm.1: [width, capm, 1.0]
capm.2a: [space, capm, 0.84]
capm.2b:
  - [space_unless_filled, capm_plate, met3, 1.2]
  - [gap, met3_off_plate, capm_plate, 1.2]
capm.3:
  - [enclosure, met3, capm, 0.14]
  - [square_separation, met3_resistor, capm, 0.14]
capm.4: [enclosure, capm, mim_via, 0.14]
capm.5: [pad_separation, metal_via3, capm, 0.14, 0.06]
capm.7: [rectangle, capm]
capm.8: [pad_separation, via2, capm, 0.14, 0.04]
capm.11:
  - [gap, met3, capm, 1.34]
  - [gap, met3_by_resistor, capm, 1.34]
cap2m.1: [width, cap2m, 1.0]
cap2m.2a: [space, cap2m, 0.84]
cap2m.2b: [isolation, cap2m_plate, 1.2]
cap2m.3:
  - [enclosure, met4, cap2m, 0.14]
  - [square_separation, met4_resistor, cap2m, 0.14]
cap2m.4: [enclosure, cap2m, mim2_via, 0.2]
cap2m.5: [pad_separation, metal_via4, cap2m, 0.2, 0.19]
cap2m.7: [rectangle, cap2m]
cap2m.8:
  - [pad_separation, metal_via3, cap2m, 0.14, 0.06]
  - [enclosure, cap2m, stacked_mim_via, 0]
cap2m.11:
  - [gap, met4, cap2m, 1.34]
  - [gap, met4_by_resistor, cap2m, 1.34]

# The second value is the narrowest well that can lie in the way.
LU.2: [tap_reach, open_ndiff, ptap_licon, open_pwell, 15.0, 0.84]
LU.2.1: [tap_reach, deep_ndiff, ptap_licon, deep_pwell, 15.0, 0.84]
LU.3: [tap_reach, pdiff, ntap_licon, nwell, 15.0, 1.27]

# Fill is held to its layer's width and spacing.
difftap.fill:
  - [width, diff_fill, 0.15]
  - [space, diff_fill, 0.27]
  - [separation, diff_fill, active, 0.27]
poly.fill:
  - [width, poly_fill, 0.15]
  - [space, poly_fill, 0.21]
  - [separation, poly_fill, poly, 0.21]
  - [separation, poly_fill, active, 0.075]
  - [no_overlap, diff_fill, poly]
  - [no_overlap, diff_fill, poly_fill]
li.fill:
  - [width, li_fill, 0.17]
  - [space, li_fill, 0.17]
  - [separation, li_fill, li, 0.17]
m1.fill:
  - [width, met1_fill, 0.14]
  - [space, met1_fill, 0.14]
  - [separation, met1_fill, met1, 0.14]
  - [wide_gap, met1, met1_fill, 0.28, 3.0]
m2.fill:
  - [width, met2_fill, 0.14]
  - [space, met2_fill, 0.14]
  - [separation, met2_fill, met2, 0.14]
  - [wide_gap, met2, met2_fill, 0.28, 3.0]
m3.fill:
  - [width, met3_fill, 0.3]
  - [space, met3_fill, 0.3]
  - [separation, met3_fill, met3, 0.3]
  - [wide_gap, met3, met3_fill, 0.4, 3.0]
  - [wide_gap, met3_fill, met3, 0.4, 3.0]
m4.fill:
  - [width, met4_fill, 0.3]
  - [space, met4_fill, 0.3]
  - [separation, met4_fill, met4, 0.3]
  - [wide_gap, met4, met4_fill, 0.4, 3.0]
  - [wide_gap, met4_fill, met4, 0.4, 3.0]
m5.fill:
  - [width, met5_fill, 1.6]
  - [space, met5_fill, 1.6]
  - [separation, met5_fill, met5, 1.6]
# Magic takes a keep-out for metal.
m1.obstruction:
  - [gap_or_butt, met1, met1_obstruction, 0.14]
  - [area, lone_met1_keep_out, 0.083]
  - [separation, met1_fill, met1_keep_out, 0.14]
  - [separation, via1, met1_obstruction, 0.085]
  - [wide_gap, met1, met1_obstruction, 0.28, 3.0]
  - [wide_gap, met1_obstruction, met1, 0.28, 3.0]
m2.obstruction:
  - [gap_or_butt, met2, met2_obstruction, 0.14]
  - [area, lone_met2_keep_out, 0.0676]
  - [no_overlap, met2_fill, met2_keep_out]
  - [wide_gap, met2, met2_obstruction, 0.28, 3.0]
  - [wide_gap, met2_obstruction, met2, 0.28, 3.0]
m3.obstruction:
  - [gap_or_butt, met3, met3_obstruction, 0.3]
  - [area, lone_met3_keep_out, 0.24]
  - [no_overlap, met3_fill, met3_keep_out]
  - [wide_gap, met3, met3_obstruction, 0.4, 3.0]
  - [wide_gap, met3_obstruction, met3, 0.4, 3.0]
m4.obstruction:
  - [gap_or_butt, met4, met4_obstruction, 0.3]
  - [area, lone_met4_keep_out, 0.24]
  - [no_overlap, met4_fill, met4_keep_out]
  - [wide_gap, met4, met4_obstruction, 0.4, 3.0]
  - [wide_gap, met4_obstruction, met4, 0.4, 3.0]
m5.obstruction:
  - [gap_or_butt, met5, met5_obstruction, 1.6]
  - [area, lone_met5_keep_out, 4.0]
  - [no_overlap, met5_fill, met5_keep_out]

# The least and the most per cent, and the window, are those of open_pdks' density check. Between
# them stand what Magic's wafflefill style was measured to cover of open ground, in per cent, and how
# far it stays from shapes on average.
difftap.density: [density, diff_all, diff_barred, 33, 57, 51, 1.7, 700]
li.density: [density, li_all, li_barred, 35, 60, 59, 1.6, 700]
m1.density: [density, met1_all, met1_keep_out, 35, 60, 53, 0.6, 700]
m2.density: [density, met2_all, met2_keep_out, 35, 60, 55, 0.7, 700]
m3.density: [density, met3_all, met3_keep_out, 35, 60, 50, 1.2, 700]
m4.density: [density, met4_all, met4_keep_out, 35, 60, 50, 1.4, 700]
m5.density: [density, met5_all, met5_keep_out, 45, 76, 57, 4.5, 700]
