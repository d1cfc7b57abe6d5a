import klayout.db as kdb
import pytest
from drawing import edit_netlist, editing, label, masks_of, shapes, verdict

import biofe_layout as biofe
from biofe_layout.verify.connectivity import Connectivity


@pytest.mark.parametrize(
    ("cell", "old", "new"),
    [
        ("input_pair", "w=3.75 l=0.7", "w=3.755 l=0.7"),
        ("input_pair", "l=0.7", "l=0.705"),
        ("input_pair", "m=8", "m=7"),
        ("input_pair", "nfet_01v8_lvt", "nfet_01v8"),
        ("input_pair", "dp inp tail vss", "dp inp tail tail"),
        ("input_pair", "dp inp tail", "inp dp tail"),
        ("input_pair", "Xdummy0", "*"),
        ("input_pair", "inp inn dp", "inp inn extra dp"),
        ("input_pair", "inp inn dp", "inp dp"),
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


def test_drain_and_source_may_be_swapped(copy_of):
    made = copy_of("input_pair")
    edit_netlist(made, "dp inp tail", "tail inp dp")
    assert not verdict(made).lvs


def test_one_finger_in_two_hundred_is_missed(tmp_path):
    made = biofe.build("input_pair", tmp_path, {"width": 100, "fingers": 200, "length": 0.15})
    edit_netlist(made, "m=200", "m=199")
    assert any("199 of" in difference for difference in verdict(made).lvs)


def test_swapped_pins(copy_of):
    made = copy_of("input_pair")
    with editing(made) as top:
        first, second = label(top, "inp"), label(top, "inn")
        first.text_string, second.text_string = "inn", "inp"
    assert verdict(made).lvs


def test_a_short_names_both_pins(copy_of):
    made = copy_of("input_pair")
    with editing(made) as top:
        shapes(top, "met3").insert(
            (label(top, "dp").bbox() + label(top, "dn").bbox()).enlarged(190)
        )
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
    assert verdict(made).lvs


def test_a_second_label_does_not_close_an_open(copy_of):
    made = copy_of("r2r")
    with editing(made) as top:
        shapes(top, "met3").insert(kdb.Box(-9000, -9000, -8000, -8000))
        shapes(top, "met3_label").insert(kdb.Text("out", -8500, -8500))
    assert any("out is open" in difference for difference in verdict(made).lvs)


def test_bodies_merge_without_their_deep_well(tmp_path):
    made = biofe.build("input_pair", tmp_path, {"deep_nwell": True})
    assert made.passed
    with editing(made) as top:
        shapes(top, "dnwell").clear()
    assert any("shorted" in difference for difference in verdict(made).lvs)


def test_an_unreadable_card_is_an_error(copy_of):
    made = copy_of("tcap")
    edit_netlist(made, ".ends", "R1 inp inn 1k\n.ends")
    with pytest.raises(biofe.SpecError, match="R1"):
        verdict(made)


def test_metal_in_a_hole_of_other_metal_stays_apart(tmp_path):
    mesh = kdb.Region(kdb.Box(0, 0, 100_000, 100_000))
    islands = []
    for k in range(36):
        x, y = 5000 + 15_000 * (k % 6), 5000 + 15_000 * (k // 6) + 100 * k
        mesh -= kdb.Region(kdb.Box(x, y, x + 9000, y + 9000))
        islands.append(("met1", (x + 4000, y + 4000, x + 5000, y + 5000)))
    nets = Connectivity(masks_of(tmp_path, [("met1", mesh), *islands]))
    assert len(list(nets.shapes("met1"))) == 37
