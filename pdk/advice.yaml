# Rules of the foundry's table that neither Magic nor the Tiny Tapeout deck enforces, and that standard
# cells or taped-out layouts break. They are reported as advice, except in a build, where they are faults.
hvi.5: [space, nwell_or_hvi, 0.7]
licon.16: [contains, tap, tap_licon]
lvtn.13: [area, lvtn, 0.265]
nsd.7: [gap_or_butt, nsdm, p_active, 0.13]
nsd.10a: [area, nsdm, 0.265]
psd.7: [gap_or_butt, psdm, n_active, 0.13]
psd.10b: [area, psdm, 0.255]

# Magic takes a keep-out for metal, and reports faults that are not in the masks if the two are close.
m1.keep_out: [separation, met1_keep_out, met1, 0.14]
m2.keep_out: [separation, met2_keep_out, met2, 0.14]
m3.keep_out: [separation, met3_keep_out, met3, 0.3]
m4.keep_out: [separation, met4_keep_out, met4, 0.3]
m5.keep_out: [separation, met5_keep_out, met5, 1.6]
