"""For every clause of every rule, a small layout at its limit, or a grid step past it."""

import klayout.db as kdb
from drawing import ring

from biofe_layout.process.technology import CONDUCTORS

# The drawn layers that make each derived one.
DRAWN = {
    "active": "diff", "implant": "nsdm", "contactable": "diff", "any_diff": "diff nsdm",
    "any_tap": "tap psdm", "n_active": "diff nsdm", "p_active": "diff psdm",
    "ndiff": "diff nsdm poly", "pdiff": "diff psdm poly", "ntap": "tap nsdm", "ptap": "tap psdm",
    "open_ndiff": "diff nsdm", "deep_ndiff": "diff nsdm",
    "gate": "diff poly", "ngate": "diff poly nsdm", "pgate": "diff poly psdm",
    "custom_gate": "diff poly", "standard_cell_gate": "diff poly standard_cell",
    "standard_gate": "diff poly", "lvt_gate": "diff poly lvtn",
    "pfet_lvt_gate": "diff poly lvtn psdm", "hvt_gate": "diff poly psdm hvtp",
    "custom_hvt_gate": "diff poly psdm hvtp", "plain_pgate": "diff poly psdm",
    "varactor": "tap nsdm poly", "plain_varactor": "tap nsdm poly",
    "varactor_poly": "tap nsdm poly", "varactor_gate_hv": "tap nsdm poly hvi",
    "varactor_nwell": "tap nsdm poly nwell", "well_lvtn": "lvtn", "hv_nwell": "nwell hvi",
    "lv_nwell": "nwell", "nwell_or_deep": "nwell", "nwell_or_hvi": "hvi",
    "nwell_or_surplus_hvi": "hvi", "hv_active": "diff hvi", "hv_diff": "diff nsdm hvi",
    "hv_channel_diff": "diff nsdm hvi", "hv_ndiff": "diff nsdm hvi", "hv_gate": "diff poly hvi",
    "hv_ndiff_unbutted": "diff nsdm hvi", "hv_ndiode": "diff nsdm hvi diode_id",
    "hv_pdiff": "diff psdm poly hvi", "hv_ntap": "tap nsdm hvi", "hv_ptap": "tap psdm hvi",
    "hv_tap": "tap psdm hvi", "hv_in_nwell": "tap nsdm hvi", "hv_in_pwell": "tap psdm hvi",
    "lv_ndiff": "diff nsdm", "lv_pdiff": "diff psdm poly",
    "resistor_implant": "urpm", "resistor_body": "poly polyres", "generic_body": "poly polyres",
    "precision_poly": "poly polyres urpm", "precision_body": "poly polyres urpm",
    "precision_head": "poly urpm", "plain_poly": "poly", "poly_wire": "poly",
    "square_licon": "licon", "slot_licon": "licon poly polyres urpm psdm",
    "active_licon": "licon diff", "custom_active_licon": "licon diff", "diff_licon": "licon",
    "tap_licon": "licon tap psdm", "ntap_licon": "licon tap nsdm", "ptap_licon": "licon tap psdm",
    "poly_licon": "licon poly", "mim_via": "via3", "metal_via3": "via3", "mim2_via": "via4",
    "metal_via4": "via4", "stacked_mim_via": "via3 capm", "cap2m_plate": "met4 cap2m",
    "met3_off_plate": "met3", "diff_barred": "poly_keep_out", "li_barred": "diff",
    "diode_diff": "diff diode_id", "lvt_device": "diff diode_id lvtn",
    "shorted_poly": "poly poly_short", "implanted_diffres": "diffres nsdm",
    "hvt_device": "diff diode_id hvtp", "hvt_passive": "diff diode_id hvtp",
    "thin_diffres": "diffres", "implanted_pgate": "diff poly psdm lvtn",
    "implanted_diode_diff": "diff lvtn", "diode_licon": "licon diff diode_id",
    **{f"{layer}_all": layer for layer in ("diff", "li", "met1", "met2", "met3", "met4", "met5")},
    **{f"{layer}_obstruction": f"{layer}_keep_out" for layer in CONDUCTORS},
    **{f"lone_{layer}_keep_out": f"{layer}_keep_out" for layer in CONDUCTORS},
    **{f"{layer}_resistor": f"{layer} {layer}_res" for layer in CONDUCTORS},
}  # fmt: skip
BIG = 8000
SQUARE, AROUND = (0, 0, BIG, BIG), (-BIG, -BIG, 5 * BIG, 2 * BIG)
# How far a derived layer lies outside the drawn one that it is grown from.
GROWTH = {"capm_plate": ("capm", 140), "least_resistor_implant": ("poly polyres urpm", 200)}


def window(layer, barred, least, short):
    """Barred to the shuttle's fill, with stripes over `least` thousandths of a per cent."""
    side, step = 700_000, 70_000
    stripes = [(0, y, side, y + step * least // 100_000 - short) for y in range(0, side, step)]
    return [(barred, (0, 0, side, side)), *((layer, stripe) for stripe in stripes)]


def scene(clause, short):
    """A layout at the clause's limit, less `short` nanometres."""
    a, b, c, *_ = (*(DRAWN.get(layer, layer) for layer in clause.layers), "", "", "")
    limit = clause.value if clause.values else 0
    v, area = round(limit * 1000) - short, -(-round(limit * 1e6) // 1000) * 5 - short
    for k, layer in enumerate(clause.layers[:2]):
        if layer in GROWTH:
            a, b = (GROWTH[layer][0], b) if k == 0 else (a, GROWTH[layer][0])
            v += GROWTH[layer][1] * (2 if clause.check == "space_unless_filled" else 1)
    beside, middle = (BIG + v, 0, 2 * BIG + v, BIG), (BIG + 400, 0, BIG + 550, BIG)
    slanted = kdb.Polygon([kdb.Point(*p) for p in ((0, 0), (short, 900), (900, 900), (900, 0))])
    chamfered = kdb.Polygon(
        [kdb.Point(*p) for p in ((0, 0), (900 + short, 900), (2000, 900), (2000, 0))]
    )
    channel = "tap nsdm" if "tap" in a else "diff"
    marks = " ".join(set(a.split()) - {"poly", "diff", "tap"})
    apart, alike = [(a, SQUARE), (b, beside)], [(a, SQUARE), (a, beside)]
    # A transistor of the first layer's kind, so wide and so long.
    fet = lambda w, l: [("poly", (0, -BIG, l, BIG)), (f"{channel} {marks}", (-BIG, 0, BIG, w))]  # noqa: E731
    enclosed = [(b, SQUARE), (a, (-BIG, -BIG, BIG + v, 2 * BIG))]
    if a in b.split():
        enclosed[0] = (" ".join(set(b.split()) - {a}), SQUARE)
    ends = " ".join(set(b.split()) - set(a.split()) - {"tap"} | ({"psdm"} if "tap" in b else set()))
    wells = {"LU.3": "nwell", "LU.2.1": "dnwell"}.get(clause.name, "")
    scenes = {
        "grid": [("met1", (0, 0, 1000 + short // 5, 1000))],
        "right_angles": [(a, slanted)],
        "octagonal": [("met1", chamfered)],
        "forbidden": [(a, SQUARE)] * bool(short),
        "rectangle": [(a, ring(SQUARE, (0, 0, short, short)))],
        "width": [(a, (0, 0, v, BIG))],
        "length": [(a, (0, 0, v, 400))],
        "square": [(a, (0, 0, v + short, v))],
        "short_side": [(a, (0, 0, v, 2000))],
        "long_side": [(a, (0, 0, 190, v))],
        "area": [(a, (0, 0, 200, area))],
        "hole_area": [(a, ring(SQUARE, (1000, 1000, 1200, 1000 + area)))],
        **dict.fromkeys(("space", "isolation", "pad_space", "side_space"), alike),
        "space_unless_filled": alike,
        "space_across": [*alike, (b, middle)],
        "wide_space": [(a, SQUARE), (a, (BIG + v, 0, BIG + v + 500, BIG))],
        "arm_space": [(a, SQUARE), *((a, (BIG, y, 2 * BIG, y + 500)) for y in (0, 500 + v))],
        **dict.fromkeys(("gap", "gap_or_butt", "side_gap", "wide_gap", "separation"), apart),
        **dict.fromkeys(("square_separation", "pad_separation", "no_overlap"), apart),
        "no_contact": [(a, SQUARE), (b, (BIG + 5 - short, 0, 2 * BIG, BIG))],
        "no_straddle": [(a, SQUARE), (b, (0, 0, BIG - short, BIG))],
        **dict.fromkeys(("enclosure", "square_enclosure", "implant_enclosure"), enclosed),
        "end_enclosure": [
            (ends, (0, 0, 170, 170)),
            ("tap" if "tap" in b else a, (-v, 0, 170 + v, 170)),
        ],
        "rim": [(b, SQUARE), (a, ring(SQUARE, (v, 2000, 6000, 6000)))],
        "contains": [(a, SQUARE), *[(b, (100, 100, 270, 270))] * (not short)],
        "extension": [(b, (0, -BIG, 500, BIG)), (a, (-v, 0, 500 + BIG, 500)), ("nsdm", AROUND)],
        "channel_width": fet(v, 2000),
        "channel_length": fet(2000, v),
        "along_channel": [*fet(2000, 500), (b, (500 + v, 0, 1500, 2000))],
        "butting_depth": [(b, (-BIG, 0, 0, BIG)), (a, (0, 0, v, BIG))],
        "butting_reach": [(b, (-BIG, 0, 0, BIG)), (a, (0, 0, v, BIG))],
        "butting_span": [(b, (-BIG, 0, 0, BIG)), (a, (0, 0, v, BIG)), (b, (v, 0, BIG, BIG))],
        "butting_flush": [(b, (-BIG, 0, 0, BIG)), (a, (0, 0, BIG, BIG - short))],
        "butting_gap": [(a, (-BIG, 0, 0, BIG)), (b, SQUARE), (c, (v, 0, 1000, BIG))],
        "density": window(a, b, v + short, short),
        "tap_reach": [(b, (-85, 0, 85, 170)), (a, (1000, 0, v + 2 * short, 170)), (wells, AROUND)],
    }
    special = {
        "dnwell.5": [("dnwell", SQUARE), (b, (1000, 1000, BIG + short, 2000))],
        # This implant keeps 185 nm from a tap, and reaches as far past the diffusion.
        "space_across derived_hvntm": [
            ("diff nsdm hvi", (0, 0, BIG, BIG)),
            ("tap psdm hvi", (BIG + 370, 0, BIG + 370 + v - 370, BIG)),
            ("diff nsdm hvi", (BIG + 370 + v, 0, 3 * BIG, BIG)),
        ],
        "li_by_resistor": [("li", (0, 0, BIG + v, BIG)), ("li_res", SQUARE)],
        **{
            f"{metal}_by_resistor": [
                (f"{metal} {b}", SQUARE),
                (metal, (BIG, 0, 3 * BIG, BIG)),
                (f"{metal}_res", (BIG + 200, 0, BIG + v, BIG)),
            ]
            for metal in ("met3", "met4")
        },
        "whole_precision_poly": [
            ("poly", (0, 0, BIG + short, 500)),
            ("polyres urpm", (0, 0, BIG, 500)),
        ],
        "slim_hv_ndiff": [("diff nsdm hvi", (0, 0, v - 370, BIG))],
        "width_beside derived_hvntm": [
            ("diff nsdm hvi", (-v, 0, 0, BIG)),
            ("tap psdm hvi", (0, -BIG, BIG, 2 * BIG)),
        ],
    }
    key = " ".join([clause.check, *clause.layers[:1]])
    own = (special[name] for name in (clause.name, *clause.layers, key) if name in special)
    drawn = next(own, None) or scenes[clause.check]
    # Something on a mask, for the scenes that draw only markers, or nothing.
    return [*drawn, ("pad", (0, -3 * BIG, BIG, -2 * BIG))]
