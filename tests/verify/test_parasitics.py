"""Capacitance and resistance against hand calculation, and the netlist in ngspice."""

import math
import re

import klayout.db as kdb
import numpy as np
import pytest
from drawing import editing, gds_of, pin, ring, shapes, verdict

import biofe_layout as biofe
from biofe_layout.process.technology import STACK
from biofe_layout.verify.pex import capacitance, mesh, reduction
from biofe_layout.verify.pex.wells import Junction
from biofe_layout.verify.pex.wiring import laplacian, symmetric
from validation.generated import tables


def extracted(folder, **wires):
    """Each net is a list of a layer and a box in microns; its first box is labelled."""
    drawn = []
    for name, own in wires.items():
        boxes = [(layers, tuple(round(1000 * v) for v in box)) for layers, box in own]
        drawn += [*boxes, pin(boxes[0][0].split()[0], name, *boxes[0][1][:2])]
    return biofe.pex(gds_of(folder, drawn))


def attofarads(folder, **wires):
    return {nets: c * 1e18 for nets, c in extracted(folder, **wires).coupling_f.items()}


@pytest.mark.parametrize("side", [10, 130, 400_000])
@pytest.mark.parametrize(("layer", "area", "edge"), [("met3", 12.37, 40.99), ("met5", 6.32, 38.85)])
def test_a_plate_has_its_area_and_all_four_edges(tmp_path, side, layer, area, edge):
    found = attofarads(tmp_path, a=[(layer, (-3, -3, side - 3, side - 3))])
    assert found == {("a", "substrate"): pytest.approx(area * side**2 + edge * 4 * side)}


@pytest.mark.parametrize("most_in_table", [0, 2000])
def test_parallel_wires_couple_and_shield_each_other(tmp_path, monkeypatch, most_in_table):
    monkeypatch.setattr(capacitance, "_MOST_NETS_IN_TABLE", most_in_table)
    found = attofarads(tmp_path, a=[("met1", (0, 0, 100, 0.5))], b=[("met1", (0, 1.5, 100, 2))])
    assert found["a", "b"] == pytest.approx(44 * 100 / 1.25)
    inner_share = 2 / math.pi * math.atan(0.02 * 25.78)
    assert found["a", "substrate"] == pytest.approx(25.78 * 50 + 40.57 * (101 + 100 * inner_share))
    assert found["b", "substrate"] == pytest.approx(found["a", "substrate"])


def test_a_plane_between_two_plates_shields_them(tmp_path):
    plates = {"a": [("met1", (0, 0, 10, 10))], "b": [("met3", (0, 0, 10, 10))]}
    assert attofarads(tmp_path, **plates)["a", "b"] == pytest.approx(34.54 * 100)
    assert ("a", "b") not in attofarads(tmp_path, **plates, c=[("met2", (-9, -9, 19, 19))])


def test_a_mims_plates_are_left_to_its_model(tmp_path):
    top = [("met4", (10, 10, 20, 20)), ("via3", (14, 14, 14.2, 14.2)), ("capm", (1, 1, 29, 29))]
    assert ("a", "b") not in attofarads(tmp_path, a=[("met3", (0, 0, 30, 30))], b=top)


def test_a_gate_and_its_junctions_are_left_to_its_model(tmp_path):
    found = extracted(tmp_path, g=[("poly", (0, 0, 9, 9))], d=[("diff nsdm", (-1, 0, 10, 9))])
    assert found.nets["g"].capacitance_f == found.nets["d"].capacitance_f == 0
    assert "w=9 l=9 ad=9 pd=20 as=9 ps=20" in found.netlist


@pytest.mark.parametrize(
    ("shapes", "ohms", "within"),
    [
        ([("met1", (0, 0, 100, 0.5))], 0.125 * 200, 0.01),
        ([("li", (0, 0, 0.2, 30))], 12.8 * 150, 0.01),
        ([("met3", (0, 0, 40, 1)), ("met3", (39, 0, 40, 40))], 0.047 * 78.56, 0.01),
        ([("met1", (0, 0, 50, 1)), ("met1", (50, 0.4, 60, 0.6))], 0.125 * 100.5, 0.02),
        (
            [
                ("met1", (0, 0, 50, 0.5)),
                ("via1", (49.7, 0.2, 49.85, 0.35)),
                ("met2", (49.5, 0, 50, 20)),
            ],
            0.125 * 139 + 4.5,
            0.02,
        ),
    ],
    ids=["along x", "along y", "a bend", "a step", "a via"],
)
def test_resistance_from_end_to_end(tmp_path, shapes, ohms, within):
    assert extracted(tmp_path, a=shapes).nets["a"].resistance_ohm == pytest.approx(ohms, rel=within)


def between(folder, drawn, a, b):
    """As the report has it, and as the netlist does."""
    found = biofe.pex(gds_of(folder, [*drawn, pin(a[0], "a", *a[1:]), pin(b[0], "b", *b[1:])]))
    (written,) = re.findall(r"^Rwire\d+ [ab] [ab] (\S+)$", found.netlist, re.M)
    assert float(written) == pytest.approx(found.nets["b"].resistance_ohm, rel=1e-4)
    return float(written)


@pytest.mark.parametrize("cuts", [1, 2])
def test_a_via_chain(tmp_path, cuts):
    """Twenty joints 2 um apart, each of vias side by side, on 1 um of metal."""
    drawn = [(f"met{k % 2 + 1}", (2000 * k - 300, 0, 2000 * k + 2300, 1000)) for k in range(21)]
    for x in range(2000, 42_000, 2000):
        drawn += [("via1", (x - 75, y, x + 75, y + 150)) for y in (250, 600)[:cuts]]
    ohms = between(tmp_path, drawn, ("met1", 0, 500), ("met1", 42_000, 500))
    assert ohms == pytest.approx(20 * 4.5 / cuts + 0.125 * 42, rel=0.01)


def test_a_stack_from_li_to_met5(tmp_path):
    drawn = [("li mcon met1 via1 met2 via2 met3 via3 met4 via4 met5", (0, 0, 200, 200))]
    ohms = between(tmp_path, drawn, ("li", 9, 9), ("met5", 9, 9))
    assert ohms == pytest.approx(9.3 + 4.5 + 3.41 + 3.41 + 0.38)


def test_a_ring_is_two_wires_in_parallel(tmp_path):
    drawn = [("met2", ring((0, 0, 51_000, 51_000), (1000, 1000, 50_000, 50_000)))]
    ohms = between(tmp_path, drawn, ("met2", 500, 25_500), ("met2", 50_500, 25_500))
    assert ohms == pytest.approx(0.125 * (100 - 2 * 0.44) / 2, rel=0.02)


@pytest.mark.parametrize("turned", [False, True])
def test_current_spreads_through_a_plate(tmp_path, turned):
    """Each mouth adds about ln(2W / pi w) / pi squares."""
    turn = kdb.Trans(kdb.Trans.M45 if turned else kdb.Trans.R0)
    boxes = [kdb.Box(-5000, -500, 45_000, 500), kdb.Box(0, -10_000, 40_000, 10_000)]
    a, b = (("met1", p.x, p.y) for p in (turn * kdb.Point(x, 0) for x in (-4900, 44_900)))
    ohms = between(tmp_path, [("met1", turn * box) for box in boxes], a, b)
    assert ohms == pytest.approx(0.125 * (9.8 + 2 + 2 / math.pi * math.log(40 / math.pi)), rel=0.08)


def test_a_plane_with_very_many_holes_keeps_its_resistance_on_a_coarser_mesh(tmp_path, monkeypatch):
    plane = kdb.Region(kdb.Box(0, 0, 60_000, 60_000))
    for x, y in np.ndindex(5, 5):
        plane -= kdb.Box(9000, 9000, 10_000, 10_000).moved(10_000 * x, 10_000 * y)
    drawn = [("met2", plane), ("met2", (-9000, 30_000, 69_000, 31_000))]
    ends = ("met2", -8900, 30_500), ("met2", 68_900, 30_500)
    fine = between(tmp_path, drawn, *ends)
    monkeypatch.setattr(mesh, "_FEW_CELLS", -(10**9))
    coarse = between(tmp_path, drawn, *ends)
    assert coarse != fine and coarse == pytest.approx(fine, rel=0.03)


@pytest.mark.parametrize("width", [0.2, 1])
@pytest.mark.parametrize(
    "way",
    [
        [(0, 0), (-30, 30)],
        [(0, 0), (40, 20)],
        [(0, 0), (15, 0), (25, 10), (40, 10)],
        [(0, 0), (0, 15), (10, 25), (10, 40)],
        [(0, 0), (20, 0), (20.5, 0.5), (40, 0.5)],
        [(0, 0), (20, 0), (21, 1), (21, 30)],
    ],
    ids=["diagonal", "shallow", "level ends", "upright ends", "a jog", "a chamfer"],
)
def test_a_slanted_wire_counts_by_its_true_length_and_width(tmp_path, way, width):
    points = [kdb.DPoint(*point).to_itype(0.001) for point in way]
    path = kdb.Path(points, round(1000 * width), 20, 20)
    pins = (pin("met1", name, p.x, p.y) for name, p in (("a", points[0]), ("b", points[-1])))
    net, length = (
        biofe.pex(gds_of(tmp_path, [("met1", path), *pins])).nets["a"],
        path.length() / 1e3,
    )
    assert net.resistance_ohm == pytest.approx(0.125 * length / width, rel=0.03)
    by_hand = 25.78 * length * width + 40.57 * 2 * (length + width)
    assert net.capacitance_f * 1e18 == pytest.approx(by_hand, rel=0.01)


def test_wires_couple_alike_when_turned_by_45_degrees(tmp_path):
    wires = {"a": ("met1", 0), "b": ("met1", 800), "c": ("met2", 1500)}
    found = []
    for turn in (kdb.ICplxTrans(1, angle, False, 0, 0) for angle in (0, 45)):
        drawn = []
        for name, (layer, y) in wires.items():
            at, wire = turn * kdb.Point(200, y + 250), kdb.Polygon(kdb.Box(0, y, 30_000, y + 500))
            drawn += [(layer, turn * wire), pin(layer, name, at.x, at.y)]
        found.append(biofe.pex(gds_of(tmp_path, drawn)).coupling_f)
    assert found[1] == pytest.approx(found[0], rel=0.05, abs=0)


def test_a_well_in_a_substrate_cut_leaks_to_that_part_of_the_substrate(tmp_path):
    drawn = [("nwell", (0, 0, 5000, 5000)), ("substrate_cut_id", (-2000, -2000, 7000, 7000))]
    pins = pin("nwell", "w", 9, 9), pin("pwell", "near", -900, 0), pin("pwell", "far", -2500, 0)
    assert set(biofe.pex(gds_of(tmp_path, [*drawn, *pins])).coupling_f) == {("near", "w")}


@pytest.mark.parametrize("ports", [2, 9, 60])
@pytest.mark.parametrize("most", [10, 3000])
def test_reduction_keeps_the_resistance_from_the_feed_to_every_port(ports, most, monkeypatch):
    monkeypatch.setattr(reduction, "_MANY_PORTS", most)
    dice, grid = np.random.default_rng(ports), np.arange(900).reshape(30, 30)
    a, b = np.append(grid[1:], grid[:, 1:]), np.append(grid[:-1], grid[:, :-1])
    whole, chosen = (
        symmetric(a, b, dice.uniform(0.1, 9, len(a)), 900),
        dice.permutation(900)[:ports],
    )
    reduced = reduction.reduce_network(whole, np.zeros(900, int), np.ones(900), chosen)
    index = {node: k for k, (node, _, _) in enumerate(reduced.nodes)}
    a, b, ohms = np.array([(index[a], index[b], ohms) for a, b, ohms in reduced.resistors]).T
    small = symmetric(a.astype(int), b.astype(int), 1 / ohms.clip(min=1e-9), len(index))

    def from_first(network, nodes):
        matrix = laplacian(network).toarray()
        matrix[nodes[0], nodes[0]] += 1
        return np.linalg.inv(matrix).diagonal()[nodes[1:]] - 1

    kept = [index[node] for node in chosen]
    assert from_first(small, kept) == pytest.approx(from_first(whole, chosen), rel=1e-3)
    assert sum(share for _, _, share in reduced.nodes) == pytest.approx(900)


def simulate(found, bench, control):
    return tables.ngspice(
        [found.netlist, f"Xdut {' '.join(found.pins)} {found.top}", *bench], control
    )


def test_a_well_is_a_diode_and_is_not_counted_again_as_a_capacitor(simulator, tmp_path):
    drawn = [
        ("nwell", (0, 0, 100_000, 100_000)),
        pin("nwell", "w", 9, 9),
        pin("pwell", "s", -99, 0),
    ]
    found = biofe.pex(gds_of(tmp_path, drawn))
    assert found.nets["w"].capacitance_f == pytest.approx(120e-18 * 1e4)
    assert not re.search("^C", found.netlist, re.M)
    # The foundry's diodes shrink at each further analysis in one run, and these must not.
    control = ["op", "ac lin 1 1k 1k", "let c = -imag(i(vw)) / 6283.2", "print c"]
    printed = simulate(found, ["Vs s 0 0", "Vw w 0 0 ac 1"], control)
    # The model's own figures, at no bias.
    assert printed["c"][0] == pytest.approx(77.43e-18 * 1e4 + 816.6e-18 * 400, rel=0.02, abs=0)


@pytest.mark.parametrize("celsius", [27, 70])
@pytest.mark.parametrize("layer", STACK["well_diodes"])
def test_a_well_diode_leaks_as_the_foundrys_does(simulator, layer, celsius):
    well = Junction(layer, 0, 1, area=1e4, perimeter=400)
    theirs = well.model.replace("well_", "sky130_fd_pr__model__parasitic__")
    cards = [well.model_card, f"D1 0 a {well.model} area=1e4 pj=400", f".temp {celsius}"]
    cards += [f"X1 0 b {theirs} area=1e16 perim=4e8", "Va a 0 1", "Vb b 0 1"]
    # The foundry's series resistance turns rounding into current, so its diode's own is read.
    probe = f"@d.x1.d{theirs}[id]"
    printed = tables.ngspice(cards, ["op", "print i(va)", f"let b = {probe}", "print b"])
    assert printed["i(va)"][0] == pytest.approx(printed["b"][0], rel=0.05, abs=0)


def test_an_isolated_body_has_its_diode_to_the_deep_well(tmp_path):
    made = biofe.build("input_pair", tmp_path, {"deep_nwell": True})
    text = (made.folder / "input_pair.pex.spice").read_text()
    diodes = set(re.findall(r"^Dwell\d+ (\w+ \w+) well_diode_(\w+)", text, re.M))
    assert diodes == {("vss vdd", "ps2dn"), ("bp vdd", "pw2dn"), ("bn vdd", "pw2dn")}


def test_the_netlist_holds_all_the_capacitance_of_the_report(preset):
    found = biofe.pex(preset("r2r").gds)
    cards = re.findall(r"^C\d+ (\S+) (\S+) (\S+)$", found.netlist, re.M)
    for name in found.pins:
        written = sum(float(c) for *nets, c in cards if name in (net.split(".")[0] for net in nets))
        assert written == pytest.approx(found.nets[name].capacitance_f, rel=0.01, abs=0)


def test_a_ladders_wires_are_in_its_netlist(simulator, tmp_path):
    made = biofe.build("r2r", tmp_path, {"bits": 2, "r": "2k"})
    bench, ohms = ["V0 b0 0 0", "V1 b1 0 0", "Vss vss 0 0", "Vout out 0 0.01"], {}
    for choice in ("none", "auto", "all"):
        found = biofe.pex(made.gds, schematic=made.netlist, resistance=choice)
        assert found.pins == made.report["pins"] and not found.problems
        ohms[choice] = -0.01 / simulate(found, bench, ["op", "print i(vout)"])["i(vout)"][0]
    assert ohms["none"] == pytest.approx(2000, rel=0.005)
    assert 10 < ohms["auto"] - ohms["none"] < 100 and ohms["all"] == pytest.approx(ohms["auto"])


def test_floating_metal_and_odd_labels_do_not_stop_ngspice(simulator, tmp_path):
    drawn = [("met1", (0, y, 50_000, y + 500)) for y in (0, 1000, 2000, 3000)]
    drawn += [pin("met1", name, 9, y) for name, y in (("in (a=1);", 9), ("0", 3009))]
    found = biofe.pex(gds_of(tmp_path, [*drawn, ("met1_label", kdb.Text("GND", 9, 1009))]))
    bench = [f"V{k} {name} 0 1" for k, name in enumerate(found.pins)]
    assert simulate(found, bench, ["op", "print v(xdut.gnd_inside)"]) == {"v(xdut.gnd_inside)": [0]}


def test_a_tap_with_both_implants_is_a_fault_and_no_crash(copy_of):
    made = copy_of("input_pair")
    with editing(made) as top:
        box = top.bbox()
        shapes(top, "nsdm").insert(kdb.Box(box.left, box.bottom, box.left + 3000, box.bottom + 700))
    assert verdict(made).faults
