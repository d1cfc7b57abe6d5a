"""Every rule passes at its limit and fails one grid step past it."""

import klayout.db as kdb
import pytest
from drawing import editing, gds_of, masks_of, moved, ring, shapes, verdict
from rule_scenes import BIG, SQUARE, scene

import biofe_layout as biofe
from biofe_layout.process.technology import ADVICE, CLAUSES, CONDUCTORS, CUTS
from biofe_layout.verify.drc.checker import check_rules
from biofe_layout.verify.drc.ruleset import RuleSet
from biofe_layout.verify.shapes import operations


def found(folder, drawn, name):
    clauses = tuple(clause for clause in CLAUSES if clause.name == name)
    return [v.box_um for v in check_rules(masks_of(folder, drawn), RuleSet(clauses=clauses))]


@pytest.mark.parametrize("few", [0, 10**9], ids=["arrays", "klayout"])
@pytest.mark.parametrize("clause", CLAUSES + ADVICE, ids=lambda c: "-".join([c.name, *c.layers]))
def test_rule_at_its_limit(clause, few, tmp_path, monkeypatch):
    monkeypatch.setattr(operations, "_FEW", few)
    rules = RuleSet(clauses=(clause,))
    assert not check_rules(masks_of(tmp_path, scene(clause, 0)), rules)
    assert check_rules(masks_of(tmp_path, scene(clause, 5)), rules)


def test_a_via_with_no_metal_over_it_is_found_where_it_is(tmp_path):
    drawn = [("via2", (1000, 2000, 1200, 2200))]
    assert found(tmp_path, drawn, "m3.4") == [(1, 2, 1.2, 2.2)]


@pytest.mark.parametrize(("offset", "is_fault"), [(95, True), (100, False)])
def test_corners_are_measured_on_the_diagonal(tmp_path, offset, is_fault):
    drawn = [("met1", (-1000, -1000, 0, 0)), ("met1", (offset, offset, 1000, 1000))]
    assert bool(found(tmp_path, drawn, "m1.2")) == is_fault


def test_shapes_that_meet_at_a_corner_are_a_fault(tmp_path):
    assert found(tmp_path, [("met1", (-1000, -1000, 0, 0)), ("met1", (0, 0, 1000, 1000))], "m1.2")


def test_a_jog_does_not_face_itself_through_the_well(tmp_path):
    bars = [(-5000, -5000, 0, 0), (-5000, 0, 5000, 900), (100, 900, 5000, 5000)]
    assert not found(tmp_path, [("nwell", bar) for bar in bars], "nwell.2a")


def test_vias_on_a_diagonal_keep_their_pads_apart(tmp_path):
    drawn = [("via1", (0, 0, 150, 150)), ("via1", (280, 280, 430, 430))]
    assert found(tmp_path, drawn, "via.2")


def test_an_end_enclosure_is_judged_at_each_corner(tmp_path):
    cut, pad = ("mcon", (0, 0, 170, 170)), ("met1", (-60, -60, 200, 200))
    assert found(tmp_path, [cut, pad], "m1.5")
    assert not found(tmp_path, [cut, pad, ("met1", (0, 100, 900, 200))], "m1.5")


def test_wires_that_leave_wide_metal_round_a_corner_keep_the_wide_spacing(tmp_path):
    def faults(height):
        drawn = [SQUARE, (0, -2000, 370, 0), (-2000, height, 0, height + 370)]
        return found(tmp_path, [("met2", box) for box in drawn], "m2.3a")

    assert faults(150) and not faults(280)


def test_wide_metal_keeps_its_spacing_from_its_own_arm(tmp_path):
    def faults(gap):
        drawn = [SQUARE, (BIG, 0, BIG + gap + 370, 370), (BIG + gap, 0, BIG + gap + 370, BIG)]
        return found(tmp_path, [("met2", box) for box in drawn], "m2.3b")

    assert faults(275) and not faults(280)


@pytest.mark.parametrize(("width", "is_wide"), [(3000, False), (3005, True)])
def test_metal_is_wide_above_three_microns(tmp_path, width, is_wide):
    drawn = [("met1", (-width, 0, 0, BIG)), ("met1", (140, 0, 500, BIG))]
    assert bool(found(tmp_path, drawn, "m1.3b")) == is_wide


def test_a_tap_does_not_reach_across_a_well(tmp_path):
    drawn = [
        ("licon tap psdm", (0, 0, 170, 170)),
        ("nwell", (1000, -50_000, 1840, 50_000)),
        ("diff nsdm", (3000, 0, 4000, 500)),
    ]
    assert found(tmp_path, drawn, "LU.2")


def test_a_narrow_channel_and_a_close_contact_pass_only_in_a_standard_cell(tmp_path):
    drawn = [
        ("diff nsdm", (-500, 0, 700, 360)),
        ("poly", (0, -200, 150, 600)),
        ("licon", (200, 95, 370, 265)),
    ]
    for rule in ("difftap.2", "licon.11"):
        assert found(tmp_path, drawn, rule)
        assert not found(tmp_path, [*drawn, ("standard_cell", (-900, -900, 900, 900))], rule)


def test_many_contacts_in_a_plate_with_holes_are_all_seen(tmp_path):
    plate = ring((0, 0, 50_000, 50_000), (20_000, 20_000, 21_000, 21_000))
    cuts = [
        ("mcon", (x, y, x + 170, y + 170)) for x in range(500, 49_000, 2000) for y in (500, 20_500)
    ]
    assert found(tmp_path, [("met1", plate), *cuts * 5, *moved(cuts, 0, 900)], "m1.4") == [
        (20.5, 20.5, 20.67, 20.67)
    ]


def test_a_layer_without_rules_is_reported_and_fails_a_build(copy_of):
    made = copy_of("tcap")
    with editing(made) as top:
        top.shapes(top.layout().layer(200, 7)).insert(kdb.Box(0, 0, 100, 100))
        shapes(top, "boundary").insert(top.bbox())
    assert biofe.drc(made.gds).unchecked_layers == ["200/7"]
    assert "200/7" in verdict(made).faults[0]


def test_a_fault_in_a_built_cell_is_found(copy_of):
    made = copy_of("input_pair")
    with editing(made) as top:
        shapes(top, "npc").clear()
    assert {violation.rule for violation in verdict(made).drc} == {"licon.15"}


def test_advice_fails_a_build_but_not_a_users_layout(copy_of):
    made = copy_of("tcap")
    with editing(made) as top:
        shapes(top, "tap").insert(kdb.Box(200_000, 0, 201_000, 1000))
        shapes(top, "psdm").insert(kdb.Box(199_000, -1000, 202_000, 2000))
    result = biofe.drc(made.gds)
    assert result.clean and [v.rule for v in result.advice] == ["licon.16"]
    assert [v.rule for v in verdict(made).drc] == ["licon.16"]


STACK = [
    "poly",
    "licon",
    "li",
    "mcon",
    "met1",
    "via1",
    "met2",
    "via2",
    "met3",
    "via3",
    "met4",
    "via4",
    "met5",
]
GATE = [("diff nsdm", (-500, 0, 700, 500)), ("poly", (0, -200, 200, 1200))]


def antenna(folder, drawn):
    return [violation.rule for violation in biofe.drc(gds_of(folder, GATE + drawn)).antenna]


@pytest.mark.parametrize("layer", STACK)
def test_antenna_ratio_at_its_limit(tmp_path, layer):
    """The gate is 0.1 um^2, and the layer a bar of 0.2 um that leaves its poly."""
    if layer in CUTS:
        length = CUTS[layer].antenna * 0.1 / 0.2
    else:
        perimeter = CONDUCTORS[layer].antenna * 0.1 / CONDUCTORS[layer].thickness
        length = perimeter / 2 - (1.4 if layer == "poly" else 0.2)
    below = (" ".join(STACK[1 : STACK.index(layer)]), (15, 1015, 185, 1185))
    for extra, rules in ((-5, []), (5, [f"ar.{layer.replace('via1', 'via')}.1"])):
        bar = (layer, (0, 1000, round(length * 1000) + extra, 1200))
        assert antenna(tmp_path, [below, bar]) == rules


def wire(length, *more):
    return [("licon li mcon", (15, 1000, 185, 1170)), ("met1", (0, 1000, length, 1200)), *more]


def test_diffusion_raises_the_antenna_limit_but_does_not_lift_it(tmp_path):
    diode = ("diff nsdm licon li mcon", (5000, 1000, 5170, 1170))
    assert antenna(tmp_path, wire(350_000, diode)) == []
    assert antenna(tmp_path, wire(380_000, diode)) == ["ar.met1.1"]


def test_a_diode_that_joins_on_a_higher_metal_comes_too_late(tmp_path):
    bridge = [
        ("via1", (5000, 1020, 5150, 1170)),
        ("met2", (5000, 1000, 5200, 3200)),
        ("diff nsdm licon li mcon met1 via1", (5000, 3000, 5170, 3170)),
    ]
    assert antenna(tmp_path, wire(60_000, *bridge)) == ["ar.met1.1"]


def bridged(offset, *more):
    """Two wires, each within the limit, that met3 joins. One via2 is `offset` past its via1."""
    drawn = wire(34_000, ("met1", (40_000, 1000, 74_000, 1200)), *more)
    for x, y in ((33_000, 1100 + offset), (41_000, 2100)):
        drawn += [("via1", (x - 75, 1025, x + 75, 1175)), ("met2", (x - 200, 900, x + 200, 2300))]
        drawn.append(("via2", (x - 100, y - 100, x + 100, y + 100)))
    return [*drawn, ("met3", (32_800, 900, 41_200, 2300))]


@pytest.mark.parametrize(
    ("drawn", "rules"),
    [
        (bridged(0), ["ar.met1.1"]),
        (bridged(265), ["ar.met1.1"]),
        (bridged(275), []),
        (bridged(0, ("diff nsdm licon li mcon", (50_000, 1000, 50_170, 1170))), []),
    ],
)
def test_an_antenna_that_magic_finds_beyond_stacked_vias_is_found(tmp_path, drawn, rules):
    assert antenna(tmp_path, drawn) == rules


@pytest.mark.parametrize(
    ("count", "offset", "rules"), [(3, 0, []), (4, 0, ["ar.via3.1"]), (4, 400, [])]
)
def test_a_via_on_a_via_counts_four_times_as_in_magic(tmp_path, count, offset, rules):
    """The gate bears 15 cuts."""
    drawn = wire(1000, ("via1", (500, 1025, 650, 1175)), ("met2 met3", (400, 900, 6000, 1300)))
    for x in range(1000, 1000 * (count + 1), 1000):
        drawn += [("via2", (x, 1000, x + 200, 1200))]
        drawn += [("via3", (x + offset, 1000, x + offset + 200, 1200))]
    assert antenna(tmp_path, drawn) == rules


def test_a_wide_precision_resistor_may_be_only_as_short_as_magic_allows(tmp_path):
    def broken(length):
        drawn = [
            ("polyres", (0, 0, 1410, length)),
            ("poly", (0, -2160, 1410, length + 2160)),
            ("urpm psdm npc", (-200, -2360, 1610, length + 2360)),
        ]
        return {violation.rule for violation in biofe.drc(gds_of(tmp_path, drawn)).violations}

    assert broken(505) - broken(510) == {"rpm.1b"}
