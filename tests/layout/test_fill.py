"""The shuttle's fill stays out of a layout, ours is counted, and density is checked."""

import klayout.db as kdb
import pytest
from drawing import editing, gds_of, moved, shapes

import biofe_layout as biofe
from biofe_layout.circuit.devices import Mim
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices.tile import Care
from biofe_layout.layout.geometry.gds import to_layout, write_gds
from biofe_layout.layout.geometry.regions import flat, layer_index
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.layout.place.placer import place
from biofe_layout.layout.route.assemble import assemble
from biofe_layout.layout.route.fill.barring import diffusion_stripes
from biofe_layout.layout.route.fill.pieces import own_fill
from biofe_layout.process.technology import METALS
from biofe_layout.verify.pex.fill import eliminated
from validation.suites import fill as shuttle_fill

UM = 1000


def opened(gds):
    layout = kdb.Layout()
    layout.read(str(gds))
    return layout


def rules_broken(folder, drawn):
    return {violation.rule for violation in biofe.drc(gds_of(folder, drawn)).violations}


def landed(gds, folder):
    """The layers on which the shuttle's fill lies more than 2.5 um inside the layout."""
    box = shuttle_fill.apply_fill(gds, folder / "filled.gds")
    before, after, inside = opened(gds), opened(folder / "filled.gds"), kdb.Region(box).sized(-2500)
    return {
        name
        for name in (f"{layer}_fill" for layer in shuttle_fill.FILLED)
        if not (inside & flat(after.top_cell(), name) - flat(before.top_cell(), name)).is_empty()
    }


def test_the_shuttles_fill_lands_on_a_cell_only_without_our_keep_outs(
    preset, signoff_tools, magic, tmp_path
):
    bare = tmp_path / "bare.gds"
    bare.write_bytes(preset("chopper").gds.read_bytes())
    assert landed(bare, tmp_path) == set()
    shuttle_fill.strip(bare)
    assert landed(bare, tmp_path) == {f"{layer}_fill" for layer in shuttle_fill.FILLED}


def test_a_large_layout_has_its_density_from_fill_that_is_mirrored(tmp_path):
    c = Circuit("ap an bp bn vss")
    c.matched("c", Mim(25_000, 25_000, 24), top="ap an", bottom="bp bn")
    plan = Floorplan(pins={"ap": "top", "bp": "bottom"}, ring=True, aisle=30)
    layout, gds = to_layout(assemble("top", c, plan).cell), tmp_path / "top.gds"
    write_gds(layout, gds)
    top, found = layout.top_cell(), biofe.drc(gds)
    assert top.bbox().area() > 40_000 * UM**2 and found.clean and not found.advice
    shares = shuttle_fill.densities(gds, top.bbox())
    assert all(shares[layer] >= 0.35 for layer in ("diff", "li", *METALS))
    assert flat(top, "met5_fill").is_empty()
    for name in ("li_fill", "met1_fill", "met4_fill"):
        fill = flat(top, name)
        assert not fill.is_empty() and (fill ^ fill.transformed(kdb.Trans.M90)).is_empty()


@pytest.mark.parametrize("devices", [0.01, 0.2, 0.4])
def test_stripes_bring_diffusion_into_its_range(devices):
    layout = kdb.Layout()
    top, box = layout.create_cell("top"), kdb.Box(0, 0, 240 * UM, 240 * UM)
    top.shapes(layer_index(layout, "met1")).insert(box)
    top.shapes(layer_index(layout, "diff")).insert(kdb.Box(0, 0, int(devices * box.right), box.top))
    stripes = diffusion_stripes(top, kdb.Region(box))
    assert 0.4 < devices + stripes.area() / box.area() < 0.56


@pytest.mark.parametrize("is_mirrored", [False, True])
def test_arrays_that_are_too_dense_only_together_open_up(is_mirrored):
    c, plates = Circuit("ap an bp bn vss"), Mim(30_000, 30_000, 200)
    c.matched("c", plates, top="ap an", bottom="bp bn")
    c.symmetric *= is_mirrored
    box = place(c, Floorplan()).box
    assert 2 * plates.m * plates.w * plates.l < 0.6 * box.width * box.height


def test_fill_finds_room_between_close_trunks():
    layout = kdb.Layout()
    top = layout.create_cell("top")
    for x in range(0, 220 * UM, 2400):
        top.shapes(layer_index(layout, "met1")).insert(kdb.Box(x - 170, 0, x + 170, 220 * UM))
    fill = own_fill(top, kdb.Region(top.bbox()), Care([], []), ["met1"])["met1_fill"]
    trunks = flat(top, "met1")
    assert (fill & trunks.sized(200)).is_empty()
    assert fill.area() > trunks.area()


def test_a_tiles_wires_are_kept_clear_of_fill(preset, signoff_tools, magic, tmp_path):
    gds = biofe.export_tinytapeout(preset("input_pair").folder, tmp_path / "tile").gds
    shuttle_fill.apply_fill(gds, tmp_path / "filled.gds")
    before, after = opened(gds), opened(tmp_path / "filled.gds")
    top = before.top_cell()
    wires = flat(top, *METALS) - kdb.Region(next(top.each_inst()).bbox())
    near = wires.sized(2 * UM) & kdb.Region(top.bbox()).sized(-8 * UM)
    for name in (f"{layer}_fill" for layer in shuttle_fill.FILLED):
        added = flat(after.top_cell(), name) - flat(top, name)
        assert not added.is_empty() and (added & near).is_empty()


def test_floating_pieces_act_as_capacitors_in_series():
    found = eliminated({(0, 1): 1e-15, (0, 2): 2e-15, (2, 3): 3e-15, (1, 3): 6e-15}, 2, 4)
    assert found == {(0, 1): pytest.approx(2e-15, rel=1e-9, abs=0)}


def test_fill_is_extracted_as_metal_that_floats_and_is_no_net(tmp_path):
    plates = [("met1", (0, 0, 20 * UM, 20 * UM)), ("met3", (0, 0, 20 * UM, 20 * UM))]
    between = ("met2_fill", (UM, UM, 19 * UM, 19 * UM))
    bare, filled = (
        biofe.pex(gds_of(tmp_path, drawn)).nets for drawn in (plates, [*plates, between])
    )
    assert bare.keys() == filled.keys()
    # In series, 133.86 and 86.19 aF/um^2 take the place of 34.54.
    added = filled["met3_0_0"].capacitance_f - bare["met3_0_0"].capacitance_f
    assert 1 < added / (18**2 * (52.43 - 34.54) * 1e-18) < 1.5


def test_fill_that_touches_two_wires_shorts_them(tmp_path):
    wires = [("met2", (0, y, 9 * UM, y + UM)) for y in (0, 3 * UM)]
    drawn = [*wires, ("met2_fill", (UM, UM, 3 * UM, 3 * UM))]
    assert rules_broken(tmp_path, drawn) == {"m2.fill"}
    counts = [len(biofe.pex(gds_of(tmp_path, one)).nets) for one in (wires, drawn)]
    assert counts[0] - counts[1] == 1


def test_a_keep_out_fails_only_where_the_fill_round_it_cannot_make_up(tmp_path):
    def barred(side):
        return [("met1", (-3 * UM, 0, -UM, UM)), ("met1_keep_out", (0, 0, side * UM, side * UM))]

    assert biofe.drc(gds_of(tmp_path, barred(380))).unchecked_layers == []
    assert rules_broken(tmp_path, barred(380)) == set()
    assert rules_broken(tmp_path, barred(420)) == {"m1.density"}


def test_thin_wires_that_leave_no_room_for_fill_are_too_sparse(tmp_path):
    def wires(pitch):
        return [("met4", (0, y, 700 * UM, y + 300)) for y in range(0, 700 * UM, pitch)]

    assert rules_broken(tmp_path, wires(1500)) == {"m4.density"}
    assert rules_broken(tmp_path, wires(30 * UM)) == set()


def test_a_plate_is_too_dense_only_if_it_fills_its_window(tmp_path):
    def plate(side):
        return moved([("met2", (0, 0, side * UM, side * UM))], -10 * UM, 5 * UM)

    assert rules_broken(tmp_path, plate(530)) == set()
    assert rules_broken(tmp_path, plate(550)) == {"m2.density"}


@pytest.mark.parametrize("value", [[35, 60, 70, 1, 700], [35, 60, 50, 1, 2]])
def test_a_users_rule_of_density_must_make_sense(tmp_path, value):
    rule = {"check": "density", "layers": ["met1", "met1_keep_out"], "value": value}
    with pytest.raises(biofe.SpecError, match="rule own: give the least and the most"):
        biofe.drc(gds_of(tmp_path, [("met1", (0, 0, UM, UM))]), rules={"rules": {"own": rule}})


def test_a_tile_has_no_met5_fill_under_the_shuttles_supplies(copy_of, tmp_path):
    made = copy_of("input_pair")
    with editing(made) as top:
        top.layout().clear_layer(layer_index(top.layout(), "met5_keep_out"))
        shapes(top, "met5_fill").insert(kdb.Box(0, 0, 5 * UM, 5 * UM))
    tile = biofe.export_tinytapeout(made.folder, tmp_path / "tile")
    exported = opened(tile.gds)
    assert tile.passed and flat(exported.top_cell(), "met5_fill").is_empty()


def test_fill_is_crammed_in_where_no_square_is_free(tmp_path):
    layout = kdb.Layout()
    top, side = layout.create_cell("top"), 640 * UM
    for x in range(0, side, 1600):
        top.shapes(layer_index(layout, "met1")).insert(kdb.Box(x - 160, 0, x + 160, side))
    top.shapes(layer_index(layout, "poly")).insert(kdb.Box(0, 0, side, side))
    drawn = own_fill(top, kdb.Region(top.bbox()), Care([], []), ["li", "met1"])
    for layer, fill in drawn.items():
        top.shapes(layer_index(layout, layer)).insert(fill)
        assert 0.1 < fill.area() / side**2 < 0.4
    top.shapes(layer_index(layout, "met1_keep_out")).insert(top.bbox())
    write_gds(layout, tmp_path / "top.gds")
    broken = {violation.rule for violation in biofe.drc(tmp_path / "top.gds").violations}
    # The keep-out covers the fill as well, only so that density counts none of the shuttle's.
    assert [rule for rule in broken if rule.startswith(("li.", "m1."))] == ["m1.obstruction"]
