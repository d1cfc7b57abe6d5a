"""Other people's layouts, and planted faults, against Magic. Validation has the full runs."""

import importlib.util
from pathlib import Path

import pytest
from conftest import require

import biofe_layout as biofe
from validation import public_files
from validation.generated import tables
from validation.random_specs import SMALL_PRESETS
from validation.suites import capacitance, checks, planted_faults

# The rules that the layouts break, and their antenna faults.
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


@pytest.mark.parametrize("name", public_files.REAL)
def test_drc_finds_the_known_faults_and_no_others(layouts, name):
    result = biofe.drc(*layouts.real(name)[:2])
    assert ({v.rule for v in result.violations}, len(result.antenna)) == EXPECTED[name]
    assert result.unchecked_layers == []


def test_magic_agrees_on_places_devices_and_capacitance(magic, layouts, preset):
    pairs = []
    for gds, top, _ in map(layouts.real, ("latch", "comparator", "ladder", "pump", "dac")):
        verdict = magic.examine(gds, top=top)
        assert checks.disagreements(gds, top, verdict) == []
        # In the pump, Magic couples through a MIM's top plate.
        if "pump" not in top:
            pairs += capacitance.totals(gds, top, verdict["parasitic"]).values()
    for name in SMALL_PRESETS:
        gds = preset(name).gds
        pairs += capacitance.totals(gds, name, magic.extraction(gds, name)).values()
    median, tail = capacitance.percentiles(pairs)
    assert len(pairs) > 75 and median <= 0.05 and tail <= 0.15


def test_a_disagreement_with_magic_is_named(preset):
    made = preset("input_pair")
    extracted = made.netlist.read_text().replace("l=0.7", "l=0.9")
    verdict = {"places": [("Width (met1.1)", [0, 0, 1, 1])], "antenna": 1, "extracted": extracted}
    missed, antennas, *devices = checks.disagreements(made.gds, "input_pair", verdict)
    assert "met1.1 is missed" in missed and "0 antenna faults, against 1" in antennas and devices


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
    printed = tables.ngspice([found.netlist, *bench], ["op", "print i(vhigh)"])
    assert 1e-12 < -printed["i(vhigh)"][0] < 1e-2


@pytest.mark.parametrize(
    "name", [n for n in planted_faults.SHARES if n not in ("ccia_tcap", "dac", "wowa", "flash")]
)
def test_no_planted_fault_that_magic_catches_is_missed(magic, layouts, name, tmp_path):
    seeds = [s for s in range(1000) if planted_faults.ORDER[s % 50] == name]
    results = [planted_faults.trial(tmp_path, seed) for seed in seeds[:3]]
    assert any(result["theirs"] for result in results)
    assert [result for result in results if result["theirs"] and not result["ours"]] == []
