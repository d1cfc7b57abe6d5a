# Rules of the foundry's table that neither Magic nor the Tiny Tapeout deck enforces, and that layouts
# accepted by a shuttle break. They are reported as advice, except in a build, where they are faults.
hvi.5: [space, nwell_or_hvi, 0.7]
licon.16: [contains, tap, tap_licon]
nsd.7: [gap_or_butt, nsdm, p_active, 0.13]
psd.7: [gap_or_butt, psdm, n_active, 0.13]
