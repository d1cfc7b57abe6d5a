"""Other people's layouts, and planted faults, against the judge. scripts/ has the full runs."""

import importlib.util
import re
from pathlib import Path

import compare_capacitance
import fault_campaign
import make_tables
import pytest
import subjects
from conftest import require

import biofe_layout as biofe

# The rules that the layouts break, and their antenna faults. The judge's names for them differ.
EXPECTED = {
    "latch": ({"capm.11", "capm.2b"}, 0),
    "comparator": (set(), 0),
    "ladder": (set(), 0),
    "pump": (set(), 0),
    "dac": (set(), 11),
    "wowa": (set(), 3),
    "flash": ({"hvi.5", "licon.1b"}, 12),
    "array": ({"capm.11", "capm.2b"}, 0),
}
OUR_NAME = {"MR_capm.SP.2": "capm.2b", "MR_licon.CON.xx": "licon.1b"}


@pytest.mark.parametrize("name", subjects.REAL)
def test_drc_finds_the_known_faults_and_no_others(layouts, name):
    result = biofe.drc(*layouts.real(name)[:2])
    assert ({v.rule for v in result.violations}, len(result.antenna)) == EXPECTED[name]
    assert result.unchecked_layers == []


def test_the_judge_agrees_on_places_devices_and_capacitance(judge, layouts, preset, tmp_path):
    pairs = []
    for gds, top, _ in map(layouts.real, subjects.REAL):
        verdict, ours = judge.examine(gds, top=top), biofe.drc(gds, top)
        for rule, box in verdict["places"]:
            name = OUR_NAME.get(rule) or re.search(r"\((\S+)\)$", rule)[1]
            # Magic marks the room that a rule asks for, and hvi.5 asks for 0.7 um.
            assert any(judge.touches(box, v.box_um, 0.7) for v in ours.violations if v.rule == name)
        assert len(ours.antenna) == verdict["antenna"]
        (tmp_path / "magic.spice").write_text(verdict["extracted"])
        assert biofe.lvs(gds, tmp_path / "magic.spice", top).differences == []
        pairs += compare_capacitance.totals(gds, top, verdict["parasitic"]).values()
    for name in subjects.PRESETS:
        gds = preset(name).gds
        pairs += compare_capacitance.totals(gds, name, judge.examine(gds)["parasitic"]).values()
    median, tail = compare_capacitance.percentiles(pairs)
    assert len(pairs) > 250 and median <= 0.05 and tail <= 0.15


@pytest.mark.parametrize(
    ("name", "differences"),
    [("latch", []), ("comparator", []), ("ladder", ["pin VSUBS is not in the layout"])],
)
def test_lvs_with_the_designers_netlists(layouts, name, differences):
    gds, top, netlist = layouts.real(name)
    assert biofe.lvs(gds, netlist, top).differences == differences


@pytest.mark.parametrize("cell", ["dfrtp_1", "mux4_2", "conb_1", "diode_2", "decap_4", "xor3_4"])
def test_standard_cells_match_their_netlists_and_lack_only_taps(cell):
    require("sky130 models")
    library = Path(importlib.util.find_spec("sky130").origin).parent / "src/sky130_fd_sc_hd/cells"
    stem = library / cell.rpartition("_")[0] / f"sky130_fd_sc_hd__{cell}"
    assert biofe.lvs(f"{stem}.gds", f"{stem}.spice").differences == []
    assert {v.rule for v in biofe.drc(f"{stem}.gds").violations} <= {"nwell.4", "LU.2", "LU.3"}


@pytest.mark.parametrize("name", ["comparator", "ladder", "pump"])
def test_the_extracted_netlist_runs_in_ngspice(simulator, layouts, name):
    gds, top, _ = layouts.real(name)
    found = biofe.pex(gds, top=top)
    supply = next(pin for pin in found.pins if pin in ("VCC", "VPWR", "b7"))
    nodes = " ".join("high" if pin == supply else f"p{k}" for k, pin in enumerate(found.pins))
    bench = [f"Rpin{k} p{k} 0 1" for k in range(len(found.pins))]
    bench += [f"Xdut {nodes} {top}", "Vhigh high 0 1.8", ".option gmin=1e-12 abstol=1e-12"]
    printed = make_tables.ngspice([found.netlist, *bench], ["op", "print i(vhigh)"])
    assert 1e-12 < -printed["i(vhigh)"][0] < 1e-2


@pytest.mark.parametrize(
    "name", [n for n in fault_campaign.SHARES if n not in ("dac", "wowa", "flash")]
)
def test_no_planted_fault_that_the_judge_catches_is_missed(judge, layouts, name):
    seeds = [s for s in range(1000) if fault_campaign.ORDER[s % 50] == name]
    results = [fault_campaign.trial(seed) for seed in seeds[: 3 if name == "ccia_tcap" else 8]]
    assert any(result["judge"] for result in results)
    assert [result for result in results if result["judge"] and not result["ours"]] == []
