# Layers that follow from the drawn ones. docs/drc.md gives the operators and functions.
active: diff | tap
implant: nsdm | psdm
n_active: active & nsdm
p_active: active & psdm
gate: diff & poly
ngate: gate & nsdm
pgate: gate & psdm
# Diffusion of its well's own type is a tap, whichever layer it is drawn on.
ndiff: ((diff & nsdm) - nwell) | ngate
pdiff: (diff & psdm & nwell) | pgate
ntap: n_active - ndiff
ptap: p_active - pdiff
any_tap: ntap | ptap
any_diff: ndiff | pdiff
varactor: ntap & poly

pwell: extent() - nwell
isolated_pwell: inside(pwell, dnwell)
parted_pwell: (substrate_cut_id & pwell) - isolated_pwell
unparted_pwell: pwell - parted_pwell
open_pwell: pwell - dnwell
deep_pwell: dnwell - nwell
open_ndiff: ndiff - dnwell
deep_ndiff: ndiff & dnwell
dnwell_border: grown(dnwell, 0.02) - dnwell
nwell_or_deep: nwell | dnwell
nwell_or_hvi: nwell | hvi
varactor_nwell: overlapping(nwell, varactor)
varactor_poly: overlapping(poly, varactor)
varactor_gate_hv: varactor & hvi

standard_cell_gate: inside(gate, standard_cell) - hvi - lvtn
custom_gate: gate - standard_cell_gate
lvt_gate: overlapping(gate, lvtn)
standard_gate: not_overlapping(gate, lvtn)
pfet_lvt_gate: lvt_gate & psdm
hvt_gate: overlapping(pgate, hvtp)
custom_hvt_gate: hvt_gate - standard_cell
plain_pgate: not_overlapping(pgate, hvtp)
plain_varactor: not_overlapping(varactor, hvtp)
diode_diff: overlapping(diff, diode_id) - standard_cell
diode_licon: overlapping(licon, diode_diff & grown(diode_id, 0.06))
lvt_diode: diode_diff & lvtn
hvt_passive: (diode_diff | varactor) & hvtp
implanted_diode_diff: overlapping(diode_diff, lvtn | hvtp)
lvt_device: lvt_gate | lvt_diode
hvt_device: hvt_gate | hvt_passive
li_resistor: li & (li_res | li_short)
shorted_poly: poly & poly_short
thin_diffres: diffres - hvi
implanted_diffres: diffres & implant
implanted_pgate: (pgate & (lvtn | hvtp)) - standard_cell - hvi
li_by_resistor: interacting(li - li_resistor, li_resistor)
well_lvtn: overlapping(lvtn, nwell)

hv_active: active & hvi
lv_active: active - hvi
hv_diff: any_diff & hvi
hv_channel_diff: hv_diff - overlapping(hv_diff, diffres & psdm)
hv_ndiff: ndiff & hvi
hv_pdiff: pdiff & hvi
hv_ntap: ntap & hvi
hv_ptap: ptap & hvi
hv_tap: any_tap & hvi
hv_gate: gate & hvi
hv_in_nwell: hv_pdiff | hv_ntap
hv_in_pwell: hv_ndiff | hv_ptap
lv_ndiff: ndiff - hvi
lv_pdiff: pdiff - hvi
hv_nwell: overlapping(nwell, hvi)
lv_nwell: not_overlapping(nwell, hvi)
hv_ndiode: hv_ndiff & diode_id
hv_ndiff_unbutted: not_interacting(hv_ndiff, hv_ptap)
# The thick oxide that Magic would derive. Its hvi.5 looks only at what is drawn beyond that.
thick_oxide: closed(grown(hv_active, 0.185) | hv_nwell, 0.345)
derived_hvi: closed(thick_oxide | at_least(thick_oxide - opened(thick_oxide, 0.42), 0.84), 0.345)
nwell_or_surplus_hvi: nwell | (hvi - derived_hvi)
# The tip implant that Magic would derive.
hv_ptap_halo: grown(hv_ptap, 0.185)
derived_hvntm: closed(grown(hv_ndiff - hv_ptap_halo, 0.185), 0.345) - hv_ptap_halo
# Too narrow to give that implant its width, unless a neighbour's implant joins it.
slim_hv_ndiff: hv_ndiff - opened(hv_ndiff, 0.33)

resistor_implant: rpm | urpm
resistor_body: poly & polyres
precision_poly: overlapping(poly, resistor_body) & resistor_implant
whole_precision_poly: overlapping(poly, precision_poly)
precision_body: precision_poly & polyres
precision_head: precision_poly - polyres
generic_body: resistor_body - resistor_implant
plain_poly: not_overlapping(poly, precision_poly)
# The least implant that the resistors need, as Magic derives it.
least_resistor_implant: >-
  closed(at_least(grown(precision_poly, rule('rpm.3')), rule('rpm.1a')), rule('rpm.2') / 2)

contactable: active | poly
slot_licon: overlapping(licon, precision_poly & psdm)
square_licon: not_overlapping(licon, precision_poly & psdm)
active_licon: overlapping(licon, active)
custom_active_licon: not_overlapping(active_licon, standard_cell)
diff_licon: overlapping(active_licon, any_diff)
tap_licon: overlapping(active_licon, any_tap)
ntap_licon: overlapping(tap_licon, ntap)
ptap_licon: overlapping(tap_licon, ptap)
poly_licon: overlapping(square_licon, poly)
mim_via: overlapping(via3, capm)
metal_via3: not_inside(via3, capm)
mim2_via: overlapping(via4, cap2m)
metal_via4: not_inside(via4, cap2m)
stacked_mim_via: overlapping(mim_via, cap2m)
capm_plate: grown(capm, rule('capm.3'))
met3_off_plate: not_interacting(met3, capm_plate)
cap2m_plate: overlapping(met4, cap2m)

# Conductors, less the bodies of the devices that interrupt them. Fill that touches one is part of it.
n_source_drain: ndiff - poly - diffres
p_source_drain: pdiff - poly - diffres
ntap_wire: ntap - poly
ptap_wire: ptap - poly
poly_wire: (poly | interacting(poly_fill, poly)) - polyres - poly_short
li_wire: (li | interacting(li_fill, li)) - li_res - li_short
met1_wire: (met1 | interacting(met1_fill, met1)) - met1_res - met1_short
met2_wire: (met2 | interacting(met2_fill, met2)) - met2_res - met2_short
met3_wire: (met3 | interacting(met3_fill, met3)) - met3_res - met3_short
met4_wire: (met4 | interacting(met4_fill, met4)) - met4_res - met4_short
met5_wire: (met5 | interacting(met5_fill, met5)) - met5_res - met5_short
poly_floating: not_interacting(poly_fill, poly)
li_floating: not_interacting(li_fill, li)
met1_floating: not_interacting(met1_fill, met1)
met2_floating: not_interacting(met2_fill, met2)
met3_floating: not_interacting(met3_fill, met3)
met4_floating: not_interacting(met4_fill, met4)
met5_floating: not_interacting(met5_fill, met5)
diff_floating: not_interacting(diff_fill, active)

# The bodies of the device families in recognition.yaml.
nfet: ngate - npn_id
pfet: pgate - pnp_id
# A diode's junction is its whole diffusion, however little of it is marked, unless a gate adjoins.
diode_zone: diode_id | not_interacting(overlapping(any_diff, diode_id), gate | diffres)
ndiode: n_source_drain & diode_zone
pdiode: p_source_drain & diode_zone
poly_resistor: poly & (polyres | poly_short)
ndiff_resistor: ndiff & diffres
pdiff_resistor: pdiff & diffres
met1_resistor: met1 & (met1_res | met1_short)
met2_resistor: met2 & (met2_res | met2_short)
met3_resistor: met3 & (met3_res | met3_short)
met4_resistor: met4 & (met4_res | met4_short)
met5_resistor: met5 & (met5_res | met5_short)
met3_by_resistor: interacting(met3 - met3_resistor, met3_resistor)
met4_by_resistor: interacting(met4 - met4_resistor, met4_resistor)
pnp: p_source_drain & pnp_id
npn: n_source_drain & npn_id
channel: any_diff & poly | varactor
unimplanted_gate: gate - implant - npn_id
half_parted_gate: not_inside(overlapping(nfet, parted_pwell), parted_pwell)

# What counts towards density, and what bars the shuttle's fill on the layers that share keep-outs.
diff_all: active | diff_fill
li_all: li | li_fill
met1_all: met1 | met1_fill
met2_all: met2 | met2_fill
met3_all: met3 | met3_fill
met4_all: met4 | met4_fill
met5_all: met5 | met5_fill
met1_obstruction: met1_keep_out - met1
met2_obstruction: met2_keep_out - met2
met3_obstruction: met3_keep_out - met3
met4_obstruction: met4_keep_out - met4
met5_obstruction: met5_keep_out - met5
lone_met1_keep_out: not_interacting(met1_keep_out, met1)
lone_met2_keep_out: not_interacting(met2_keep_out, met2)
lone_met3_keep_out: not_interacting(met3_keep_out, met3)
lone_met4_keep_out: not_interacting(met4_keep_out, met4)
lone_met5_keep_out: not_interacting(met5_keep_out, met5)
diff_barred: poly | poly_fill | diff_keep_out | poly_keep_out
li_barred: diff_all | poly
