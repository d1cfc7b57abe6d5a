"""Capacitors that lie over other devices, and on each other."""

from dataclasses import replace

import pytest
from netlists import card, with_cards, written
from test_place_and_route import draw

import biofe_layout as biofe
from biofe_layout.circuit.devices import Mim, Resistor, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.errors import RoutingError
from biofe_layout.layout.place.floorplan import Floorplan, outwards
from biofe_layout.layout.place.placer import place
from biofe_layout.layout.route import assemble as assembly
from biofe_layout.library.spec import load_spec


def filter_circuit(bottom="out"):
    c = Circuit("a b out bias vdd vss")
    c.add("cap", Mim(25_000, 20_000, 4), top="a", bottom=bottom)
    c.add("res", Resistor("high_po", 1410, 30_000, 10), a="a", b="b", sub="vss")
    c.add("sink", fet("nfet", 12, 4, 4), d="out", g="bias", s="vss", b="vss")
    return c


def covered(circuit, plan=None):
    tiles = place(circuit, plan or Floorplan()).tiles
    lids = [placed.box for placed in tiles if placed.tile.is_lid]
    under = (p for p in tiles if not p.tile.is_lid and any(map(p.box.overlaps, lids)))
    return {placed.tile.cell.name for placed in under}


def area(verdict):
    x0, y0, x1, y1 = verdict.box_um
    return (x1 - x0) * (y1 - y0)


def test_a_capacitor_over_its_neighbours_saves_their_area_and_is_clean_in_magic(magic, tmp_path):
    apart = draw(filter_circuit(), tmp_path, Floorplan(cover=False))
    over = draw(filter_circuit(), tmp_path)
    assert covered(filter_circuit()) == {"res", "sink"}
    assert over.faults == apart.faults == [] and area(over) < 0.75 * area(apart)
    assert magic.examine(tmp_path / "top.gds", tmp_path / "top.spice")["clean"]


def test_extraction_sees_what_lies_under_a_plate(tmp_path):
    def to_the_gate(plan):
        coupling = draw(filter_circuit(), tmp_path, plan).parasitics.coupling
        return sum(farads for nets, farads in coupling.items() if {*nets} == {"out", "bias"})

    assert to_the_gate(Floorplan()) > 2 * to_the_gate(Floorplan(cover=False))


@pytest.mark.parametrize(
    ("kind", "net", "bottom", "expected"),
    [
        ("sensitive", "out", "out", set()),
        ("clocks", "out", "out", set()),
        ("sensitive", "b", "out", {"sink"}),
        ("sensitive", "a", "out", {"sink"}),
        ("clocks", "b", "out", {"sink"}),
        ("clocks", "b", "vss", {"res", "sink"}),
    ],
)
def test_what_disturbs_or_is_disturbed_stays_in_the_open(kind, net, bottom, expected):
    c = filter_circuit(bottom)
    getattr(c, kind).add(net)
    assert covered(c) == expected


def test_a_ratioed_array_and_a_named_block_stay_in_the_open():
    c = filter_circuit()
    assert covered(c, Floorplan(band=outwards("cap", "res"))) == set()
    c.add("diode", fet("nfet", 12, 4, 2), d="bias", g="bias", s="vss", b="vss")
    c.match("sink", "diode")
    assert covered(c) == {"res"}


def test_if_the_wires_find_no_way_under_it_the_capacitor_moves_off(monkeypatch):
    attempt = assembly._attempt

    def walled_in(name, circuit, plan, placement, *others):
        if any(placed.tile.is_lid for placed in placement.tiles):
            raise RoutingError("walled in")
        return attempt(name, circuit, plan, placement, *others)

    monkeypatch.setattr(assembly, "_attempt", walled_in)
    drawing = assembly.assemble("top", filter_circuit(), Floorplan())
    assert drawing.placement.box == place(filter_circuit(), Floorplan(cover=False)).box


def test_a_designers_two_mims_are_stacked_if_they_share_their_met4(magic, tmp_path):
    def built(upper_nets):
        lower = card("XC1 x out", "cap_mim_m3_1", "W=20 L=25 m=2")
        upper = card(f"XC2 {upper_nets}", "cap_mim_m3_2", "W=20 L=25 m=2")
        netlist = written(tmp_path, with_cards(lower, upper))
        return biofe.build(netlist, tmp_path / "out", datasheet=False, force=True)

    beside, stacked = built("x out").report["area_um2"], built("out x")
    assert stacked.problems == [] and stacked.report["area_um2"] < beside - 900
    assert magic.examine(stacked.gds, stacked.netlist)["clean"]


def test_stacking_keeps_each_capacitance_and_leaves_the_matched_ones():
    plain, stacked = (
        load_spec({"generator": "ccia_tcap", "stack_mims": both}).design().circuit
        for both in (False, True)
    )

    def farads(circuit):
        found = {}
        for d in (d for d in circuit.devices.values() if isinstance(d.size, Mim)):
            found[frozenset(d.nets)] = found.get(frozenset(d.nets), 0) + d.size.capacitance
        return found

    assert farads(stacked) == pytest.approx(farads(plain), rel=1e-3, abs=0)
    assert stacked.devices["gm2_upper_miller_p"].size.upper
    assert stacked.devices["c_in_p"] == plain.devices["c_in_p"]


def test_a_stacked_amplifier_is_smaller_and_opens_again(netlisted, preset, tmp_path):
    spec = {"generator": "ccia_tcap", "stack_mims": True, "conditions": {"temperature": 27}}
    made = biofe.build(spec, tmp_path / "out", datasheet=False)
    assert made.problems == []
    assert made.report["area_um2"] < 0.85 * preset("ccia_tcap").report["area_um2"]
    assert biofe.lvs(made.gds, netlisted(made.folder / "schematic", made.name)).match
    gain = made.report["predicted"]["layout"]["gain_db"]
    assert biofe.predict(made.folder).figures["gain_db"] == pytest.approx(gain)
    with pytest.raises(biofe.SpecError, match="met5"):
        biofe.export_tinytapeout(made.folder, tmp_path / "tile")


def test_a_netlist_is_not_given_devices_that_it_lacks(tmp_path):
    with pytest.raises(biofe.SpecError, match="stack_mims: your own circuit keeps its devices"):
        load_spec({"netlist": str(written(tmp_path, with_cards())), "stack_mims": True})


@pytest.mark.parametrize("side", ["bottom", "left"])
def test_an_oblong_plate_lies_as_its_card_says_however_the_layout_is_turned(magic, side, tmp_path):
    """Magic and netgen tell a MIM's width from its length."""
    oblong = [("XA x out", "W=9 L=3"), ("XB x tail", "W=4 L=12 m=2"), ("XC x bias", "W=4 L=12 m=2")]
    cards = (card(head, "cap_mim_m3_1", sizes) for head, sizes in oblong)
    constraints = {
        "match": [{"devices": ["XB", "XC"], "dummy_ring": "units"}],
        "pins": {"inp": side, "inn": side},
    }
    netlist = written(tmp_path, with_cards(*cards))
    made = biofe.build(netlist, tmp_path / "out", datasheet=False, constraints=constraints)
    assert magic.examine(made.gds, made.netlist)["clean"]


def test_so_does_one_in_a_tile_that_turns_the_design(magic, tmp_path):
    netlist = written(tmp_path, with_cards(card("XC x out", "cap_mim_m3_1", "W=170 L=12")))
    constraints = {"outline": {"max_height": 120}}
    made = biofe.build(netlist, tmp_path / "out", datasheet=False, constraints=constraints)
    tile = biofe.export_tinytapeout(made.folder, tmp_path / "tile")
    assert tile.report["tiles"] == "1x2" and "l=170 w=12" in tile.netlist.read_text()
    assert magic.examine(tile.gds, tile.netlist)["clean"]


def test_nothing_noisy_lies_under_a_plate_that_passes_it_to_a_sensitive_net():
    c = filter_circuit()
    c.devices["res"] = replace(c.devices["res"], nets=("b", "bias", "vss"))
    c.sensitive.add("a")
    assert "res" in covered(c)
    c.noisy.add("b")
    assert "res" not in covered(c)


def biased_pair(end="source"):
    c = Circuit("ap an bp bn gate vss")
    c.matched("cap", Mim(25_000, 25_000, 4), top="ap an", bottom="bp bn")
    c.matched("pair", fet("nfet", 4, 1), d="ap an", g="bp bn", s="tail", b="vss")
    c.add("tail", fet("nfet", 4, 1), d="tail", g="gate", s="source", b="vss")
    c.add("set", Resistor("xhigh_po", 1410, 45_000, 14), a=end, b="vss", sub="vss")
    return c


def test_a_long_bias_resistor_is_folded_under_mirrored_capacitors(magic, tmp_path):
    apart = draw(biased_pair(), tmp_path, Floorplan(cover=False))
    folded = draw(biased_pair(), tmp_path)
    assert "set_half" in covered(biased_pair())
    assert folded.faults == [] and area(folded) < 0.85 * area(apart)
    farads = {net: own.capacitance_f for net, own in folded.parasitics.by_net().items()}
    assert farads["bp"] == pytest.approx(farads["bn"], rel=1e-3)
    assert magic.examine(tmp_path / "top.gds", tmp_path / "top.spice")["clean"]


def test_a_resistor_on_a_pin_may_carry_a_signal_and_is_not_folded():
    assert covered(biased_pair("gate")) == set()
