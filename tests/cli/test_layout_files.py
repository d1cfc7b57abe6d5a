"""Layout files of every kind, good and bad, through the three commands."""

import gzip
import json
import subprocess
import sys

import klayout.db as kdb
import pytest
from drawing import draw, editing, shapes

import biofe_layout as biofe


def everything(gds, netlist):
    return biofe.drc(gds), biofe.lvs(gds, netlist), biofe.pex(gds)


@pytest.mark.parametrize(
    ("name", "dbu"),
    [
        ("a.gds.gz", 1e-3),
        ("a.oas", 1e-3),
        ("a.oas.gz", 1e-3),
        ("a.gds", 5e-3),
        ("a.gds", 1e-4),
        ("a.oas", 2.5e-4),
    ],
)
def test_every_format_and_unit_gives_the_same_result(copy_of, tmp_path, name, dbu):
    made = copy_of("chopper")
    layout, options = kdb.Layout(), kdb.SaveLayoutOptions()
    layout.read(str(made.gds))
    draw(layout.top_cell(), [("met1", (90_000, 0, 90_100, 5000))])
    layout.write(str(made.gds))
    options.dbu = dbu
    options.set_format_from_filename(name)
    layout.write(str(tmp_path / name), options)
    expected = everything(made.gds, made.netlist)
    assert expected[0].violations and everything(tmp_path / name, made.netlist) == expected


def test_a_corner_between_nanometres_is_off_the_grid(tmp_path):
    layout = kdb.Layout()
    layout.dbu = 1e-4
    draw(layout.create_cell("top"), [("met1", (0, 0, 10_002, 10_000))])
    layout.write(str(tmp_path / "a.gds"))
    assert {v.rule for v in biofe.drc(tmp_path / "a.gds").violations} == {"x.1b"}


def two_cells():
    layout = kdb.Layout()
    top, child = layout.create_cell("top"), layout.create_cell("kid")
    for cell in (top, child):
        draw(cell, [("met1", (0, 0, 1000, 1000))])
    return layout, top, child


def written(layout, kind="GDS2"):
    options = kdb.SaveLayoutOptions()
    options.format = kind
    return layout.write_bytes(options)


def nested(columns=1, rows=1, step=2000, kind="GDS2"):
    layout, top, child = two_cells()
    steps = kdb.Vector(step, 0), kdb.Vector(0, step)
    top.insert(kdb.CellInstArray(child.cell_index(), kdb.Trans(), *steps, columns, rows))
    return written(layout, kind)


def placing(name):
    """The child's placement renamed, which KLayout would refuse to draw."""
    reference = b"\x00\x08\x12\x06"
    assert reference + b"kid\x00" in nested()
    return nested().replace(reference + b"kid", reference + name)


def foreign():
    layout = kdb.Layout()
    top = layout.create_cell("top")
    top.shapes(layout.layer(1, 0)).insert(kdb.Box(0, 0, 100, 100))
    draw(top, [("met1", kdb.Text("a", 0, 0)), ("boundary", (0, 0, 100, 100))])
    return written(layout)


BAD = {
    "is empty": lambda: b"",
    "is empty.": lambda: gzip.compress(b""),
    "has no cell": lambda: written(kdb.Layout()),
    "not a layout": lambda: b"DS 1 1 1;\nL met1;\nDF;\nE\n",
    "cut off": lambda: nested()[:-30],
    "cut off or": lambda: gzip.compress(nested())[:-4],
    "cut off or damaged": lambda: nested(kind="OASIS")[:-300],
    "several top cells (kid, top)": lambda: written(two_cells()[0]),
    "contains itself": lambda: placing(b"top"),
    "the cell who is placed, but missing": lambda: placing(b"who").replace(
        b"\x06\x06kid", b"\x06\x06old"
    ),
    "The limit is 10,000,000": lambda: nested(30_000, 30_000),
    "reaches past": lambda: nested(2, 1, 10**9),
    "no SKY130 shapes": foreign,
}


@pytest.mark.parametrize("command", ["drc", "lvs", "pex"])
@pytest.mark.parametrize("cause", BAD)
def test_a_bad_layout_exits_with_2_and_leaves_the_last_output(run, tmp_path, command, cause):
    gds, kept = tmp_path / "bad.gds", tmp_path / "kept"
    gds.write_bytes(BAD[cause]())
    kept.write_text("the last good one")
    more = {"drc": ["--markers", kept], "lvs": [kept], "pex": ["-o", kept]}[command]
    status, out, error = run(command, gds, *more, *["--top", "top"] * ("who" in cause))
    assert (status, out) == (2, "") and cause in error and "bad.gds" in error
    assert kept.read_text() == "the last good one" and len(list(tmp_path.iterdir())) == 2


def test_top_chooses_a_cell_and_a_wrong_name_gets_a_hint(run, tmp_path):
    (tmp_path / "a.gds").write_bytes(written(two_cells()[0]))
    assert run("drc", tmp_path / "a.gds", "--top", "kid")[0] == 0
    status, _, error = run("drc", tmp_path / "a.gds", "--top", "kids")
    assert status == 2 and "Did you mean kid?" in error


def test_an_oasis_array_of_shapes_is_counted_before_it_is_expanded(run, tmp_path):
    layout = kdb.Layout()
    boxes = [
        (x, y, x + 500, y + 500) for x in range(0, 50_000, 1000) for y in range(0, 50_000, 1000)
    ]
    draw(layout.create_cell("top"), [("met1", box) for box in boxes])
    (tmp_path / "a.oas").write_bytes(written(layout, "OASIS"))
    assert "2,500 shapes" in run("drc", tmp_path / "a.oas", "--max-shapes", 2499)[2]
    assert len(biofe.pex(tmp_path / "a.oas").nets) == 2501


def test_an_output_never_replaces_an_input(run, copy_of):
    made = copy_of("tcap")
    before = made.gds.read_bytes()
    assert (
        run("pex", made.gds, "-o", made.gds)[0]
        == run("drc", made.gds, "--markers", made.gds)[0]
        == 2
    )
    assert run("pex", made.gds, "-o", made.folder)[0] == 2
    assert made.gds.read_bytes() == before


def test_the_documents_have_the_promised_keys(run, copy_of, tmp_path):
    made = copy_of("input_pair")
    status, out, _ = run("drc", made.gds, "--json")
    assert (
        status == 0
        and {"violations": [], "antenna": [], "unchecked_layers": []}.items()
        <= json.loads(out).items()
    )
    status, out, _ = run("lvs", made.gds, made.netlist, "--json")
    assert status == 0 and {"match": True, "differences": []}.items() <= json.loads(out).items()
    status, out, _ = run("pex", made.gds, "-o", tmp_path / "x.spice", "--json")
    assert status == 0 and json.loads(out)["nets"]["inp"] == made.report["nets"]["inp"]
    with editing(made) as top:
        shapes(top, "nsdm").clear()
    for command in (["drc"], ["lvs", made.netlist], ["pex", "-o", tmp_path / "x.spice"]):
        assert run(command[0], made.gds, *command[1:])[0] == 1


def test_a_check_loads_neither_the_generators_nor_scipy(preset):
    code = "import sys, biofe_layout as b; b.drc(sys.argv[1]); print(*sys.modules)"
    command = [sys.executable, "-c", code, preset("tcap").gds]
    loaded = subprocess.run(command, capture_output=True, text=True, check=True, timeout=120).stdout
    assert not {"scipy", "pydantic", "gdsfactory"} & set(loaded.split())
