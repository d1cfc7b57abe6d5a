"""Every rule passes at its limit and fails one grid step past it."""

import klayout.db as kdb
import pytest
from drawing import editing, masks_of, shapes, verdict

from biofe_layout.tech.process import RULES
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.drc import check_rules

# The drawn layers that make each derived one.
DRAWN = {
    "difftap": "diff", "ndiff": "diff nsdm", "pdiff": "diff psdm", "ntap": "tap nsdm",
    "ptap": "tap psdm", "n_active": "diff nsdm", "p_active": "diff psdm", "implant": "nsdm",
    "gate": "diff poly", "standard_gate": "diff poly", "lvt_gate": "diff poly lvtn",
    "pfet_lvt_gate": "diff poly lvtn nwell", "well_lvtn": "lvtn nwell", "outer_nwell": "nwell",
    "nwell_or_deep": "nwell", "field_poly": "poly", "plain_poly": "poly", "contactable": "diff",
    "resistor_poly": "poly polyres", "resistor_implant": "urpm", "difftap_or_plain_poly": "tap",
    "square_licon": "licon", "slot_licon": "licon poly polyres", "diff_licon": "licon diff",
    "tap_licon": "licon tap", "poly_licon": "licon poly", "gate_licon": "licon poly",
    "ntap_licon": "licon tap nsdm", "ptap_licon": "licon tap psdm", "mim_via": "via3 capm",
    "metal_via3": "via3",
}  # fmt: skip
BIG = 8000
SQUARE = (0, 0, BIG, BIG)


def ring(outer, hole):
    return kdb.Region(kdb.Box(*outer)) - kdb.Region(kdb.Box(*hole))


def scene(rule, short):
    """A layout at the rule's limit, less `short` nanometres."""
    a, b, *_ = (*(DRAWN.get(layer, layer) for layer in rule.layers), "", "")
    v = round(rule.value * 1000) - short
    area = -(-round(rule.value * 1e6) // 1000) * 5 - short
    beside = (BIG + v, 0, 2 * BIG + v, BIG)
    bent = kdb.Region(kdb.Box(*SQUARE)) - kdb.Region(kdb.Box(0, 0, short, short))
    well = [("nwell", (-BIG, -BIG, 5 * BIG, 2 * BIG))] * (rule.name == "LU.3")
    slanted = kdb.Polygon([kdb.Point(*p) for p in ((0, 0), (short, 900), (900, 900), (900, 0))])
    scenes = {
        "grid": [("met1", (0, 0, 1000 + short // 5, 1000))],
        "manhattan": [("met1", slanted)],
        "width": [(a, (0, 0, v, BIG))],
        "space": [(a, SQUARE), (a, beside)],
        "wide_space": [(a, SQUARE), (a, (BIG + v, 0, BIG + v + 500, BIG))],
        "separation": [(a, SQUARE), (b, beside)],
        "gap": [(a, SQUARE), (b, beside)],
        "enclosure": [(b, SQUARE), (a, (-BIG, -BIG, BIG + v, 2 * BIG))],
        "end_enclosure": [(b, (0, 0, 170, 170)), (a, (-v, 0, 170 + v, 170))],
        "rim": [(b, SQUARE), (a, ring(SQUARE, (v, 2000, 6000, 6000)))],
        "extension": [(b, (0, -BIG, 500, BIG)), (a, (-v, 0, 500 + BIG, 500))],
        "channel_width": [("poly", (0, -BIG, 500, BIG)), ("diff", (-BIG, 0, BIG, v))],
        "area": [(a, (0, 0, 200, area))],
        "hole_area": [(a, ring(SQUARE, (1000, 1000, 1200, 1000 + area)))],
        "square": [(a, (0, 0, v + short, v))],
        "short_side": [(a, (0, 0, v, 2000))],
        "long_side": [(a, (0, 0, 190, v))],
        "rectangle": [(a, bent)],
        "contains": [(a, SQUARE), *[(b, (100, 100, 270, 270))] * (not short)],
        "tap_reach": [(b, (-170, 0, 0, 170)), (a, (1000, 0, v + 2 * short, 170)), *well],
    }
    return scenes[rule.check]


@pytest.mark.parametrize("name", RULES)
def test_rule_at_its_limit(name, tmp_path):
    rule = RULES[name]
    assert not check_rules(masks_of(tmp_path, scene(rule, 0)), [rule])
    assert check_rules(masks_of(tmp_path, scene(rule, 5)), [rule])


def test_a_via_with_no_metal_over_it_is_found_where_it_is(tmp_path):
    masks = masks_of(tmp_path, [("via1", (1000, 2000, 1150, 2150))])
    assert [v.box_um for v in check_rules(masks, [RULES["m2.4"]])] == [(1, 2, 1.15, 2.15)]


def test_wires_that_leave_wide_metal_round_a_corner_keep_the_wide_spacing(tmp_path):
    def faults(height):
        drawn = [SQUARE, (0, -2000, 370, 0), (-2000, height, 0, height + 370)]
        return check_rules(masks_of(tmp_path, [("met2", b) for b in drawn]), [RULES["m2.3b"]])

    assert faults(150) and not faults(280)


def test_wide_metal_keeps_its_spacing_from_its_own_arm(tmp_path):
    def faults(gap):
        drawn = [SQUARE, (BIG, 0, BIG + gap + 370, 370), (BIG + gap, 0, BIG + gap + 370, BIG)]
        return check_rules(masks_of(tmp_path, [("met2", b) for b in drawn]), [RULES["m2.3b"]])

    assert faults(275) and not faults(280)


def test_a_tap_does_not_reach_across_a_well(tmp_path):
    drawn = [
        ("licon tap psdm", (0, 0, 170, 170)),
        ("nwell", (1000, -50_000, 1840, 50_000)),
        ("diff nsdm", (3000, 0, 4000, 500)),
    ]
    assert check_rules(masks_of(tmp_path, drawn), [RULES["LU.2"]])


def test_a_layer_without_rules_is_not_clean(copy_of):
    made = copy_of("tcap")
    with editing(made) as top:
        top.shapes(top.layout().layer(72, 20)).insert(kdb.Box(0, 0, 100, 100))
    assert "72/20" in verdict(made).faults[0]


def test_a_fault_in_a_built_cell_is_found(copy_of):
    made = copy_of("input_pair")
    with editing(made) as top:
        shapes(top, "npc").clear()
    assert {violation.rule for violation in verdict(made).drc} == {"licon.15"}


def antenna(tmp_path, length, diffusion=False):
    """A gate of 0.1 um^2 on a met1 wire: the limit of 400 is at a perimeter of 111 um."""
    drawn = [
        ("diff", (-500, 0, 700, 500)),
        ("poly", (0, -200, 200, 1200)),
        ("licon li mcon", (15, 1000, 185, 1170)),
        ("met1", (0, 1000, length, 1200)),
        *[("diff licon li mcon", (5000, 1000, 5170, 1170))] * diffusion,
    ]
    return [violation.rule for violation in Connectivity(masks_of(tmp_path, drawn)).antenna]


def test_antenna_ratio(tmp_path):
    assert antenna(tmp_path, 55_000) == []
    assert antenna(tmp_path, 56_000) == ["ar.met1.1"]


def test_diffusion_raises_the_antenna_limit_but_does_not_lift_it(tmp_path):
    assert antenna(tmp_path, 350_000, diffusion=True) == []
    assert antenna(tmp_path, 380_000, diffusion=True) == ["ar.met1.1"]
