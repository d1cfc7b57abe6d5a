# Rules of the foundry's table that neither Magic nor the Tiny Tapeout deck enforces, and that standard
# cells or taped-out layouts break. They are reported as advice, except in a build, where they are faults.
hvi.5: [space, nwell_or_hvi, 0.7]
licon.16: [contains, tap, tap_licon]
lvtn.13: [area, lvtn, 0.265]
nsd.7: [gap_or_butt, nsdm, p_active, 0.13]
nsd.10a: [area, nsdm, 0.265]
psd.7: [gap_or_butt, psdm, n_active, 0.13]
psd.10b: [area, psdm, 0.255]

# Magic takes a keep-out for metal, so what a wire leaves of one is easily too near it.
m1.keep_out: [no_overlap, met1_keep_out, met1]
m2.keep_out: [no_overlap, met2_keep_out, met2]
m3.keep_out: [no_overlap, met3_keep_out, met3]
m4.keep_out: [no_overlap, met4_keep_out, met4]
m5.keep_out: [no_overlap, met5_keep_out, met5]
