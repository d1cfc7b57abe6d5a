"""The DAC, the comparator and the ADC."""

import re
import shutil
from dataclasses import replace

import numpy as np
import pytest
from drawing import vouch_for

import biofe_layout as biofe
from biofe_layout.analysis.figures import ladder_linearity
from biofe_layout.analysis.figures.netlists import network
from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.ngspice import logic
from biofe_layout.circuit.devices import Mim
from biofe_layout.library.cells import r2r
from biofe_layout.library.converters import adc, comparator, dac
from biofe_layout.library.registry import GENERATORS

CHANGED = {
    "comparator": {"width": 20, "length": 1},
    "dac": {"bits": 9, "r": "20k"},
    "adc": {"bits": 8, "unit": "50f"},
}


@pytest.fixture(scope="module")
def small(tmp_path_factory):
    builds = {}

    def get(name):
        if name not in builds:
            builds[name] = biofe.build(name, tmp_path_factory.mktemp(name), CHANGED[name])
        return builds[name]

    return get


def damaged(made, folder, pattern, replacement):
    """A copy whose extracted netlist has a fault."""
    shutil.copytree(made.folder, folder)
    extracted = made.netlist.with_suffix(".pex.spice")
    text, count = re.subn(pattern, replacement, extracted.read_text())
    assert count
    (folder / extracted.name).write_text(text)
    vouch_for(folder)
    return folder


@pytest.mark.parametrize("name", CHANGED)
def test_each_is_clean(magic, netlisted, small, name):
    made = small(name)
    assert made.problems == [] and magic.examine(made.gds, made.netlist)["clean"]
    assert biofe.lvs(made.gds, netlisted(made.folder / "schematic", name)).match


def test_parallel_mims_of_two_sizes_fail_a_build_as_they_fail_netgen(tmp_path, monkeypatch):
    whole = comparator.GENERATOR.design

    def with_a_second_load(parameters):
        design = whole(parameters)
        design.circuit.matched("extra", Mim.of(60e-15), None, "extra", top="xp xn", bottom="vss")
        return design

    monkeypatch.setitem(
        GENERATORS, "comparator", replace(comparator.GENERATOR, design=with_a_second_load)
    )
    made = biofe.build("comparator", tmp_path, datasheet=False)
    assert "parallel MIMs of two sizes" in made.problems[0]


def test_the_dacs_transient_has_the_predicted_errors_and_shows_a_fault(small, tmp_path):
    made = small("dac")
    found = biofe.sim(made.folder, tmp_path / "sim")
    assert found.problems == []
    # The transient has no wire resistance, and so is the schematic's.
    for key in ("dnl_lsb", "inl_lsb"):
        wanted = made.report["predicted"]["schematic"][f"systematic_{key}"]
        assert found.figures[key] == pytest.approx(wanted, abs=0.03)
    shorted = damaged(made, tmp_path / "bad", r"(?m)^(X.*) d6\b", r"\1 d5")
    assert "not monotonic" in biofe.sim(shorted).problems[0]


def test_both_engines_time_the_comparator_alike(simulator, small, tmp_path):
    ours, theirs = (
        biofe.sim(small("comparator").folder, tmp_path, engine=engine).figures
        for engine in ("builtin", "ngspice")
    )
    assert ours == pytest.approx(theirs, rel=0.03, abs=1e-12)


def test_the_comparator_decides_and_a_deaf_one_is_caught(small, tmp_path):
    found = biofe.sim(small("comparator").folder, tmp_path / "sim")
    assert found.problems == [] and abs(found.figures["offset_v"]) < 1e-3
    deaf = damaged(small("comparator"), tmp_path / "bad", r"(?m)^(X.*) inn\b", r"\1 vss")
    assert "do not follow" in biofe.sim(deaf).problems[0]


def test_the_adc_has_both_codes_at_each_carry(small, tmp_path):
    found = biofe.sim(small("adc").folder, tmp_path, jobs=1).figures
    assert found["codes"] == found["ideal_codes"] and found["codes"][:2] == [127, 128]


def test_the_adcs_inputs_are_loaded_alike(small):
    (pair,) = (p for p in small("adc").report["pairs"] if p["nets"] == ["inp", "inn"])
    assert pair["capacitance_imbalance"] < 0.02


def test_an_adc_whose_codes_are_off_is_caught(small):
    chip = network(small("adc").folder, "adc", extracted=False)
    trial = adc.GENERATOR.trial(adc.Adc(bits=8), chip, None)
    right = trial.judge({"first": [], "second": []})[0]["ideal_codes"]
    wrong = [*right[:-1], right[-1] + 2]
    for codes, words in ((right, None), (wrong, "1 LSB off"), (right[1:], "ready rose 11")):
        faults = trial.judge({"first": codes, "second": []})[1]
        assert words in faults[0] if words else faults == []


@pytest.mark.parametrize(
    ("options", "words"),
    [({"supply": 1.5}, "reference"), ({"setting": 1}, "no pins"), ({"frequency": 9}, "not an amp")],
)
def test_options_that_do_not_apply_are_refused(small, options, words):
    with pytest.raises(biofe.SpecError, match=words):
        biofe.sim(small("comparator").folder, **options)


@pytest.mark.parametrize(("binary", "top"), [(5, 0), (4, 1), (3, 3)])
def test_the_ladders_levels_are_those_of_nodal_analysis(binary, top):
    taps, random = list(r2r.taps(binary, top).values()), np.random.default_rng(0)
    legs, rungs = random.uniform(1.8, 2.2, (1, len(taps))), random.uniform(0.9, 1.1, (1, max(taps)))
    found = ladder_linearity.levels(legs, rungs, (0.02, 0.1), 1)[0]
    assert len(found) == 2 ** (binary + top)
    for code, level in enumerate(found):
        bits = [code >> k & 1 for k in range(binary)]
        high = np.array([1, *bits, *(k < code >> binary for k in range(2**top - 1))])
        weights = ladder_linearity.leg_weights(legs + np.where(high, 0.1, 0.02), taps, rungs)
        assert level == pytest.approx(weights[0] @ high)


def test_the_dacs_yield_falls_with_wire_resistance_and_with_small_resistors():
    s = dac.size(dac.Dac())
    narrow = replace(s, unit=replace(s.unit, l=s.unit.l // 16), strength=16)
    cases = (s, Physical()), (s, Physical(resistance={"p_t7": 40e3})), (narrow, Physical())
    sound, wired, small = (dac.figures(*case) for case in cases)
    assert sound["monotonic_yield"] >= 0.95 and small["monotonic_yield"] < 0.7
    assert wired["systematic_dnl_lsb"] > 2 and wired["monotonic_yield"] < 0.1


def test_the_adcs_linearity_sees_a_wrong_bridge_and_a_stray_wire():
    s = adc.size(adc.Adc())
    wiring = {(f"core_fine{side}", "vss"): 34e-15 for side in "pn"}
    wider = replace(s, bridge=Mim.of(1.15 * s.bridge.capacitance))
    stray = Physical(wiring | {("b11", "core_topp"): 9e-15})
    cases = (s, Physical(wiring)), (wider, Physical(wiring)), (s, stray)
    sound, *faulty = (adc.figures(*case)["systematic_dnl_lsb"] for case in cases)
    assert sound < 0.05 and min(faulty) > 1.5


def test_the_logics_shared_models_follow_the_corner(simulator, small):
    chip = network(small("adc").folder, "adc", extracted=True)
    blocks = ["sar", "drive"]
    slow, fast = (logic.shared_models(chip, blocks, Conditions(corner)) for corner in ("ss", "ff"))
    assert {name.split("_")[0] for name in slow} == set(blocks) and len(set(slow.values())) == 2
    assert all(slow[name].shift != fast[name].shift for name in slow)
    fewer = logic.uncoupled(chip, blocks).farads
    assert len(fewer) < len(chip.farads) / 2
    for net in ("sar_tick", "core_topp"):
        before, after = (
            sum(c for ends, c in f.items() if net in ends) for f in (chip.farads, fewer)
        )
        assert after == pytest.approx(before, abs=1e-20)
