# GDS layer and datatype, and the colour in pictures. Listed in the order they are painted.
# Roles: mask (the default) is made into silicon; marker changes how masks are read; pin and label
# name nets; note is documentation; special marks devices whose own rules are not held here;
# keep_out bars the shuttle's fill.
dnwell: {gds: [64, 18], colour: "#c8c8a0"}
nwell: {gds: [64, 20], colour: "#d8d890"}
nsdm: {gds: [93, 44]}
psdm: {gds: [94, 20]}
lvtn: {gds: [125, 44]}
npc: {gds: [95, 20]}
rpm: {gds: [86, 20]}
urpm: {gds: [79, 20]}
diff: {gds: [65, 20], colour: "#20a040"}
tap: {gds: [65, 44], colour: "#80b080"}
poly: {gds: [66, 20], colour: "#e03030"}
polyres: {gds: [66, 13], colour: "#e08030", role: marker}
licon: {gds: [66, 44]}
li: {gds: [67, 20], colour: "#a090d0"}
mcon: {gds: [67, 44]}
met1: {gds: [68, 20], colour: "#3060e0"}
via1: {gds: [68, 44]}
met2: {gds: [69, 20], colour: "#d060c0"}
via2: {gds: [69, 44]}
met3: {gds: [70, 20], colour: "#20b0b0"}
capm: {gds: [89, 44], colour: "#e0b020"}
via3: {gds: [70, 44]}
met4: {gds: [71, 20], colour: "#6030b0"}
met1_pin: {gds: [68, 16], role: pin}
met2_pin: {gds: [69, 16], role: pin}
met3_pin: {gds: [70, 16], role: pin}
met4_pin: {gds: [71, 16], role: pin}
met1_label: {gds: [68, 5], role: label}
met2_label: {gds: [69, 5], role: label}
met3_label: {gds: [70, 5], role: label}
met4_label: {gds: [71, 5], role: label}
diff_fill: {gds: [23, 28]}
li_fill: {gds: [56, 28]}
met1_fill: {gds: [36, 28]}
met2_fill: {gds: [41, 28]}
met3_fill: {gds: [34, 28]}
met4_fill: {gds: [51, 28]}
met5_fill: {gds: [59, 28]}
met1_keep_out: {gds: [62, 24], role: keep_out}
met2_keep_out: {gds: [105, 52], role: keep_out}
met3_keep_out: {gds: [107, 24], role: keep_out}
met4_keep_out: {gds: [112, 4], role: keep_out}
met5_keep_out: {gds: [117, 4], role: keep_out}

cap2m: {gds: [97, 44]}
via4: {gds: [71, 44]}
met5: {gds: [72, 20]}
pad: {gds: [76, 20]}
hvi: {gds: [75, 20]}
thkox: {gds: [75, 21]}
hvntm: {gds: [125, 20]}
hvtp: {gds: [78, 44]}
hvtr: {gds: [18, 20]}
ncm: {gds: [92, 44]}
nsm: {gds: [61, 20]}
tunm: {gds: [80, 20]}
rdl: {gds: [74, 20]}
poly_fill: {gds: [28, 28]}
diff_keep_out: {gds: [22, 24], role: keep_out}
poly_keep_out: {gds: [33, 24], role: keep_out}

standard_cell: {gds: [81, 4], role: marker}
module_cut: {gds: [81, 10], role: marker}
substrate_cut_id: {gds: [81, 53], role: marker}
esd_id: {gds: [81, 19], role: marker}
diode_id: {gds: [81, 23], role: marker}
native_3v3_id: {gds: [81, 60], role: marker}
pnp_id: {gds: [82, 44], role: marker}
diffres: {gds: [65, 13], role: marker}
poly_short: {gds: [66, 15], role: marker}
li_res: {gds: [67, 13], role: marker}
met1_res: {gds: [68, 13], role: marker}
met2_res: {gds: [69, 13], role: marker}
met3_res: {gds: [70, 13], role: marker}
met4_res: {gds: [71, 13], role: marker}
met5_res: {gds: [72, 13], role: marker}
li_short: {gds: [67, 15], role: marker}
met1_short: {gds: [68, 15], role: marker}
met2_short: {gds: [69, 15], role: marker}
met3_short: {gds: [70, 15], role: marker}
met4_short: {gds: [71, 15], role: marker}
met5_short: {gds: [72, 15], role: marker}

pwell_pin: {gds: [122, 16], role: pin}
nwell_pin: {gds: [64, 16], role: pin}
diff_pin: {gds: [65, 16], role: pin}
poly_pin: {gds: [66, 16], role: pin}
li_pin: {gds: [67, 16], role: pin}
met5_pin: {gds: [72, 16], role: pin}
pad_pin: {gds: [76, 16], role: pin}
pwell_label: {gds: [64, 59], role: label}
nwell_label: {gds: [64, 5], role: label}
tap_label: {gds: [65, 5], role: label}
diff_label: {gds: [65, 6], role: label}
poly_label: {gds: [66, 5], role: label}
li_label: {gds: [67, 5], role: label}
met5_label: {gds: [72, 5], role: label}
pad_label: {gds: [76, 5], role: label}

boundary: {gds: [235, 4], role: note}
outline: {gds: [236, 0], role: note}
comment: {gds: [83, 44], role: note}
low_tap_density: {gds: [81, 14], role: note}
poly_gate_note: {gds: [66, 9], role: note}
poly_model_note: {gds: [66, 83], role: note}
poly_cut_note: {gds: [66, 14], role: note}
diff_cut_note: {gds: [65, 14], role: note}

npn_id: {gds: [82, 20], role: special}
vpp_id: {gds: [82, 64], role: special}
memory_core_id: {gds: [81, 2], role: special}
extended_drain_id: {gds: [81, 57], role: special}
photodiode_id: {gds: [81, 81], role: special}
pwell_res: {gds: [64, 13], role: special}
vhvi: {gds: [74, 21], role: special}
uhvi: {gds: [74, 22], role: special}
