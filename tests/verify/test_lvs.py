import random
import re

import klayout.db as kdb
import pytest
from drawing import (
    edit_netlist,
    editing,
    gds_of,
    label,
    masks_of,
    moved,
    pin,
    ring,
    shapes,
    verdict,
)

import biofe_layout as biofe
from biofe_layout.verify.connectivity import Connectivity
from biofe_layout.verify.lvs.isomorphism import correspondence

PREFIX = "sky130_fd_pr__"


def differences(made, **options):
    return biofe.lvs(made.gds, made.netlist, **options).differences


def compared(folder, drawn, pins, *cards, **options):
    netlist = folder / "top.spice"
    netlist.write_text("\n".join([f".subckt top {pins}", *cards, ".ends"]).replace("@", PREFIX))
    return biofe.lvs(gds_of(folder, drawn), netlist, **options)


@pytest.mark.parametrize(
    ("cell", "old", "new"),
    [
        ("input_pair", "w=3.75 l=0.7", "w=3.755 l=0.7"),
        ("input_pair", "l=0.7", "l=0.705"),
        ("input_pair", "m=8", "m=7"),
        ("input_pair", "nfet_01v8_lvt", "nfet_01v8"),
        ("input_pair", "dp inp tail vss", "dp inp tail tail"),
        ("input_pair", "dp inp tail", "inp dp tail"),
        ("input_pair", "Xlayout_dummy0", "*"),
        ("input_pair", "inp inn dp", "inp inn extra dp"),
        ("input_pair", "inp inn dp", "inp dp"),
        ("input_pair", ".ends", "R1 inp inn 1k\n.ends"),
        ("cap_array", "Xc_a a_top a_bot", "Xc_a a_bot a_top"),
        ("r2r", "res_high_po_1p41", "res_xhigh_po_1p41"),
        ("r2r", "Xrung3_0 n3", "Xrung3_0 n2"),
        ("chopper", "outp ck inp", "outp ckb inp"),
    ],
)
def test_a_changed_schematic_does_not_match(copy_of, cell, old, new):
    made = copy_of(cell)
    edit_netlist(made, old, new)
    assert verdict(made).lvs
    assert differences(made, tolerance=0)


def test_drain_and_source_may_be_swapped(copy_of):
    made = copy_of("input_pair")
    edit_netlist(made, "dp inp tail", "tail inp dp")
    assert not verdict(made).lvs


def test_one_finger_in_two_hundred_is_missed(tmp_path):
    made = biofe.build("input_pair", tmp_path, {"width": 100, "fingers": 200, "length": 0.15})
    edit_netlist(made, "m=200", "m=199")
    assert any("in 199 units" in difference for difference in differences(made))


def test_one_narrow_finger_does_not_hide_among_many(tmp_path):
    made = biofe.build("input_pair", tmp_path, {"width": 100, "fingers": 100, "length": 0.15})
    card = next(line for line in made.netlist.read_text().splitlines() if "m=100" in line)
    odd = card.replace("m=100", "m=1", 1).replace("w=1 ", "w=0.8 ")
    edit_netlist(made, card, card.replace("m=100", "m=99", 1) + "\n" + odd)
    assert "w=99.8" in differences(made)[0]


def test_swapped_pins(copy_of):
    made = copy_of("input_pair")
    with editing(made) as top:
        first, second = label(top, "inp"), label(top, "inn")
        first.text_string, second.text_string = "inn", "inp"
    # To exchange the gates of a pair is to exchange its drains.
    assert re.search(r"is on (inn|dn), but should be on (inp|dp)", " ".join(differences(made)))


def test_a_short_names_both_pins(copy_of):
    made = copy_of("input_pair")
    with editing(made) as top:
        a, b = (label(top, pin).bbox().enlarged(190) for pin in ("dp", "dn"))
        for bar in (a + a.moved(0, 2000), b + b.moved(0, 2000), (a + b).moved(0, 2000)):
            shapes(top, "met3").insert(bar)
    assert any("dp" in d and "dn" in d and "shorted" in d for d in verdict(made).lvs)


@pytest.mark.parametrize("index", range(0, 32, 5))
def test_a_lost_via_is_an_open(copy_of, index):
    made = copy_of("cap_array")
    with editing(made) as top:
        # The via at the centre line of a unit's top-plate island.
        units = kdb.Region(shapes(top, "met4")).merged().with_bbox_min(380, False)
        vias = kdb.Region(shapes(top, "via2")).interacting(units)
        lost = list(vias.each())[index % vias.count()].bbox()
        for shape in list(shapes(top, "via2").each_overlapping(lost)):
            shape.delete()
    assert verdict(made).lvs and re.fullmatch(
        r"net ._top is open: the top plate of Xc_. at \(.*\) um is cut off from the rest",
        *differences(made),
    )


def test_a_second_label_does_not_close_an_open(copy_of):
    made = copy_of("r2r")
    with editing(made) as top:
        shapes(top, "met3").insert(kdb.Box(-9000, -9000, -8000, -8000))
        shapes(top, "met3_pin").insert(kdb.Text("out", -8500, -8500))
    assert any("out is open" in difference for difference in verdict(made).lvs)
    assert any("out is open" in difference for difference in differences(made, strict=True))
    # A block may leave a pin's pieces for its parent to join, as the sign-off tools allow.
    assert "out is open" in biofe.lvs(made.gds, made.netlist).notes[0]


def test_bodies_merge_without_their_deep_well(tmp_path):
    made = biofe.build("input_pair", tmp_path, {"deep_nwell": True})
    assert made.passed
    with editing(made) as top:
        shapes(top, "dnwell").clear()
    assert any("shorted" in difference for difference in verdict(made).lvs)


def test_metal_in_a_hole_of_other_metal_stays_apart(tmp_path):
    mesh = kdb.Region(kdb.Box(0, 0, 100_000, 100_000))
    islands = []
    for k in range(36):
        x, y = 5000 + 15_000 * (k % 6), 5000 + 15_000 * (k // 6) + 100 * k
        mesh -= kdb.Region(kdb.Box(x, y, x + 9000, y + 9000))
        islands.append(("met1", (x + 4000, y + 4000, x + 5000, y + 5000)))
    nets = Connectivity(masks_of(tmp_path, [("met1", mesh), *islands]))
    assert len(set(nets.net[nets.bars("met1_wire")])) == 37


def test_a_diagonal_wire_joins_its_ends_and_not_its_neighbour(tmp_path):
    wires = [kdb.Path([kdb.Point(x, 0), kdb.Point(x + 9000, 9000)], 140) for x in (0, 400)]
    nets = Connectivity(masks_of(tmp_path, [("met1", wire) for wire in wires]))
    assert len(set(nets.net[nets.bars("met1_wire")])) == 2


def test_a_short_shows_the_way_between_its_labels(tmp_path):
    drawn = [
        ("met1", (0, 0, 10_000, 500)),
        ("via1", (9000, 100, 9150, 250)),
        ("met2", (8900, 0, 9400, 20_000)),
        ("met2", (0, 5000, 9000, 5500)),
        pin("met1", "a", 100, 100),
        pin("met2", "b", 9000, 19_000),
    ]
    (short, *_) = compared(tmp_path, drawn, "a b").differences
    assert short.startswith(
        "pins a and b are shorted along met1 (0.1, 0.1) > via1 (9.075, 0.175) > "
    )
    assert short.endswith("(9, 19) um")


def fet(layers="nsdm", w=1000, l=500):
    """Drain d, gate g, source s and body b, labelled where they are."""
    well = "nwell" if "nwell" in layers else "pwell"
    return [
        ("diff", (-500, 0, l + 500, w)),
        ("poly", (0, -300, l, w + 300)),
        (layers, (-900, -900, l + 900, w + 900)),
        *(pin(*at) for at in (("diff", "d", -200, 9), ("diff", "s", l + 200, 9))),
        *(pin(*at) for at in (("poly", "g", 9, -200), (well, "b", -800, -800))),
    ]


def bar(wire, marks, w=350, l=5000):
    return [
        (wire, (-1000, 0, l + 1000, w)),
        (marks, (0, 0, l, w)),
        *(pin(wire.split()[0], name, x, 9) for name, x in (("d", -500), ("s", l + 500))),
        pin("pwell", "b", -1500, 0),
    ]


def mim(bottom, plate, via, top):
    return [
        (bottom, (-500, -500, 5500, 3500)),
        (plate, (0, 0, 5000, 3000)),
        (f"{via} {top}", (1000, 1000, 1800, 1800)),
        pin(top, "d", 1100, 1100),
        pin(bottom, "s", -400, 0),
    ]


def diode(layers, well):
    labels = pin("diff", "d", 9, 9), pin(well, "b", -300, -300)
    return [("diff diode_id", (0, 0, 2000, 500)), (layers, (-400, -400, 2400, 900)), *labels]


def npn(w=1000, l=2000):
    return [
        ("dnwell npn_id", (-3000, -3000, 5000, 5000)),
        ("nwell", ring((-3400, -3400, 5400, 5400), (-2000, -2000, 4000, 4000))),
        ("diff nsdm", (0, 0, w, l)),
        *(pin(*at) for at in (("diff", "e", 9, 9), ("pwell", "b", -900, 0))),
        *(pin(*at) for at in (("nwell", "c", -3000, 0), ("pwell", "s", -3900, 0))),
    ]


def wrapped(turn):
    """The diffusion goes round the gate's end."""
    boxes = ("diff nsdm", (-600, -600, 3600, 1000)), ("poly", (0, 0, 3000, 1800))
    pins = pin("diff", "d", -300, 0), pin("poly", "g", 9, 1500), pin("pwell", "b", -900, 0)
    drawn = [*((layers, kdb.Box(*box)) for layers, box in boxes), *pins]
    return [(layers, shape.transformed(kdb.Trans(turn))) for layers, shape in drawn]


DEVICES = {
    "npn_05v5_W1p00L2p00": (npn(), "c b e s", ""),
    "npn_05v5": (npn(), "c b e s", "area=2"),
    "model__cap_mim_m4": (mim("met4", "cap2m", "via4", "met5"), "d s", "A=15p P=16u"),
    "res_generic_nd_hv": (bar("diff nsdm hvi", "diffres"), "d s b", "w=0.35 l=5"),
    "nfet_01v8": (fet(), "d g s b", "w=1 l=0.5"),
    "special_nfet_01v8": (fet(w=360), "d g s b", "w=360000u l=0.5"),
    "nfet_01v8_lvt": (fet("nsdm lvtn"), "d g s b", "w=1 l=0.5"),
    "nfet_g5v0d10v5": (fet("nsdm hvi"), "d g s b", "w=1 l=0.5"),
    "nfet_05v0_nvt": (fet("nsdm hvi lvtn"), "d g s b", "w=1 l=0.5"),
    "pfet_01v8": (fet("psdm nwell"), "d g s b", "w=1 l=0.5"),
    "pfet_01v8_hvt": (fet("psdm nwell hvtp"), "d g s b", "w=1 l=0.5"),
    "pfet_g5v0d10v5": (fet("psdm nwell hvi"), "d g s b", "w=1 l=0.5"),
    "res_high_po_0p35": (bar("poly", "polyres rpm psdm npc"), "d s b", "l=5"),
    "res_xhigh_po": (bar("poly", "polyres urpm psdm npc", w=500), "d s b", "w=0.5 l=5"),
    "res_generic_po": (bar("poly", "polyres"), "d s", "w=0.35 l=5"),
    "res_generic_nd": (bar("diff nsdm", "diffres"), "d s b", "w=0.35 l=5"),
    "res_generic_m2": (bar("met2", "met2_res"), "d s", "w=0.35 l=5"),
    "cap_mim_m3_1": (mim("met3", "capm", "via3", "met4"), "d s", "w=3 l=5"),
    "cap_mim_m3_2": (mim("met4", "cap2m", "via4", "met5"), "d s", "w=5 l=3"),
    "diode_pw2nd_05v5": (diode("nsdm", "pwell"), "b d", "area=1e12 perim=5e6"),
    "diode_pd2nw_05v5": (diode("psdm nwell", "nwell"), "d b", "area=1p pj=5u"),
}


@pytest.mark.parametrize("model", DEVICES)
def test_each_device_is_recognised_and_measured(tmp_path, model):
    drawn, nets, sizes = DEVICES[model]
    pins = " ".join({shape.string for _, shape in drawn if isinstance(shape, kdb.Text)})
    assert compared(tmp_path, drawn, pins, f"X1 {nets} @{model} {sizes}").differences == []
    (wrong,) = compared(tmp_path, drawn, pins, f"X1 {nets} @{model} {sizes} m=2").differences
    assert wrong.startswith("X1 is ") and "is drawn at (" in wrong


@pytest.mark.parametrize(
    ("right", "wrong"),
    [
        ("A=1p P=5u", "A=1.1p P=5u"),
        ("a=1 p=5", "a=1 p=4"),
        ("w=0.5 l=2", "w=1 l=1"),
        ("W=2u L=0.5u area=1e12", "W=2u L=0.6u"),
    ],
)
def test_a_diodes_size_counts_however_it_is_written(tmp_path, right, wrong):
    for sizes in (right, wrong):
        card = f"D1 b d @diode_pw2nd_05v5 {sizes}"
        assert compared(tmp_path, diode("nsdm", "pwell"), "b d", card).match == (sizes == right)


def test_diodes_are_counted_whether_they_are_many_or_have_no_size(tmp_path):
    drawn = [*diode("nsdm", "pwell"), ("li", (0, 0, 450_000, 300))]
    for k in range(150):
        drawn += moved([("diff diode_id nsdm", (0, 0, 2000, 500))], 3000 * k, 0)
        drawn += moved([("licon", (100, 50, 270, 220))], 3000 * k, 0)
    for sizes in ("area=1", ""):
        for count in (149, 150):
            card = f"D1 b d @diode_pw2nd_05v5 {sizes} m={count}"
            assert compared(tmp_path, drawn, "b d", card).match == (count == 150)


def test_a_diode_is_as_large_as_its_diffusion_and_not_its_marker(tmp_path):
    drawn = [*diode("nsdm", "pwell"), ("diff", (0, 0, 2000, 800))]
    assert not compared(tmp_path, drawn, "b d", "D1 b d @diode_pw2nd_05v5 w=2 l=0.5").match
    assert compared(tmp_path, drawn, "b d", "D1 b d @diode_pw2nd_05v5 w=2 l=0.8").match


@pytest.mark.parametrize("turn", [0, 1])
def test_a_wrapped_mos_capacitor_has_the_size_that_magic_gives_it(tmp_path, turn):
    assert compared(tmp_path, wrapped(turn), "d g b", "X1 d g d b @nfet_01v8 w=1 l=3").match
    assert not compared(tmp_path, wrapped(turn), "d g b", "X1 d g d b @nfet_01v8 w=3 l=1").match


def test_an_npns_substrate_needs_only_a_label(tmp_path):
    drawn = [*npn()[:-1], ("li", (-5000, 0, -4500, 500)), ("li_label", kdb.Text("s", -4900, 9))]
    card = "Q1 c b e s @npn_05v5_W1p00L2p00"
    found = compared(tmp_path, drawn, "c b e s", card)
    assert found.match and "taken as the substrate" in found.notes[0]
    assert not compared(tmp_path, drawn, "c b e s", card, strict=True).match
    assert not compared(tmp_path, drawn, "c b e s", card.replace("e s", "s e")).match
    notched = [*drawn, ("diff nsdm", (-200, 0, 0, 500))]
    assert "not a rectangle" in compared(tmp_path, notched, "c b e s", card).differences[0]


@pytest.mark.parametrize(
    ("cut", "words"),
    [
        (kdb.Box(8000, -2000, 13_000, 3000), None),
        (kdb.Box(-2000, -2000, 3000, 3000), None),
        (kdb.Box(-2000, -2000, 13_000, 3000), "shorted"),
        (ring((7000, -3000, 14_000, 4000), (8000, -2000, 13_000, 3000)), "shorted"),
        (kdb.Box(8000, -2000, 10_250, 3000), "covers only part of the gate"),
        (kdb.Box(8000, -2000, 9500, 3000), "the body of X2"),
    ],
    ids=["round one", "round the other", "round both", "a ring", "half a gate", "only the label"],
)
def test_a_substrate_cut_parts_what_it_covers_from_the_rest(tmp_path, cut, words):
    other = moved(fet(), 10_000, 0)
    for _, text in other[3:]:
        text.string += "2"
    cards = "X1 d g s b @nfet_01v8 w=1 l=0.5", "X2 d2 g2 s2 b2 @nfet_01v8 w=1 l=0.5"
    drawn = [*fet(), *other, ("substrate_cut_id", cut)]
    found = compared(tmp_path, drawn, "d g s b d2 g2 s2 b2", *cards)
    assert words in " ".join(found.differences) if words else found.match
    assert "81/53" in found.notes[0]


def test_a_ground_pin_is_node_0(tmp_path):
    drawn = [*fet()[:-1], pin("pwell", "GND", -800, -800)]
    for pins in ("d g s gnd", "d g s"):
        assert compared(tmp_path, drawn, pins, "X1 d g s 0 @nfet_01v8 w=1 l=0.5").match
    assert not compared(tmp_path, drawn, "d g s gnd", "X1 d g 0 0 @nfet_01v8 w=1 l=0.5").match


def test_a_marker_over_half_a_gate_or_an_unknown_device_never_matches(tmp_path):
    for layer, words in (("lvtn", "covers only part"), ("vpp_id", "not supported")):
        drawn = [*fet(), (layer, (-900, 500, 2000, 2000))]
        result = compared(tmp_path, drawn, "d g s b", "X1 d g s b @nfet_01v8 w=1 l=0.5")
        assert words in result.differences[0]


def test_a_size_within_the_tolerance_is_noted(tmp_path):
    card = "X1 d g s b @nfet_01v8 w=1.005 l=0.5"
    assert "w=1.005" in compared(tmp_path, fet(), "d g s b", card).notes[0]
    assert not compared(tmp_path, fet(), "d g s b", card, tolerance=0).match
    assert not compared(tmp_path, fet(), "d g s b", card.replace("1.005", "1.015")).match


def test_resistors_merge_in_series_unless_a_pin_or_a_third_device_lies_between(tmp_path):
    drawn = bar("poly", "polyres rpm psdm npc")
    halves = ["X1 d x b @res_high_po_0p35 l=2", "X2 s x b @res_high_po_0p35 l=3"]
    assert compared(tmp_path, drawn, "d s b", *halves).match
    assert not compared(tmp_path, drawn, "d s b x", *halves).match
    assert not compared(tmp_path, drawn, "d s b", *halves, "X3 x b @cap_mim_m3_1").match
    assert not compared(tmp_path, drawn, "d s b", halves[0], halves[1].replace("x b", "x d")).match


def test_a_ladder_matches_its_schematic_with_whole_resistors(copy_of):
    made = copy_of("r2r")
    cards = made.netlist.read_text().splitlines()
    chains = {}
    for name, a, b, body, model, size in (c.split() for c in cards if re.match("X(leg|rung)", c)):
        chains.setdefault(name.rpartition("_")[0], []).append((a, b, body, model, float(size[2:])))
    whole = [
        f"{name} {c[0][0]} {c[-1][1]} {c[0][2]} {c[0][3]} l={sum(s[4] for s in c)}"
        for name, c in chains.items()
    ]
    others = [card for card in cards if not re.match("X(leg|rung)", card)]
    made.netlist.write_text("\n".join([*others[:-1], *whole, others[-1]]))
    assert differences(made) == []


def test_a_reversed_mim_is_named(copy_of):
    made = copy_of("cap_array")
    edit_netlist(made, "Xc_a a_top a_bot", "Xc_a a_bot a_top")
    assert re.match(r"the top plate of Xc_a at .* is on a_top, but", differences(made)[0])


@pytest.mark.parametrize("seed", range(6))
def test_one_wrong_wire_in_the_amplifier_is_named_alone(copy_of, seed):
    made = copy_of("ccia_tcap")
    fets = [card for card in made.netlist.read_text().splitlines() if re.match(r"Xgm1.*fet", card)]
    name, drain, gate, *_ = random.Random(seed).choice(fets).split()
    edit_netlist(made, f"{name} {drain} {gate} ", f"{name} {drain} clk ")
    found = differences(made)
    assert len(found) == 1 and f"the gate of {name} at (" in found[0], found


def test_a_source_that_only_the_substrate_grounds_is_noted(tmp_path):
    tap = [("tap psdm", (0, 0, 500, 500)), ("licon", (100, 100, 270, 270))]
    drawn = [
        *(shape for shape in fet() if getattr(shape[1], "string", "") not in ("s", "b")),
        *(("licon", (700, 100, 870, 270)), ("li", (600, 0, 3000, 500)), *moved(tap, 2500, 0)),
        *(*moved(tap, 9000, 0), ("li", (9000, 0, 9500, 500)), pin("li", "b", 9100, 100)),
    ]
    card = "X1 d g b b @nfet_01v8 w=1 l=0.5"
    assert "only through a well" in compared(tmp_path, drawn, "d g b", card).notes[0]
    assert not compared(tmp_path, drawn, "d g b", card, strict=True).match


@pytest.mark.parametrize(
    ("rings", "is_same"), [((6, 3, 3), True), ((4, 4, 4), False), ((12,), False)]
)
def test_rings_that_look_alike_from_every_node_are_told_apart(rings, is_same):
    def edges(sizes, start):
        for size in sizes:
            yield from ((start + k, start + (k + 1) % size, 0) for k in range(size))
            start += size

    both = [*edges((3, 3, 6), 0), *edges(rings, 12)]
    assert (correspondence([0] * 24, 12, both) is not None) == is_same
