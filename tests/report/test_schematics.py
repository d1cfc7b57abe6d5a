"""The sheets are the circuit, by xschem and netgen, and they can be read."""

from dataclasses import replace
from xml.etree import ElementTree

import pytest
from legibility import clashes

import biofe_layout as biofe
from biofe_layout.analysis.figures.operating import OperatingPoint
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.library.spec import load_spec
from biofe_layout.report.schematic import xschem
from biofe_layout.report.schematic.shapes import Wire
from biofe_layout.report.schematic.sheets import sheets
from validation.random_specs import SMALL_PRESETS, cell_spec


def circuit_of(target):
    spec = load_spec(target)
    return spec.generator.design(spec.parameters).circuit


@pytest.mark.parametrize("name", SMALL_PRESETS)
def test_netgen_matches_xschems_netlist_to_the_layout(magic, netlisted, copy_of, name):
    made = copy_of(name)
    netlist = netlisted(made.folder / "schematic", name)
    assert biofe.lvs(made.gds, netlist).match
    # xschem comments the top cell's two lines out, which netgen does not undo.
    netlist.write_text(netlist.read_text().replace("**.", "."))
    assert magic.examine(made.gds, netlist)["lvs"] == "match"


@pytest.mark.parametrize("name", ["mim", "ground", "pin_inout"])
def test_a_design_may_be_named_as_a_symbol_is(netlisted, tmp_path, name):
    made = biofe.build({"generator": "tcap", "name": name}, tmp_path / "out", datasheet=False)
    assert "type=subcircuit" in (made.folder / f"schematic/{name}.sym").read_text()
    assert biofe.lvs(made.gds, netlisted(made.folder / "schematic", name)).match


def test_a_stray_wire_on_a_sheet_is_a_short(netlisted, copy_of):
    made = copy_of("chopper")
    sheet = made.folder / "schematic/chopper_bridge.sch"
    lines = sheet.read_text().splitlines()
    starts = {line.split()[5]: line.split()[1:3] for line in lines if line.startswith("N ")}
    ends = starts["{lab=outp}"] + [starts["{lab=outn}"][0], starts["{lab=outp}"][1]]
    lines.append(f"N {' '.join(ends[2:] + starts['{lab=outn}'])} {{}}")
    sheet.write_text("\n".join([*lines, f"N {' '.join(ends)} {{}}", ""]))
    assert not biofe.lvs(made.gds, netlisted(sheet.parent, "chopper")).match


@pytest.mark.parametrize("target", [*SMALL_PRESETS, *map(cell_spec, range(10))])
def test_nothing_overlaps(target):
    circuit = circuit_of(target)
    nets = {net for device in circuit.devices.values() for net in device.nets}
    point = OperatingPoint(
        dict.fromkeys(nets, -0.25), *(dict.fromkeys(circuit.devices, x) for x in (123.4e-9, 25))
    )
    assert [c for sheet in sheets("top", circuit, [], point) for c in clashes(sheet)] == []


def test_an_overlap_is_caught():
    (sheet,) = sheets("top", circuit_of("input_pair"), [], OperatingPoint())
    first, second = sheet.instances[:2]
    x, y = map(round, first.body.centre)
    crossed = replace(sheet, wires=[Wire("stray", (x - 99, y), (x + 99, y))])
    assert any("stray runs through" in clash for clash in clashes(crossed))
    second.x, second.y = first.x, first.y
    assert any("lies on" in clash for clash in clashes(sheet))


def test_a_circuit_with_no_sketch_is_arranged(netlisted, tmp_path):
    made = biofe.build("chopper", tmp_path, {"style": "cmos"}, datasheet=False)
    circuit = circuit_of(tmp_path / "spec.yaml")
    circuit.sketch = Sketch()
    drawn = sheets("chopper", circuit, [], OperatingPoint())
    assert [clash for sheet in drawn for clash in clashes(sheet)] == []
    for name, text in xschem.files(drawn).items():
        (tmp_path / "schematic" / name).write_text(text)
    assert biofe.lvs(made.gds, netlisted(tmp_path / "schematic", "chopper")).match


def test_the_pictures_show_sizes_and_currents(preset):
    pictures = sorted(preset("ccia_tcap").folder.glob("schematic/*.svg"))
    words = " ".join(t for path in pictures for t in ElementTree.parse(path).getroot().itertext())
    assert len(pictures) > 5 and " nA" in words and " pF" in words
