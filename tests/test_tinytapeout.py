import json
import re

import klayout.db as kdb
import pytest
import yaml

import biofe_layout as biofe
from biofe_layout.interop.tinytapeout import tile, wiring


@pytest.fixture(scope="module")
def exported(preset, tmp_path_factory):
    return biofe.export_tinytapeout(preset("ccia_tcap").folder, tmp_path_factory.mktemp("tile"))


def test_the_amplifiers_tile_is_clean_and_predicted_at_the_shuttles_supply(exported, judge, preset):
    assert exported.problems == [] and judge.examine(exported.gds, exported.netlist)["clean"]
    here, alone = exported.report["predicted"], preset("ccia_tcap").report["predicted"]["layout"]
    assert here["gain_db"] == pytest.approx(40, abs=0.3) and here["cmrr_db"] > 100
    assert here["power_w"] > 1.8 * alone["power_w"]

    info = yaml.safe_load((exported.folder / "info.yaml").read_text())
    assert (info["project"]["tiles"], info["project"]["analog_pins"]) == ("2x2", 4)
    assert (info["pinout"]["ua[0]"], info["pinout"]["ui[0]"]) == ("inp", "reset")
    assert "| `outn` | `ua[3]` |" in (exported.folder / "docs/info.md").read_text(encoding="utf-8")
    assert "module tt_um_ccia_tcap" in (exported.folder / "src/project.v").read_text()


@pytest.mark.parametrize("name", ["input_pair", "tcap", "r2r", "chopper"])
def test_a_cell_takes_the_smallest_tile(run, preset, tmp_path, name):
    status, out, error = run("export", "tinytapeout", preset(name).folder, "-o", tmp_path, "--json")
    assert (status, error) == (0, "") and json.loads(out)["tiles"] == "1x2"


def test_a_lost_wire_fails_the_export(preset, tmp_path, monkeypatch):
    monkeypatch.setattr(wiring, "draw_path", lambda *_: None)
    assert not biofe.export_tinytapeout(preset("chopper").folder, tmp_path).passed


def test_too_many_pins_are_counted(tmp_path):
    counts = dict.fromkeys("abcd", 1)
    biofe.build("cap_array", tmp_path / "b", {"counts": counts}, datasheet=False)
    with pytest.raises(biofe.SpecError, match="8 analog pins, and a tile has 6: 2 too few"):
        biofe.export_tinytapeout(tmp_path / "b", tmp_path / "tile")
    assert not (tmp_path / "tile").exists()


def test_a_design_is_turned_to_fit_or_its_excess_is_given():
    turned = tile.fit("long", (200_000, 100_000), 0)
    assert (turned.tiles, turned.is_turned) == ("1x2", True)
    with pytest.raises(biofe.SpecError, match=r"[\d.]+ um too wide and [\d.]+ um too tall"):
        tile.fit("vast", (2_000_000, 300_000), 0)


def test_a_builds_lef_has_its_outline_and_each_pin_on_its_metal(preset):
    made = preset("ccia_tcap")
    path, drawn, abstract = made.gds.with_suffix(".lef"), kdb.Layout(), kdb.Layout()
    drawn.read(str(made.gds))
    abstract.read(str(path))
    text, numbers = path.read_text(), {f"met{k}": 67 + k for k in range(1, 5)}
    size = re.search(r"SIZE (\S+) BY (\S+)", text).groups()
    assert list(map(float, size)) == pytest.approx(made.report["size_um"])
    pins = re.findall(r"PIN (\S+).*?LAYER (\S+) ;\s+RECT ([^;]+);", text, re.S)
    assert [name for name, *_ in pins] == made.report["pins"] and abstract.has_cell("ccia_tcap")
    for _, layer, corners in pins:
        metal = drawn.top_cell().begin_shapes_rec(drawn.layer(numbers[layer], 20))
        box = kdb.DBox(*map(float, corners.split())).to_itype(drawn.dbu)
        assert (kdb.Region(box) - kdb.Region(metal)).is_empty()
