"""A designer's circuit is drawn as they would draw it, and its sheets are that circuit."""

import shutil
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from legibility import clashes
from netlists import OTA, card, every_device, with_cards, written

import biofe_layout as biofe
from biofe_layout.analysis.figures.operating import OperatingPoint
from biofe_layout.circuit.devices import Device, fet
from biofe_layout.circuit.intake.devices import read_circuit
from biofe_layout.circuit.intake.source import open_netlist
from biofe_layout.circuit.spice.writer import card_stem
from biofe_layout.library.own.sheets import netlisted
from biofe_layout.library.spec import load_spec
from biofe_layout.report.schematic import svg, xschem
from biofe_layout.report.schematic.sheets import sheets
from validation import random_circuits

needs_xschem = pytest.mark.skipif(not shutil.which("xschem"), reason="needs xschem")


def cell(header, *cards):
    return "\n".join([f".subckt {header}", *cards, ".ends", ""])


def resistor(head, length=10):
    return card(f"{head} vss", "res_xhigh_po_0p35", f"L={length}")


INVERTER = cell("inv a y vdd vss", card("XN y a vss vss"), card("XP y a vdd vdd", "pfet_01v8"))
SWITCH = cell("sw a b on vss", card("XM a on b vss"))
NESTED = (
    cell(
        "top in+ in- out bias vdd vss",
        "x3 n2 out vdd vss inv",
        "x1 in+ in- n1 bias vdd vss ota",
        "x2 n1 n2 vdd vss inv",
        "x4 n2 vss vss vss sw",
    )
    + OTA
    + INVERTER
    + SWITCH
)
ODD_NAMES = cell(
    "odd in+ in- ua[0] <--I3 d[1]x vdd vss",
    card("XM1 3 in+ in_plus vss"),
    card("XM<2> ua[0] in- in_plus in_plus"),
    card("XM3 3 <--I3 vdd vdd", "pfet_01v8"),
    resistor("XR4[3] in_plus @x&<y>", 300),
    resistor("XR+ @x&<y> d[1]x", 300),
    resistor("XR5 a,b d[1]x", "300 m=3"),
    resistor("XR6 a,b vss"),
)


def drawn(folder, text, dummies=()):
    c = load_spec(written(folder, text)).design().circuit
    return c, sheets(c.name, c, dummies, OperatingPoint())


def parts(sheet):
    return {part.attributes["name"]: part for part in sheet.instances}


def saved(folder, found):
    for name, text in xschem.files(found).items():
        written(folder, text, name)
    return folder / f"{found[0].name}.sch"


def content(c):
    """Whichever way round a transistor or a resistor is written."""
    devices = c.devices.values()
    return c.pins, [(card_stem(d), d.size, min(d.nets, d.turned().nets)) for d in devices]


def read_back(sheet):
    with netlisted(sheet) as netlist:
        return read_circuit(open_netlist(netlist, None), lambda _: False).circuit


@pytest.mark.parametrize("is_extracted", [False, True])
def test_an_ota_stands_between_its_rails_with_its_pair_mirrored(tmp_path, is_extracted):
    swapped = OTA.replace("x inp tail", "tail inp x").replace("out x vdd", "vdd x out")
    _, (sheet,) = drawn(tmp_path, swapped if is_extracted else OTA)
    m1, m2, m3, m4, tail, diode = (parts(sheet)[f"XM{k}"] for k in range(1, 7))
    assert m3.y == m4.y < m1.y == m2.y < tail.y == diode.y
    assert (m3.x, m4.x, m1.sx) == (m1.x, m2.x, -m2.sx) and 2 * tail.x == m1.x + m2.x
    assert m1.nets[0] == "x" and m4.nets[0] == "out"
    ports = {part.nets[0]: part for part in sheet.instances if part.is_port}
    assert ports["vdd"].y < m3.y and ports["vss"].y > tail.y
    assert ports["bias"].x < diode.x < m1.x < m2.x < ports["out"].x
    assert [ports[pin].symbol.kind for pin in ("inp", "bias", "out")] == ["ipin", "ipin", "opin"]


def test_a_mirror_has_one_gate_line_and_compensation_lies_between_the_stages(tmp_path):
    second = card("XM7 o bias vss vss"), card("XM8 o out vdd vdd", "pfet_01v8")
    _, (sheet,) = drawn(tmp_path, with_cards(*second, card("XC out o", "cap_mim_m3_1", "W=5 L=5")))
    at = parts(sheet)
    line = [w for w in sheet.wires if w.net == "bias" and w.start[1] == w.end[1] == at["XM5"].y]
    assert sum(w.box.width for w in line) == at["XM7"].x - at["XM6"].x - 80
    assert at["XM2"].x < at["XC"].x < at["XM8"].x and at["XC"].symbol.name == "mim_h"
    assert clashes(sheet) == []
    # Only a transistor's own gate line may pass through it.
    strays = [wire._replace(net="stray") for wire in line]
    assert "stray runs through XM5" in clashes(replace(sheet, wires=strays))


def test_a_ladder_has_its_rungs_in_a_row(tmp_path):
    legs = [resistor(f"XL{k} n{k} b{k}", 20) for k in range(3)]
    rungs = [resistor(f"XR{k} n{k} n{k + 1}") for k in range(2)]
    text = cell("ladder b0 b1 b2 n2 vss", *rungs, *legs, resistor("XE vss n0", 20))
    at = parts(drawn(tmp_path, text)[1][0])
    row = sorted((name for name in at if name[:2] in ("XL", "XR")), key=lambda name: at[name].x)
    assert row == ["XL0", "XR0", "XL1", "XR1", "XL2"]
    assert at["XL0"].y < at["XR0"].y == at["XR1"].y < at["XE"].y


def test_each_cell_has_one_sheet_and_blocks_follow_the_signal(tmp_path):
    _, found = drawn(tmp_path, NESTED)
    by_name, at = {sheet.name: sheet for sheet in found}, parts(found[0])
    assert sorted(by_name) == ["inv", "ota", "sw", "top"]
    assert at["x1"].x < at["x2"].x < at["x3"].x and by_name["inv"].symbol.circles
    ways = {pin.name: pin.way for pin in by_name["ota"].symbol.pins}
    assert [ways[pin] for pin in ("inp", "out", "vdd", "vss")] == [(-1, 0), (1, 0), (0, -1), (0, 1)]
    # Its only call joins three of its pins.
    assert parts(by_name["sw"])["XM"].nets == ("a", "on", "b")


def test_dummies_are_set_aside(tmp_path):
    added = Device("layout_dummy0", fet("nfet", 2, 0.5), ("tail", "vss", "vss", "vss"))
    _, (sheet,) = drawn(tmp_path, with_cards(card("XD x x x vss")), [added])
    at, (theirs, ours) = parts(sheet), (y for _, (_, y) in sheet.captions)
    assert at["XM5"].y < theirs < at["XD"].y < ours < at["Xlayout_dummy0"].y


@needs_xschem
@pytest.mark.parametrize(
    "text",
    [NESTED, ODD_NAMES, every_device(), *(random_circuits.netlist(k, 20 * k) for k in (1, 2, 3))],
    ids=["nested", "odd names", "every device", "random 1", "random 2", "random 3"],
)
def test_the_sheets_are_legible_and_give_back_every_device_and_name(tmp_path, text):
    c, found = drawn(tmp_path, text)
    assert [clash for sheet in found for clash in clashes(sheet)] == []
    assert content(read_back(saved(tmp_path, found))) == content(c)
    words = {t for s in found for t in ElementTree.fromstring(svg.picture(s)).itertext()}
    assert words >= set(c.pins)


@needs_xschem
def test_a_dummy_reaches_nets_that_its_cell_has_no_pin_for(tmp_path):
    added = Device("layout_dummy0", fet("nfet", 2, 0.5), ("x1.tail", "n2", "n2", "vss"))
    c, found = drawn(tmp_path, NESTED, [added])
    with netlisted(saved(tmp_path, found)) as netlist:
        elements = open_netlist(netlist, None).schematic.elements
    (dummy,) = (element for element in elements if "dummy" in element.name)
    assert dummy.nets == ("x1/tail", "n2", "n2", c.ground)


def test_a_large_sheet_has_pages_that_show_every_device(tmp_path):
    chain = [card(f"XM{k} n{k + 1} n{k} vss vss") for k in range(150)]
    loads = [resistor(f"XR{k} vdd n{k + 1}") for k in range(150)]
    c, (sheet,) = drawn(tmp_path, cell("chain n0 n150 vdd vss", *chain, *loads))
    pages = svg.pages(sheet)
    assert [page.name for page in pages[:2]] == ["chain", "chain-2"]
    assert {name for page in pages for name in parts(page)} >= set(c.devices)
    assert all(page.box.height <= 3600 and page.box.width < 4000 for page in pages)


@needs_xschem
@pytest.mark.parametrize(
    ("file", "old", "new", "cause"),
    [
        ("top.sch", "{inv.sym}", "{lost.sym}", "cannot find the symbol lost"),
        ("inv.sch", "", None, r"schematic is missing: .*inv\.sch"),
        ("top.sch", "\nC {", "\n", "not an xschem schematic"),
    ],
)
def test_what_xschem_would_leave_out_is_refused(tmp_path, file, old, new, cause):
    top, path = saved(tmp_path, drawn(tmp_path, NESTED)[1]), tmp_path / file
    if new is None:
        path.unlink()
    else:
        path.write_text(path.read_text().replace(old, new))
    with pytest.raises(biofe.SpecError, match=cause):
        load_spec(top)


@needs_xschem
def test_a_later_releases_symbol_is_read_or_refused_and_never_dropped(tmp_path, monkeypatch):
    c, found = drawn(tmp_path, OTA)
    top, library = saved(tmp_path, found), tmp_path / "pdk/sky130A/libs.tech/xschem"
    library.mkdir(parents=True)
    written(library, "set XSCHEM_LIBRARY_PATH [file dirname [info script]]\n", "xschemrc")
    symbol = (tmp_path / "_pmos3.sym").rename(library / "_pmos3.sym")
    monkeypatch.setenv("PDK_ROOT", str(tmp_path / "pdk"))
    assert content(read_back(top)) == content(c)
    text = symbol.read_text().replace("\nG {", "\nG {}\nK {")
    symbol.write_text(text.replace("2.8.1 file_version=1.1", "3.4.5 file_version=1.2"))
    if next(tool for tool in biofe.doctor() if tool.name == "xschem").version.startswith("2."):
        with pytest.raises(biofe.ToolError, match=r"_pmos3\.sym needs xschem 3"):
            read_back(top)
    else:
        assert content(read_back(top)) == content(c)


@needs_xschem
@pytest.mark.parametrize(
    ("name", "sheet", "changed"),
    [("chopper", "chopper_bridge", 4), pytest.param("ccia_tcap", None, 0, marks=pytest.mark.long)],
)
def test_a_builds_sheet_builds_again_with_its_constraints(copy_of, tmp_path, name, sheet, changed):
    first = copy_of(name)
    if sheet:
        path = first.folder / f"schematic/{sheet}.sch"
        path.write_text(path.read_text().replace(" l=0.5 ", " l=0.55 "))
    top, constraints = first.folder / f"schematic/{name}.sch", first.folder / "constraints.yaml"
    again = biofe.build(top, tmp_path / "again", constraints=constraints, datasheet=False)
    assert again.passed and again.netlist.read_text().count(" l=0.55 ") >= changed
    assert again.report["area_um2"] == pytest.approx(first.report["area_um2"], rel=0.05)
