"""How tightly tiles are packed, and what must still lie between them."""

import math
import random
from dataclasses import replace
from itertools import combinations

import klayout.db as kdb
import pytest
from test_place_and_route import draw, ota, random_circuit

from biofe_layout.analysis.figures.matching import centroids
from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices.tile import PITCH, Body
from biofe_layout.layout.geometry.gds import to_layout
from biofe_layout.layout.geometry.regions import region_of
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.layout.place import packing, spacing, wells
from biofe_layout.layout.place.blocks import with_clocks_apart
from biofe_layout.layout.place.floorplan import Floorplan, downwards, outwards
from biofe_layout.layout.place.packing import Block, Order, Shape, Wishes
from biofe_layout.layout.place.placer import Placer, place
from biofe_layout.layout.place.spacing import Edges, Nature
from biofe_layout.layout.route.assemble import assemble
from biofe_layout.verify.masks import Masks

NATURES = [Nature(Body("vss")), Nature(Body("vdd", "n"), 3), Nature(Body("x", "n"), 3), Nature()]


def gaps(blocks):
    return spacing.gaps([block.nature for block in blocks], [0] * len(blocks))


WISHES = Wishes(gaps, lambda _: Edges(0, 0, 0, 0))


def random_blocks(seed, count):
    rng, blocks = random.Random(seed), []
    for k in range(count):
        w, h, is_crossing = rng.randint(3, 20), rng.randint(3, 20), k < 2
        shapes = [Shape(*size, [Rect(0, 0, *size)] * 2) for size in ((w, h), (h, w))]
        nature = Nature(is_crossover=True) if is_crossing else rng.choice(NATURES)
        nets = rng.sample(range(count), 2)
        blocks.append(Block(shapes, nets, nature, is_crossing or k % 2 == 0, is_crossing))
    return blocks


@pytest.mark.parametrize(("seed", "count"), [(0, 4), (1, 14), (2, 45), (3, 160)])
def test_every_two_blocks_keep_their_gap(seed, count):
    blocks = random_blocks(seed, count)
    found = packing.packed(Order(blocks, blocks), WISHES, 0.2)
    assert found.corners.keys() == set(blocks)
    assert all(found.box(block).x0 == 0 for block in blocks if block.on_axis)
    for a, b in (two for two in combinations(blocks, 2) if two[0].mirrored == two[1].mirrored):
        assert not found.box(a).grown(spacing.gap(a.nature, b.nature)).overlaps(found.box(b))
    assert found.size[0] * found.size[1] < 2 * packing.least_area(blocks)


def test_the_compiled_annealer_finds_the_places_that_python_does(monkeypatch):
    blocks = random_blocks(0, 9)
    with_numba = packing.packed(Order(blocks, blocks), WISHES, 0.02)
    run = packing.run
    monkeypatch.setattr(packing, "run", lambda function, _, *given: run(function, False, *given))
    in_python = packing.packed(Order(blocks, blocks), WISHES, 0.02)
    assert (in_python.size, in_python.cost) == (with_numba.size, with_numba.cost)


@pytest.mark.parametrize("seed", range(20))
def test_joined_wells_leave_no_gap_and_no_neck(seed):
    rng = random.Random(seed)
    corners = [(0, 0), (4, 5), *((rng.randint(3, 28), rng.randint(8, 30)) for _ in range(16))]
    boxes = [Rect(*(PITCH * k for k in (x, y, x + 3, y + 4))) for x, y in corners]

    def faults(rects):
        well = region_of(rect.grown(420) for rect in rects).merged()
        return (well.space_check(1270) + well.width_check(840)).count()

    joints = wells.between(boxes, 2)
    assert faults(boxes) > 0 == faults([*boxes, *joints])
    images = wells.between([box.mirrored() for box in boxes], 2)
    drawn = (region_of(r.grown(1) for r in own) for own in (joints, map(Rect.mirrored, images)))
    assert (next(drawn) ^ next(drawn)).is_empty()


def switches(kind, body, count=8):
    c = Circuit("a vdd vss")
    for k in range(count):
        c.add(f"m{k}", fet(kind, 0.5, 0.15), f"b{k}", d=f"x{k}", g="a", s=f"x{k + 1}", b=body)
    return c


@pytest.mark.parametrize(
    ("kind", "body", "layer"), [("pfet", "vdd", "nwell"), ("nfet", "a", "dnwell")]
)
def test_transistors_of_one_body_share_a_well_and_their_rings(kind, body, layer, tmp_path):
    c = switches(kind, body)
    assert draw(c, tmp_path).faults == []
    masks = Masks(tmp_path / "top.gds", "top")
    assert masks[layer].data.merged().count() == 1
    assert masks["diff"].data.bbox().area() < 8 * 8e6


def test_what_repeats_is_drawn_once():
    c = switches("nfet", "vss")
    c.sensitive.add("a")
    layout = to_layout(assemble("top", c, Floorplan()).cell)
    assert layout.cells() == 2 and layout.top_cell().child_instances() == 8


def test_a_floorplan_is_kept_to():
    plan = Floorplan(band=outwards("b3", downwards("b0", "b5", "b1"), "b2"))
    box = {p.tile.cell.name: p.box for p in place(switches("nfet", "vss"), plan).tiles}
    assert box["m0"].y0 >= box["m5"].y1 and box["m5"].y0 >= box["m1"].y1
    assert all(box["m3"].x1 <= box[m].x0 and box[m].x1 <= box["m2"].x0 for m in ("m0", "m5", "m1"))


@pytest.mark.parametrize("fit", [(45, 1000), (1000, 40)])
def test_a_layout_takes_the_outline_that_it_is_given(fit, tmp_path):
    verdict = draw(random_circuit(2), tmp_path, Floorplan(fit=fit, must_fit=True))
    x0, y0, x1, y1 = verdict.box_um
    assert verdict.faults == [] and x1 - x0 <= fit[0] and y1 - y0 <= fit[1]


def test_names_make_no_odds():
    plain, other = ota(), ota()
    names = {"x": "zz", "tail": "aa"}
    for name, device in other.devices.items():
        other.devices[name] = replace(device, nets=tuple(names.get(n, n) for n in device.nets))
    a, b = (to_layout(assemble("top", c, Floorplan(ring=True)).cell) for c in (plain, other))
    assert kdb.LayoutDiff().compare(a, b)


def with_capacitor(farads):
    c = random_circuit(1)
    c.add("more", Mim.of(farads), top="w", bottom="z")
    return c


def test_a_circuit_with_slightly_other_sizes_is_placed_as_before():
    before = Placer(with_capacitor(1e-12), Floorplan()).packing
    afresh = Placer(with_capacitor(1.2e-12), Floorplan()).packing
    again = Placer(with_capacitor(1.2e-12), Floorplan(packing=before)).packing
    assert [s[:2] for s in again] == [s[:2] for s in before] != [s[:2] for s in afresh]


def test_the_packing_of_another_circuit_is_ignored():
    other = Placer(random_circuit(4), Floorplan()).packing
    c = random_circuit(6)
    assert Placer(c, Floorplan(packing=other)).packing == Placer(c, Floorplan()).packing


@pytest.mark.parametrize("aspect", [0.1, 10])
@pytest.mark.parametrize(("fingers", "bodies"), [(4, "vdd"), (6, "vdd"), (4, "sp sn"), (8, "vdd")])
def test_a_pair_keeps_its_centroid_whichever_way_it_lies(fingers, bodies, aspect, tmp_path):
    c, size = Circuit("inp inn vdd vss"), fet("pfet", 6, 0.5, fingers)
    c.matched("pair", size, Matching("any", 1), d="x y", g="inp inn", s=bodies, b=bodies)
    verdict = draw(c, tmp_path, Floorplan(aspect=aspect))
    places = Physical(centroids=centroids(c, verdict.units))
    assert verdict.faults == [] and places.centroid_error(list(c.devices)) == 0


def test_the_two_sides_of_a_mirror_lie_the_same_way():
    c = Circuit("bias out vss")
    c.add("ref", fet("nfet", 30, 1), d="bias", g="bias", s="vss", b="vss")
    c.add("copy", fet("nfet", 9, 1), d="out", g="bias", s="vss", b="vss")
    c.add("other", fet("nfet", 20, 2), d="out", g="out", s="vss", b="vss")
    tiles = place(c, Floorplan(aspect=50)).tiles
    is_turned = {p.tile.cell.name: p.box.width > p.box.height for p in tiles}
    assert is_turned["ref"] == is_turned["copy"]


def test_a_pair_with_its_ring_and_dummies_is_small(preset):
    assert preset("input_pair").report["area_um2"] <= 450


@pytest.mark.parametrize("count", [6, 14, 40])
def test_a_row_of_equal_blocks_folds_into_an_outline(count):
    blocks = [Block([Shape(40, 40, [])], [], Nature(), False) for _ in range(count)]
    side = 42 * math.ceil(count**0.5)
    found = packing.packed(Order(blocks, blocks), packing.within(WISHES, blocks, side, side))
    assert max(found.size) <= side


@pytest.mark.parametrize(("row", "pays"), [("ck vb ck", True), ("ck ck vb", False)])
def test_a_bias_pays_to_lie_among_the_clocked_blocks(row, pays):
    shape = Shape(20, 20, [Rect(8, 8, 12, 12)])
    found = [Block([shape._replace(pins=[*shape.pins])], [n], Nature(), False) for n in row.split()]
    anchors = with_clocks_apart(found, {"clock": {"ck"}, "bias": {"vb"}}, {})
    plain, shunning = (
        packing.settled(Order(found, found), own).cost
        for own in (WISHES, replace(WISHES, anchors=anchors))
    )
    assert (shunning > plain) == pays
