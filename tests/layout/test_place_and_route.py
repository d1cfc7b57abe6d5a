"""The placer and the router, on circuits that no generator makes."""

import random
from types import SimpleNamespace

import klayout.db as kdb
import pytest
from placing import draw

import biofe_layout as biofe
from biofe_layout import RoutingError
from biofe_layout.analysis.figures.matching import centroids
from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Mim, Resistor, fet, mim
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices import mim_array
from biofe_layout.layout.geometry.shapes import Rect
from biofe_layout.layout.place.floorplan import Floorplan, downwards, outwards
from biofe_layout.layout.place.placer import place
from biofe_layout.layout.route import assemble as assembly
from biofe_layout.layout.route import search, widening
from biofe_layout.layout.route.grid import Grid
from biofe_layout.layout.route.macros import repeats
from biofe_layout.layout.route.maze import BLOCKED, FREE, REACH
from biofe_layout.layout.route.nearness import OVER_A_WIRE, Nearness
from biofe_layout.layout.route.nets import collect_nets
from biofe_layout.layout.route.router import CrowdedError, Router
from biofe_layout.library.blocks import gates
from biofe_layout.verify.masks import Masks


def random_circuit(seed):
    rng, c = random.Random(seed), Circuit("vdd vss")
    shared = ["vdd", "vss", "w", "x", "y", "z"]
    mirrored = [*shared, "ap an", "an ap", "bp bn", "bn bp", "cp cn"]
    for k in range(14):
        add, nets = (c.matched, mirrored) if seed % 2 and k % 3 else (c.add, shared)
        kind = rng.choice(["nfet", "nfet_lvt", "pfet", "pfet_lvt"]) if k else "pfet"
        size = fet(kind, rng.choice([0.42, 1, 7]), rng.choice([0.35, 1, 9]), rng.randint(1, 6))
        d, g, s = rng.sample(nets, 3)
        add(f"m{k}", size, d=d, g=g, s=s, b="vdd" if kind[0] == "p" else "vss")
    c.add("c", Mim.of(1e-13, 2), top="x", bottom="y")
    c.add("r", Resistor("xhigh_po", 690, 9000, 4), a="w", b="z", sub="vss")
    return c


@pytest.mark.parametrize("seed", range(8))
def test_any_circuit_without_a_floorplan(seed, tmp_path):
    assert draw(random_circuit(seed), tmp_path).faults == []


def clocked_circuit():
    c = Circuit("ck vss")
    for k in (0, 1):
        c.add(f"m{k}", fet("nfet", 1, 1), f"end{k}", d="quiet", g="ck", s="vss", b="vss")
        c.add(f"c{k}", Mim.of(1e-12), f"end{k}", top="quiet", bottom="vss")
    c.add("apart", Mim.of(4e-12), "apart", top="vss", bottom="vss")
    return c


def test_a_clock_is_shielded(tmp_path):
    def to_ground(circuit):
        plan = Floorplan(band=outwards("end0", "apart", "end1"), pins={"ck": "top"}, aspect=4)
        return draw(circuit, tmp_path, plan).parasitics.coupling

    plain, marked = clocked_circuit(), clocked_circuit()
    marked.clocks.add("ck")
    marked.sensitive.add("quiet")
    before, after = to_ground(plain), to_ground(marked)
    assert after["ck", "vss"] > 1.3 * before["ck", "vss"]
    assert after["ck", "quiet"] < 0.7 * before["ck", "quiet"]


def test_a_walled_in_net_is_named():
    circuit, plan = clocked_circuit(), Floorplan()
    placement = place(circuit, plan)
    grid = Grid(placement.box)
    nets = collect_nets(grid, circuit, plan, placement)
    grid.owner[grid.owner == FREE] = BLOCKED
    with pytest.raises(RoutingError, match=r"cannot route (ck|quiet): .* on met2 at \("):
        Router(grid, circuit, nets).run({})


@pytest.mark.parametrize("seed", [0, 1])
def test_a_pin_without_a_device_is_not_dropped(seed, tmp_path):
    circuit = random_circuit(seed)
    circuit.pins.append("spare")
    assert draw(circuit, tmp_path).faults == []
    assert " spare\n" in (tmp_path / "top.spice").read_text()


def ota():
    c = Circuit("inp inn out bias vdd vss")
    quad = Matching(dummies=1)
    c.matched("pair", fet("nfet", 2, 1, 4), quad, d="x out", g="inp inn", s="tail", b="vss")
    c.matched("load", fet("pfet", 2, 1, 2), quad, d="x out", g="x", s="vdd", b="vdd")
    for name, drain, count in (("ref", "bias", 2), ("tail", "tail", 8), ("sink", "out", 6)):
        c.add(name, fet("nfet", 1, 2, count), d=drain, g="bias", s="vss", b="vss")
    c.match("ref", "tail", "sink", matching=quad)
    return c


def test_a_mirror_load_leaves_the_halves_mirror_images(tmp_path):
    verdict = draw(ota(), tmp_path, Floorplan(pins={"inp": "bottom", "out": "top"}, ring=True))
    assert verdict.faults == []
    assert Physical(verdict.parasitics.coupling).imbalance("inp", "inn") < 1e-3


def test_three_transistors_in_a_ratio_share_a_centroid(tmp_path):
    circuit = ota()
    places = centroids(circuit, draw(circuit, tmp_path).units)
    assert (
        Physical(centroids=places).centroid_error(["ref", "tail", "sink"]) == 0 and "sink" in places
    )


def test_both_inputs_can_be_on_the_left(tmp_path):
    plan = Floorplan(pins={"inp": "left", "inn": "left"}, ring=True)
    cell = assembly.assemble("top", ota(), plan).cell
    inp, inn = cell.ports[:2]
    assert inp.x == inn.x <= min(port.x for port in cell.ports[2:]) and inp.y == -inn.y != 0
    assert draw(ota(), tmp_path, plan).faults == []


def small_gate_on(plate):
    c = Circuit("a y vss")
    c.add("c", plate, top="a", bottom="gate")
    c.add("m", fet("nfet", 0.42, 0.15), d="y", g="gate", s="vss", b="vss")
    return c


def test_a_small_gate_on_a_large_plate_is_reached_by_a_bridge(tmp_path):
    circuit = small_gate_on(mim(30, 30))
    drawing = assembly.assemble("top", circuit, Floorplan())
    assert [net.name for net in drawing.nets if net.is_bridged] == ["gate"] and not drawing.diodes
    assert draw(circuit, tmp_path).faults == []


def test_a_diode_is_added_where_no_bridge_can_help(tmp_path):
    circuit = small_gate_on(mim(30, 30, upper=True))
    (diode,) = assembly.assemble("top", circuit, Floorplan()).diodes
    assert diode.nets == ("gate", "vss", "vss", "vss") and diode.name not in circuit.devices
    assert draw(circuit, tmp_path).faults == []


def test_a_net_is_widened_for_its_current(tmp_path):
    def ohms(circuit):
        verdict = draw(circuit, tmp_path, plan)
        assert verdict.faults == []
        return verdict.parasitics.by_net()["out"].resistance_ohm

    plain, heavy, plan = ota(), ota(), Floorplan(pins={"out": "top"}, ring=True)
    heavy.currents["out"] = 3e-3
    assert assembly.assemble("top", heavy, plan).carried["out"] >= 3e-3
    assert ohms(heavy) < ohms(plain)


def test_a_wire_that_is_not_widened_is_found_too_weak(monkeypatch):
    circuit = ota()
    circuit.currents["out"] = 3e-3
    monkeypatch.setattr(widening, "widen", lambda *_: None)
    monkeypatch.setattr(assembly, "_SLACKS", (0,))
    carried = assembly.assemble("top", circuit, Floorplan(pins={"out": "top"})).carried["out"]
    assert 0.25e-3 < carried < 2.7e-3


def test_the_compiled_search_finds_the_paths_that_python_does(monkeypatch):
    def paths():
        nets = assembly.assemble("top", random_circuit(1), Floorplan()).nets
        return [path.tolist() for net in nets for leg in net.legs for path in leg.paths]

    monkeypatch.setattr(search, "_WORTH_COMPILING", 0)
    compiled = paths()
    monkeypatch.setattr(search, "_FIRST_QUEUE", 6)
    monkeypatch.setattr(search, "_WORTH_COMPILING", 10**9)
    monkeypatch.setattr(search, "sys", SimpleNamespace(modules=()))
    assert paths() == compiled != []


@pytest.mark.parametrize("name", ["input_pair", "chopper"])
def test_no_wire_crosses_a_matched_channel(preset, name):
    masks = Masks(preset(name).gds, name)
    assert masks["gate"]
    for metal in ("met2", "met3", "met4"):
        assert (masks[metal].data & masks["gate"].data).is_empty()


def test_the_amplifier_is_a_mirror_image_below_its_bias_band(preset):
    masks = Masks(preset("ccia_tcap").gds, "ccia_tcap")
    box = masks.top.bbox()
    box.top = masks["capm"].data.bbox().top
    for layer in ("diff", "poly", "capm", "met1", "met4"):
        drawn = masks[layer].data & kdb.Region(box)
        assert (drawn ^ drawn.transformed(kdb.Trans.M90)).is_empty(), layer


def random_logic(seed, count):
    rng, c, nets = random.Random(seed), Circuit("a b y vdd vss"), ["a", "b"]
    for k in range(count):
        output, inputs = (
            "y" if k == count - 1 else f"x{k}",
            rng.sample(nets, min(len(nets), 1 + k % 3)),
        )
        if len(inputs) == 1:
            nets.append(gates.invert(c, output, inputs[0], rng.randint(1, 5)))
        else:
            nets.append(rng.choice([gates.nand, gates.nor])(c, output, *inputs))
    gates.nand(c, "both", "a", "b")
    return c


@pytest.mark.parametrize(("seed", "count"), [(0, 1), (1, 12), (2, 90)])
def test_any_logic_in_rows(seed, count, tmp_path):
    assert draw(random_logic(seed, count), tmp_path).faults == []


def test_macros_are_joined_within_the_antenna_rule(tmp_path):
    c = Circuit("a b y vdd vss")
    c.include("first", random_logic(0, 6), y="far")
    c.include("second", random_logic(1, 6), a="far")
    c.add("long", Resistor("xhigh_po", 350, 400_000), "long", a="vdd", b="vss", sub="vss")
    macros = dict.fromkeys(("first", "second"), Floorplan())
    plan = Floorplan(band=downwards("first", "long", "second"), aspect=0.01, macros=macros)
    c.add("diode", fet("nfet", 1, 0.5), "second", d="b", g="vss", s="vss", b="vss")
    verdict = draw(c, tmp_path, plan)
    assert verdict.faults == [] and verdict.box_um[3] - verdict.box_um[1] > 400


def test_a_kelvin_net_shares_no_wire_with_its_feeder(tmp_path):
    def wire_length(kelvin):
        c = Circuit("vss")
        for name in ("foot", "feed", "sense"):
            size = Resistor("high_po", 350, 60_000 if name == "foot" else 5000)
            c.add(name, size, name, a="tap", b="vss", sub="vss")
        c.add("between", Mim.of(7e-12), "between", top="vss", bottom="vss")
        c.kelvin = {"tap": ("foot", "feed")} if kelvin else {}
        plan = Floorplan(band=outwards("foot", "between", "feed", "sense"), aspect=9)
        (net,) = (net for net in assembly.assemble("top", c, plan).nets if net.name == "tap")
        return sum(len(path) for leg in net.legs for path in leg.paths)

    assert wire_length(kelvin=True) > 1.5 * wire_length(kelvin=False)


def test_a_slotted_shield_has_no_wide_corner_beside_its_ground_pin():
    bottom, *_, top = mim_array._cut(Rect(0, 0, 20_000, 26_000), [2000, 5200])
    assert max(bottom.height, top.height) < 3000


def test_a_macro_that_repeats_is_drawn_once_and_may_be_turned_over(tmp_path):
    stage = biofe.Circuit("a y vdd vss")
    stage.add("down", biofe.fet("nfet", 2, 1), d="y", g="a", s="vss", b="vss")
    stage.add("up", biofe.fet("pfet", 4, 1), d="y", g="a", s="vdd", b="vdd")
    c = biofe.Circuit("n0 n4 vdd vss", name="chain")
    for k in range(4):
        # The last has its input on its output, and so is no copy.
        c.include(f"x{k}", stage, a=f"n{k + (k == 3)}", y=f"n{k + 1}")
    c.add("join", biofe.fet("nfet", 1, 1), d="n3", g="vdd", s="n4", b="vss")
    macros = {f"x{k}": biofe.Floorplan(headroom=3, upside_down=k == 1) for k in range(4)}
    plan = biofe.Floorplan(macros=macros, ring=True)
    assert {name: first for name, (first, _) in repeats(c, plan).items()} == {
        "x1": "x0",
        "x2": "x0",
    }
    made = biofe.build(biofe.Design(c, plan), tmp_path, datasheet=False)
    assert made.passed, made.problems
    again = biofe.build(tmp_path / "spec.yaml", tmp_path / "again", datasheet=False)
    assert again.passed and again.report["size_um"] == made.report["size_um"]


@pytest.mark.parametrize("is_sensitive", [True, False])
def test_a_sensitive_wire_keeps_away_from_the_band(is_sensitive):
    grid = Grid(Rect(0, 0, 80_000, 24_000))
    grid.seam = 20
    start, end = (grid.nodes("met2", Rect(x, 12_000, x, 12_000)) for x in (0, 80_000))
    who, half = search.Traveller(0, is_sensitive=is_sensitive), search.Window(0, 21, 0, 101)
    rows = grid.split(search.Board(grid, {}).cheapest_path(who, half, start, end))[1]
    assert (grid.seam - rows[len(rows) // 2] > 6) == is_sensitive


@pytest.mark.parametrize("is_wary", [True, False])
def test_a_clock_does_not_run_along_a_bias_two_metals_away(is_wary):
    grid = Grid(Rect(0, 0, 24_000, 80_000))
    board = search.Board(grid, {})
    board.count(grid.nodes("met1", Rect(12_000, 0, 12_000, 80_000)), ["bias"], 1)
    start, end = (grid.nodes("met3", Rect(12_000, y, 12_000, y)) for y in (0, 80_000))
    who = search.Traveller(0, shuns=("bias", 8.0), is_wary=is_wary)
    columns = grid.split(board.cheapest_path(who, search.Window(0, 101, 0, 31), start, end))[2]
    assert (abs(columns[len(columns) // 2] - 15) > 2) == is_wary


def test_a_wire_of_the_band_does_not_run_under_the_fence():
    grid = Grid(Rect(0, 0, 80_000, 24_000))
    board = search.Board(grid, {})
    board.history[:, 11:] = 20
    start, end = (grid.nodes("met2", Rect(x, 8_000, x, 8_000)) for x in (0, 80_000))
    path = board.cheapest_path(
        search.Traveller(0, seam=10), search.Window(10, 31, 0, 101), start, end
    )
    assert grid.split(path)[1][len(path) // 2] > 10


def test_a_large_macro_takes_the_width_of_its_neighbours(tmp_path):
    large, flat = biofe.Circuit("a vss"), biofe.Circuit("a vss")
    large.add("store", Mim(20_000, 20_000, 24), top="a", bottom="vss")
    flat.add("load", Resistor("high_po", 1410, 190_000, 4), a="a", b="vss", sub="vss")
    c = biofe.Circuit("a vss", name="top")
    c.include("large", large)
    c.include("flat", flat)
    macros = {"large": Floorplan(), "flat": Floorplan(aspect=20)}
    plan = Floorplan(band=downwards("flat", "large"), macros=macros, ring=True)
    tiles = assembly.assemble("top", c, plan).placement.tiles
    width = {placed.tile.cell.name: placed.box.width for placed in tiles}
    assert 0.85 * width["flat"] < width["large"] <= width["flat"]
    assert draw(c, tmp_path, plan).faults == []


def test_the_room_that_the_router_asked_for_is_kept_with_the_packing(monkeypatch):
    attempts, attempt = [], assembly._attempt

    def crowded_at_first(*given):
        attempts.append(given[3].box)
        if len(attempts) < 3:
            raise CrowdedError("crowded", [given[3].tiles[0].box[:2]])
        return attempt(*given)

    monkeypatch.setattr(assembly, "_attempt", crowded_at_first)
    first = assembly.assemble("top", random_circuit(2), Floorplan())
    again = assembly.assemble("top", random_circuit(2), first.plan)
    assert len(attempts) == 4 and any(seat.room for seat in first.plan.packing)
    assert [p.box for p in again.placement.tiles] == [p.box for p in first.placement.tiles]


def test_a_diffusion_resistor_keeps_from_a_pmos_that_magic_would_misread(magic, tmp_path):
    c = Circuit("a b g vdd vss")
    c.add("r", Resistor("generic_pd", 420, 6000, 1), a="a", b="b", sub="vdd")
    c.add("up", fet("pfet_lvt", 6, 0.5), d="a", g="g", s="vdd", b="vdd")
    c.add("down", fet("nfet", 1, 0.5), d="b", g="g", s="vss", b="vss")
    assert draw(c, tmp_path).faults == []
    assert magic.examine(tmp_path / "top.gds", tmp_path / "top.spice")["clean"]


def test_nearness_falls_with_distance_and_is_gone_once_a_wire_is_released():
    grid = Grid(Rect(0, 0, 24_000, 40_000))
    near, wire = Nearness(grid), grid.nodes("met1", Rect(0, 0, 0, 40_000))
    near.count(wire, 1)
    across = near.sums[30, REACH:].tolist()
    assert across[0] == OVER_A_WIRE and across == sorted(across, reverse=True)
    assert across[REACH] > 0 == across[REACH + 1]
    near.count(wire, -1)
    assert not near.sums.any()


def test_a_macro_with_a_ring_is_fed_on_the_side_that_is_nearest(tmp_path):
    c = Circuit("vdd vss")
    c.add("m", fet("pfet", 10, 10, 40), "block", d="vss", g="vss", s="vdd", b="vdd")
    plan = Floorplan(macros={"block": Floorplan(ring=True)}, pins={"vdd": "bottom"})
    (supply,) = (net for net in assembly.assemble("fed", c, plan).nets if net.name == "vdd")
    assert sum(len(path) for leg in supply.legs for path in leg.paths) < 10
    assert draw(c, tmp_path, plan).faults == []
