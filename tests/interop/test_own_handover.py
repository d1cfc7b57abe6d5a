"""A designer's circuit in a tile, in gdsfactory and in LEF."""

import re

import klayout.db as kdb
import pytest
import yaml
from drawing import editing
from netlists import OTA, card, with_cards, written

import biofe_layout as biofe
from biofe_layout.interop.tinytapeout import diodes, wiring
from biofe_layout.interop.tinytapeout.pinout import pinout_of
from biofe_layout.library.own.design import generator_of

# Its input has the smallest gate, and its inner net has the name of one of the tile's pins.
SHIFTER = "\n".join([
    ".subckt shifter in+ ua[0] a/b vdd vddio vss gnda",
    card("XM1 ena in+ vss vss", sizes="W=0.42 L=0.15"),
    card("XR1 vdd ena vss", "res_xhigh_po_0p35", "L=10"),
    card("XM2 ua[0] ena gnda vss", "nfet_g5v0d10v5"),
    card("XM3 ua[0] ua[0] vddio vddio", "pfet_g5v0d10v5"),
    card("R2 ua[0] a/b", "res_generic_m1", "W=0.5 L=2"),
    ".ends\n",
])  # fmt: skip


def built(folder, text, **options):
    return biofe.build(written(folder, text), folder / "build", datasheet=False, **options)


@pytest.fixture(scope="module")
def shifter(tmp_path_factory):
    return built(tmp_path_factory.mktemp("shifter"), SHIFTER)


@pytest.fixture(scope="module")
def tile(shifter, tmp_path_factory):
    return biofe.export_tinytapeout(shifter.folder, tmp_path_factory.mktemp("tile"), name="mine")


def test_two_supplies_and_two_grounds_reach_their_stripes(tile):
    outer = "ua[1] ua[0] ua[2] VDPWR VAPWR VGND VGND"
    assert tile.problems == [] and " ".join(tile.pinout.values()) == outer
    project = yaml.safe_load((tile.folder / "info.yaml").read_text())["project"]
    assert (project["uses_3v3"], project["analog_pins"]) == (True, 3)
    abstract = (tile.folder / "lef/tt_um_mine.lef").read_text()
    assert "SIZE 145.360 BY" in abstract and "RECT 136.170 0.000 137.070 1.000" in abstract
    assert "PIN VAPWR" in abstract and "wire VAPWR" in (tile.folder / "src/project.v").read_text()
    assert "a diode on each of: in+." in " ".join(tile.report["notes"])


def test_magic_and_netgen_pass_that_tile(tile, signoff_tools):
    assert biofe.signoff(tile.folder).clean


def test_without_its_diode_that_tile_fails(shifter, tmp_path, monkeypatch):
    monkeypatch.setattr(diodes, "bare_gates", lambda *_: [])
    assert (
        "too large for this gate" in biofe.export_tinytapeout(shifter.folder, tmp_path).problems[0]
    )


def test_a_tile_is_solved_on_its_bench_at_the_shuttles_supply(tmp_path, at_room_temperature):
    bench = {"supplies": {"vdd": 1.6, "vss": 0}, "drive": {"bias": {"current": "2 uA"}}}
    bench |= {"outputs": "out", "feedback": "unity", "input_cm": 0.9}
    spec = at_room_temperature(None, netlist=str(written(tmp_path, OTA)), bench=bench)
    alone = biofe.build(spec, tmp_path / "build", datasheet=False)
    made = biofe.export_tinytapeout(alone.folder, tmp_path / "tile")
    here, before = made.report["predicted"], alone.report["predicted"]["layout"]
    assert made.passed and made.report["bench"]["supplies"] == {"vdd": 1.8, "vss": 0}
    assert here["gain_db"] == pytest.approx(before["gain_db"], abs=3)
    assert here["power_w"] > 1.1 * before["power_w"]
    assert biofe.predict(made.folder).figures["gain_db"] == pytest.approx(here["gain_db"])


def chosen(volts, substrate="vss", **others):
    roles = {pin: "supply" if level > 0 else "ground" for pin, level in volts.items()} | others
    report = {"name": "cell", "pins": list(roles), "supplies": volts, "substrate": substrate}
    return pinout_of(report, generator_of(roles, None))


def test_what_no_stripe_suits_takes_an_analog_pin():
    found = chosen({"low": 1.2, "vdd": 1.8, "vss": 0}, CLK="digital", go="digital", y="analog")
    assert " ".join(found.outer.values()) == "ua[0] VDPWR VGND clk ui_in[0] ua[1]"
    assert found.notes == ["Feed low with 1.2 V through its analog pin."]
    assert chosen({"vdd": 3.3, "vss": 0}, clk="digital").outer["clk"] == "ua[0]"


@pytest.mark.parametrize(
    ("volts", "substrate", "count", "cause"),
    [
        ({"vdd": 5, "vss": 0}, "vss", 1, "vdd at 5 V"),
        ({"vdd": 0.9, "vss": -0.9}, "vss", 1, "vss at -0.9 V"),
        ({"vdd": 1.8}, "substrate", 1, "substrate, is not a pin"),
        ({"vdd": 1.8, "vss": 0}, "vss", 0, "no analog pin"),
        ({"vdd": 1.8, "vss": 0}, "vss", 8, "2 too few.*`clocks`"),
    ],
)
def test_what_the_shuttle_cannot_feed_is_refused(volts, substrate, count, cause):
    with pytest.raises(biofe.SpecError, match=cause):
        chosen(volts, substrate, **{f"p{k}": "analog" for k in range(count)})


def test_met5_is_refused(tmp_path):
    made = built(tmp_path, with_cards(card("XC out vss", "cap_mim_m3_2", "W=4 L=4")))
    with pytest.raises(biofe.SpecError, match="met5"):
        biofe.export_tinytapeout(made.folder, tmp_path / "tile")
    assert not (tmp_path / "tile").exists()


def test_a_pin_gets_the_wires_that_its_current_needs(tmp_path):
    def vias(currents):
        made = built(tmp_path, OTA, constraints={"currents": currents})
        tile = biofe.export_tinytapeout(made.folder, tmp_path / "tile", name="ota")
        assert tile.problems == []
        layout = kdb.Layout()
        layout.read(str(tile.gds))
        return layout.cell("tt_um_ota").shapes(layout.layer(70, 44)).size()

    # Each wire climbs to a stripe of met4, and one carries 290 uA.
    assert vias({"vss": "1 mA"}) >= vias({"vss": "100 uA"}) + 3


def test_a_current_that_the_tiles_wires_cannot_carry_is_a_fault(tmp_path, monkeypatch):
    monkeypatch.setattr(wiring, "_MOST_WIRES", 1)
    made = built(tmp_path, OTA, constraints={"currents": {"out": "400 uA"}})
    (problem,) = biofe.export_tinytapeout(made.folder, tmp_path / "tile").problems
    assert "wires to out carry 290 uA at most" in problem


def test_a_lef_reader_gets_the_pins_names_back(shifter):
    path, layout = shifter.gds.with_suffix(".lef"), kdb.Layout()
    assert re.findall(r"PIN (\S+)", path.read_text())[:3] == ["in+", "ua[0]", r"a\/b"]
    layout.read(str(path))
    shapes = (s for k in layout.layer_indexes() for s in layout.cell("shifter").shapes(k).each())
    assert {s.text_string for s in shapes if s.is_text()} == set(shifter.report["pins"])


def test_a_netlist_or_a_circuit_is_a_component_that_follows_its_content(tmp_path):
    path = written(tmp_path, OTA)
    first = biofe.component(path, constraints={"pins": {"inp": "left", "inn": "left"}})
    facing = {port.name: port.orientation for port in first.ports}
    assert len(facing) == 6 and facing["inp"] == facing["inn"] == 180
    assert f".subckt {first.name} inp" in first.info["netlist"]
    plain = biofe.component(path)
    written(tmp_path, OTA.replace("L=2", "L=3"))
    assert len({first.name, plain.name, biofe.component(path).name}) == 3
    c = biofe.Circuit("a vss", name="load")
    c.add("m", biofe.fet("nfet", 1, 1), d="a", g="a", s="vss", b="vss")
    assert sorted(port.name for port in biofe.component(c).ports) == ["a", "vss"]


@pytest.mark.parametrize("command", [["size"], ["sweep", "--over", "w=1,2"]])
def test_a_netlist_is_neither_sized_nor_swept(run, tmp_path, command):
    status, _, error = run(*command, written(tmp_path, OTA), "-o", tmp_path / "out")
    assert status == 2 and "ota is a fixed circuit" in error and not (tmp_path / "out").exists()


def test_with_no_record_a_netlists_constraints_are_not_replaced(tmp_path):
    made = built(tmp_path, OTA)
    (made.folder / "biofe-files.json").unlink()
    with pytest.raises(biofe.SpecError) as refusal:
        built(tmp_path, OTA)
    assert re.findall(r"build/(\S+) is not", str(refusal.value)) == [
        "circuit/ota.spice",
        "constraints.yaml",
    ]


def test_with_no_record_a_generators_constraints_are_replaced_unless_edited(copy_of):
    folder = copy_of("tcap").folder
    (folder / "biofe-files.json").unlink()
    assert biofe.build("tcap", folder).passed
    (folder / "biofe-files.json").unlink()
    written(folder, "sensitive: [inp]\n", "constraints.yaml")
    with pytest.raises(biofe.SpecError, match=r"constraints\.yaml is not"):
        biofe.build("tcap", folder)


PLATES = [card(f"XC{k} out vss", "cap_mim_m3_1", f"W={26 + k} L=30") for k in range(14)]


def test_a_design_is_laid_out_again_for_a_smaller_tile(tmp_path):
    made = built(tmp_path, with_cards(*PLATES), constraints={"floorplan": {"aspect": 30}})
    assert 330 < made.report["size_um"][0] < 1000
    tile = biofe.export_tinytapeout(made.folder, tmp_path / "tile")
    assert tile.problems == [] and tile.report["tiles"] == "1x2"
    assert "laid out again to fit 1x2" in " ".join(tile.notes)

    # A touch-up would be lost, so that layout keeps its shape.
    with editing(made):
        pass
    assert biofe.export_tinytapeout(made.folder, tmp_path / "wide").report["tiles"] != "1x2"
