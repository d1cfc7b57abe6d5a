import json
import re

import klayout.db as kdb
import pytest
import yaml
from drawing import edit_netlist, editing

import biofe_layout as biofe
from biofe_layout.interop.tinytapeout import balancing, tile, wiring


@pytest.fixture(scope="module")
def exported(preset, tmp_path_factory):
    return biofe.export_tinytapeout(preset("ccia_tcap").folder, tmp_path_factory.mktemp("tile"))


def test_the_amplifiers_tile_is_clean_and_predicted_at_the_shuttles_supply(exported, magic, preset):
    assert exported.problems == [] and magic.examine(exported.gds, exported.netlist)["clean"]
    here, alone = exported.report["predicted"], preset("ccia_tcap").report["predicted"]["layout"]
    assert here["gain_db"] == pytest.approx(40, abs=0.3) and here["cmrr_db"] > 100
    assert here["power_w"] > 1.8 * alone["power_w"]

    info = yaml.safe_load((exported.folder / "info.yaml").read_text())
    assert (info["project"]["tiles"], info["project"]["analog_pins"]) == ("2x2", 4)
    assert (info["pinout"]["ua[0]"], info["pinout"]["ui[0]"]) == ("inp", "reset")
    assert "| `outn` | `ua[3]` |" in (exported.folder / "docs/info.md").read_text(encoding="utf-8")
    assert "module tt_um_ccia_tcap" in (exported.folder / "src/project.v").read_text()


def test_an_amplifiers_tile_is_predicted_and_simulated_like_a_build(exported, simulator, tmp_path):
    found = biofe.predict(exported.folder)
    assert found.passed and found.details["conditions"]["supply_v"] == 1.8
    for key in ("gain_db", "power_w", "noise_rms_v"):
        assert found.figures[key] == pytest.approx(exported.report["predicted"][key], rel=1e-3)
    with pytest.raises(biofe.ToolError, match=r"limit of 0.1 s.*decks are in"):
        biofe.sim(exported.folder, tmp_path, limit=0.1, jobs=1, engine="ngspice")
    decks = {"tones.spice", "ripple_loop_on.spice", "ripple_loop_off.spice"}
    assert decks == {path.name for path in tmp_path.glob("*.spice")}
    assert (tmp_path / "tones.log").exists() and not list(tmp_path.glob("*.raw"))


@pytest.fixture
def project(preset, tmp_path):
    return biofe.export_tinytapeout(preset("tcap").folder, tmp_path / "tile", author="Ada")


def test_a_cells_tile_is_signed_off_and_its_touch_up_is_seen(project, signoff_tools):
    assert biofe.signoff(project.folder).clean
    assert biofe.predict(project.folder).figures == project.report["predicted"]
    with editing(project):
        pass
    again = biofe.predict(project.folder)
    assert again.passed and "extracted again" in again.details["warnings"][0]
    assert again.figures == pytest.approx(project.report["predicted"])
    edit_netlist(project, "w=9.85", "w=9")
    with pytest.raises(biofe.CircuitError, match="do not agree"):
        biofe.predict(project.folder)


def test_the_top_cell_is_unique_and_stays_unless_it_is_named(project, run, preset, tmp_path):
    build, name = preset("tcap").folder, project.report["name"]
    assert name.startswith("tt_um_tcap_")
    assert biofe.export_tinytapeout(build, tmp_path / "other").report["name"] != name
    assert biofe.export_tinytapeout(build, project.folder).report["name"] == name
    assert run("export", "tinytapeout", build, "-o", project.folder, "--name", "ada_t")[0] == 0
    assert (project.folder / "gds/tt_um_ada_t.gds").exists()
    assert not list(project.folder.rglob(f"{name}*"))
    info = yaml.safe_load((project.folder / "info.yaml").read_text())["project"]
    assert (info["top_module"], info["author"]) == ("tt_um_ada_t", "Ada")
    status, _, error = run("export", "tinytapeout", build, "-o", tmp_path / "x", "--name", "../a")
    assert status == 2 and "cannot name a cell" in error


def test_a_users_words_survive_and_the_facts_follow_the_tile(project, preset):
    info, page, stub = (project.folder / n for n in ("info.yaml", "docs/info.md", "src/project.v"))
    text = info.read_text().replace("title: tcap", "title: Mine # for the poster")
    info.write_text(text.replace("ua[5]: tn2", "ua[5]: probe"))
    page.write_text("My own page.")
    stub.write_text(f"// My licence\n{stub.read_text()}")
    first = biofe.export_tinytapeout(preset("chopper").folder, project.folder)
    assert "keeps your name 'probe' for ua[5], which is now unused" in " ".join(first.notes)
    made = biofe.export_tinytapeout(preset("chopper").folder, project.folder, force=True)
    found, name = yaml.safe_load(info.read_text())["project"], made.report["name"]
    assert "title: Mine # for the poster" in info.read_text() and page.read_text() == "My own page."
    assert (found["top_module"], found["analog_pins"], found["author"]) == (name, 4, "Ada")
    assert "chopper" in found["description"].lower()
    assert stub.read_text().startswith("// My licence") and f"module {name} (" in stub.read_text()
    assert "on_resistance_ohm" in page.with_name("info.new.md").read_text(encoding="utf-8")
    info.write_text("project: [")
    with pytest.raises(biofe.SpecError, match="cannot be kept"):
        biofe.export_tinytapeout(preset("chopper").folder, project.folder)


def test_a_tile_larger_than_the_templates_is_announced(run, preset, tmp_path, monkeypatch):
    monkeypatch.setitem(tile.FACTS, "widths", {"3x2": tile.FACTS["widths"]["3x2"]})
    status, out, _ = run("export", "tinytapeout", preset("tcap").folder, "-o", tmp_path)
    assert status == 0 and "3x2 tiles. That is larger" in out


@pytest.mark.parametrize("name", ["input_pair", "tcap", "r2r", "chopper"])
def test_a_cell_takes_the_smallest_tile(run, preset, tmp_path, name):
    status, out, error = run("export", "tinytapeout", preset(name).folder, "-o", tmp_path, "--json")
    assert (status, error) == (0, "") and json.loads(out)["tiles"] == "1x2"


def test_the_wires_of_a_pair_are_evened_out(preset, tmp_path, monkeypatch):
    def difference():
        made = biofe.export_tinytapeout(preset("chopper").folder, tmp_path, force=True)
        nets = made.checked().parasitics.by_net()
        farads = [nets[f"ua[{k}]"].capacitance_f for k in range(4)]
        return abs(farads[0] - farads[1]) + abs(farads[2] - farads[3])

    even = difference()
    monkeypatch.setattr(balancing, "stubs", lambda *_: ())
    assert even < 0.4 * difference()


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
