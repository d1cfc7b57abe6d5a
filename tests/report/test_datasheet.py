"""report.html, in a real browser."""

import re
import shutil

import pytest

import biofe_layout as biofe
from biofe_layout.process.units import parse_quantity
from biofe_layout.report import plots
from biofe_layout.verify.checks import check

INK = """() => {
  const canvas = document.getElementById("view");
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const data = copy.getImageData(0, 0, canvas.width, canvas.height).data;
  let solid = 0, any = 0, sum = 0;
  for (let k = 3; k < data.length; k += 4) {
    solid += data[k] > 150; any += data[k] > 0; sum += data[k] * (k % 9973);
  }
  return {solid, any, sum};
}"""


@pytest.fixture(scope="module")
def browser():
    path = shutil.which("chromium") or pytest.skip("needs chromium")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture
def opened(browser):
    """Opens a datasheet, and afterwards holds it to no error and no request."""
    page, trouble = browser.new_page(viewport={"width": 1100, "height": 900}), []
    page.on("console", lambda message: trouble.append(message.text))
    page.on("pageerror", lambda error: trouble.append(str(error)))
    page.on("dialog", lambda dialog: trouble.append(dialog.message))
    page.on("request", lambda r: r.url.endswith("report.html") or trouble.append(r.url))

    def open_(made):
        page.goto((made.folder / "report.html").as_uri())
        page.wait_for_selector("#span:has-text('across')")
        return page

    yield open_
    page.close()
    assert trouble == []


def ink(page):
    page.evaluate("() => new Promise(done => requestAnimationFrame(() => setTimeout(done)))")
    return page.evaluate(INK)


def test_the_layout_zooms_pans_and_shows_layers_and_nets(opened, preset):
    made = preset("ccia_tcap")
    page = opened(made)
    page.locator("#view").scroll_into_view_if_needed()
    whole, span = ink(page), float(page.inner_text("#span").split()[0])
    view, (width, height) = page.locator("#view").bounding_box(), made.report["size_um"]
    fitted = max(width, height * view["width"] / view["height"])
    assert span == pytest.approx(fitted, rel=0.1) and whole["any"] > 100_000

    page.hover("#view")
    page.mouse.wheel(0, -100)
    zoomed = ink(page)
    assert float(page.inner_text("#span").split()[0]) == pytest.approx(span / 1.25, rel=0.01)
    page.mouse.down()
    page.mouse.move(300, 400)
    page.mouse.up()
    assert len({whole["sum"], zoomed["sum"], ink(page)["sum"]}) == 3
    page.click("#fit")
    assert ink(page) == whole

    page.uncheck("#layer-capm")
    page.uncheck("#layer-met3")
    page.uncheck("#layer-met4")
    assert ink(page)["sum"] < 0.8 * whole["sum"]
    page.select_option("#net", label="clk")
    assert 0 < ink(page)["solid"] < 0.01 * whole["solid"]


def test_a_click_finds_the_net_under_it(opened, preset):
    made = preset("ccia_tcap")
    page, verdict = opened(made), check(made.gds, made.netlist, made.name)
    x0, y0, x1, y1 = (1000 * side for side in verdict.box_um)
    plate = verdict.units["Xgm2_miller_p"][0].box
    view = page.locator("#view").bounding_box()
    scale = view["width"] / (1000 * float(page.inner_text("#span").split()[0]))
    x = view["width"] / 2 + scale * (plate[0] + plate[2] - x0 - x1) / 2
    y = view["height"] / 2 - scale * (plate[1] + plate[3] - y0 - y1) / 2
    page.click("#view", position={"x": x, "y": y})
    assert page.inner_text("#net option:checked") in ("i2p", "i2n")


def test_an_amplifiers_page_has_every_part_and_is_small(opened, preset):
    made = preset("ccia_tcap")
    page = opened(made)
    assert (made.folder / "report.html").stat().st_size < 5e6
    assert page.inner_text("#verdict").startswith("Passed")
    assert page.locator("svg.plot").count() == 12
    assert page.locator("details svg").count() == len([*made.folder.glob("schematic/*.sch")])
    assert ">fails<" not in page.content() and "a clock of 10 kHz" in page.inner_text("body")


def test_the_table_gives_min_typical_and_max_in_words(opened, preset):
    made = preset("ccia_tcap")
    page = opened(made)
    assert "nine process corners, from 0 to 70 °C, on 1 V ± 10 %" in page.inner_text("#verdict")
    text = page.inner_text("#figures")
    rows = {name: cells for name, *cells in (line.split("\t") for line in text.splitlines())}
    spread = made.report["spread"]["gain_db"]
    assert rows["Gain"][:3] == [f"{spread[end]:.4g} dB" for end in ("min", "typical", "max")]
    assert "_" not in text and not re.search(r"\d [af]V|\d u", text)
    for start in ("Output sw", "Output imp", "Input bias", "Input common", "Clock", "Yield"):
        name = next(name for name in rows if name.startswith(start))
        assert re.search(r"[1-9]", rows[name][1])
    sheet = (made.folder / "schematic/ccia_tcap_gm1.svg").read_text(encoding="utf-8")
    assert re.search(r"\d+ nA 2\d/V", sheet) and re.search(r"tail 0\.\d\d V", sheet)


def test_the_loads_that_it_names_are_driven_and_heavier_ones_are_not(opened, preset):
    made = preset("ccia_tcap")
    page = opened(made)
    least = page.inner_text("#figures tr:has-text('Load resistance') td:nth-child(2)")
    most = page.inner_text("#figures tr:has-text('Load capacitance') td:nth-child(4)")
    for load in ({"load_resistance": least}, {"load": most}):
        assert biofe.predict(made.folder, corner="ss", temperature=0, supply=0.9, **load).passed
    with pytest.raises(biofe.CircuitError, match="cannot drive a load_resistance"):
        biofe.predict(made.folder, load_resistance=parse_quantity(least, "Ω") / 10)


@pytest.mark.parametrize("name", ["input_pair", "cap_array", "tcap", "r2r", "chopper"])
def test_each_cells_page_opens(opened, preset, name):
    assert ink(opened(preset(name)))["any"] > 10_000


def test_a_missed_target_comes_first_and_text_stays_text(opened, tmp_path, monkeypatch):
    hostile = "</script><img src=x onerror=alert(1)>"
    monkeypatch.setattr(
        "biofe_layout.library.cells.cap_array.format_quantity", lambda f, *_: f"{hostile}{f}"
    )
    spec = {"generator": "tcap", "parameters": {"unit": 123e-15}}
    page = opened(biofe.build(spec | {"targets": {"area_um2": {"max": 1}}}, tmp_path))
    assert page.inner_text("#verdict").startswith("Failed")
    assert page.inner_text(".missed") == "≤ 1 µm²: missed" and hostile in page.inner_text("body")


def test_a_corner_that_fails_is_marked_and_equal_values_plot():
    picture = plots.by_case("Gain", {"tt": [40.0], "ff": [40.0], "ss": [None]}, "dB")
    assert picture.count("<circle") == 2 and ">fails<" in picture


def test_jupyter_gets_pictures(preset):
    made = preset("ccia_tcap")
    assert made._repr_png_().startswith(b"\x89PNG")
    assert biofe.predict(made.folder)._repr_html_().count("<svg") == 3


def test_a_build_without_a_datasheet_leaves_no_stale_one(copy_of):
    folder = copy_of("r2r").folder
    biofe.build("r2r", folder, {"bits": 3}, datasheet=False)
    assert not (folder / "report.html").exists()
