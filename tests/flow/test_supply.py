"""What the supply wires lose and carry."""

import klayout.db as kdb
import pytest
from drawing import editing, label, shapes
from netlists import card, written

import biofe_layout as biofe
from biofe_layout.flow import steps
from biofe_layout.verify.checks import check
from biofe_layout.verify.pex.supply import flow

BENCH = {"supplies": {"vdd": 1.8, "vss": 0}, "inputs": [], "outputs": ["out"]}
AT_ROOM = {"temperature": [27, 27], "supply": 0}


def divider(fingers):
    """Each finger of it draws about 90 uA."""
    return "\n".join([
        ".subckt divider out vdd vss",
        card("XM1 out vss vdd vdd", "pfet_01v8", f"W=2 L=0.6 m={fingers}"),
        card("XM2 out vdd vss vss", "nfet_01v8", f"W=1 L=1 m={fingers}"),
        ".ends\n",
    ])  # fmt: skip


def built(folder, fingers, **spec):
    document = {"netlist": str(written(folder, divider(fingers))), **spec}
    return biofe.build(document, folder / "out", datasheet=False)


def test_a_long_thin_wire_has_its_drop_and_its_density(tmp_path):
    made = built(tmp_path, 1, constraints={"pins": {"vdd": "top"}})
    before = flow(check(made.gds, made.netlist, made.name).parasitics, "vdd", 100e-6)
    with editing(made) as top:
        pin = label(top, "vdd")
        x, y = pin.text.x, pin.text.y
        shapes(top, "met3").insert(kdb.Box(x - 150, y, x + 150, y + 3_000_000))
        pin.transform(kdb.Trans(0, 2_999_900))
    after = flow(check(made.gds, made.netlist, made.name).parasitics, "vdd", 100e-6)
    # Ten thousand squares of 47 milliohms; and a via1 may carry 290 uA.
    assert after.drop_v - before.drop_v == pytest.approx(47e-3, abs=1e-3)
    assert after.density == pytest.approx(100 / 290, rel=0.01) and after.layer == "via1"


def test_the_report_has_the_current_that_was_solved(tmp_path):
    report = built(tmp_path, 1, bench=BENCH, conditions=AT_ROOM).report
    assert report["faults"] == []
    for pin in ("vdd", "vss"):
        own = report["supply"][pin]
        assert own["current_a"] == pytest.approx(report["spread"]["current_a"]["max"], rel=0.02)
        assert 0 < own["drop_v"] < 0.02 and 0 < own["density"] < 1


def test_weak_rails_are_widened_and_would_else_be_a_fault(tmp_path, monkeypatch):
    made = built(tmp_path, 12, bench=BENCH, conditions=AT_ROOM)
    assert made.problems == [] and made.report["currents"]["vss"] > 500e-6
    monkeypatch.setattr(steps, "widen", lambda _: None)
    faults = built(tmp_path, 12, bench=BENCH, conditions=AT_ROOM).problems
    assert "of its limit" in faults[0] and faults[0].startswith("supply: at")


def test_without_a_current_nothing_is_claimed(tmp_path):
    assert built(tmp_path, 1).report["supply"] == {}


def test_a_large_layouts_rails_are_a_grid(preset):
    # As trees they have over 90 ohms together.
    rails = preset("cfia").report["supply"].values()
    assert sum(rail["drop_v"] / rail["current_a"] for rail in rails) < 60
