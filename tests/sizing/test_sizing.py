"""From targets to a layout."""

import json
import math

import numpy as np
import pytest
import yaml
from hypothesis import given
from hypothesis import strategies as st

import biofe_layout as biofe
from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.analysis.verdict import targets
from biofe_layout.flow import size_loop
from biofe_layout.library.registry import find_generator
from biofe_layout.library.spec import load_spec
from biofe_layout.sizing import following, topology
from biofe_layout.sizing.estimate import estimated
from biofe_layout.sizing.search import Knob, Search


def spec(generator, parameters=None, **wanted):
    named = {"generator": generator} if generator else {}
    return {**named, "parameters": parameters or {}, "targets": wanted}


def searched(noise, is_drawable=lambda _: True):
    """The least current for a noise of (1 + 1 / c) / sqrt(current)."""

    def outcome(v):
        return np.log([v["current"], (1 + 1 / v["c"]) / math.sqrt(v["current"]) / noise])

    search = Search({"current": Knob(0.1, 100, 1), "c": Knob(0.5, 4, 1)}, [20], is_drawable)
    assert search.begin(outcome)
    search.improve(outcome, np.array([0.01]), 12, 1)
    return search


@given(st.floats(0.15, 3))
def test_the_search_finds_the_closed_forms_optimum(noise):
    search = searched(noise)
    assert search.found[1] <= 0
    assert search.values["current"] == pytest.approx((1.25 / noise) ** 2, rel=0.1)


def test_the_search_keeps_to_what_can_be_drawn():
    values = searched(0.5, lambda v: 1.2 < v["c"] < 2).values
    assert 1.8 < values["c"] < 2 and values["current"] == pytest.approx(9, rel=0.1)


@given(st.floats(1.1, 4), st.floats(0.001, 0.05))
def test_the_search_gets_past_a_step_just_short_of_its_target(step, beyond):
    def outcome(v):
        jump = 1.08 if v["current"] > step else 1
        return np.log([v["current"], jump * math.sqrt(step / v["current"]) * (1 + beyond)])

    search = Search({"current": Knob(0.1, 100, 1)}, [20], lambda _: True)
    assert search.begin(outcome)
    search.improve(outcome, np.array([0.01]), 6, 1)
    assert search.found[1] <= 0 and search.values["current"] < 1.45 * step


def test_a_follower_moves_by_what_its_layout_missed():
    window, limits = {"min": 39.9, "max": 40.1}, (26, 52)
    assert following.aimed(46, "gain_db", window, limits) == 40
    assert following.corrected(40, "gain_db", [40.2, 40.1], window, limits) == 39.85
    assert following.aimed([200, 1e3, 1e4], "f_high_hz", {"min": 9e4}, (100, 2e4)) == [2e4]


def test_every_generator_can_be_sized():
    for name in biofe.generators():
        known = {p.name for p in biofe.parameters(name)}
        assert {*find_generator(name).freedom.knobs, *find_generator(name).freedom.follows} <= known


@pytest.fixture(scope="module")
def amplifier(tmp_path_factory, at_room_temperature):
    asked = spec(
        "ccia_tcap",
        {"c_in": "2 pF", "f_chop": "10 kHz"},
        noise_rms_v={"max": "1.9 uV", "at": "typical"},
        gain_db={"min": 39.4, "max": 40.6},
    )
    return biofe.size(at_room_temperature(**asked), tmp_path_factory.mktemp("sized"))


def test_an_amplifier_misses_after_its_first_layout_and_meets_after_resizing(amplifier):
    first, *_, last = amplifier.report["sizing"]["rounds"]
    assert first["estimate"]["noise_rms_v"] <= 1.9e-6 < first["layout"]["noise_rms_v"]
    assert last["parameters"]["current"] > first["parameters"]["current"]
    assert amplifier.passed and amplifier.report["predicted"]["layout"]["noise_rms_v"] > 1.8e-6
    assert amplifier.report["sizing"]["binding"] == ["noise_rms_v"]


def test_what_the_user_set_stays_and_the_datasheet_shows_each_round(amplifier, simulator):
    report, page = amplifier.report, (amplifier.folder / "report.html").read_text(encoding="utf-8")
    assert (report["parameters"]["c_in"], report["parameters"]["f_chop"]) == (2e-12, 10e3)
    assert "1: ccia_tcap" in page and "2: ccia_tcap" in page and "rms” is missed by" in page
    confirmed = report["sizing"]["transistor_tier"]["noise_rms_v"]
    assert confirmed == pytest.approx(report["targets"]["noise_rms_v"]["value"], rel=0.02)


def test_an_arrays_ratio_error_is_known_only_from_its_layout(tmp_path):
    asked = spec("cap_array", {"counts": {"a": 16, "b": 1}}, ratio_error={"max": 0.002})
    made = biofe.size(asked, tmp_path / "sized", datasheet=False)
    first = made.report["sizing"]["rounds"][0]
    assert made.passed and first["estimate"]["ratio_error"] == 0 and first["problems"]
    again = biofe.build(made.folder / "spec.yaml", tmp_path / "again", datasheet=False)
    assert again.gds.read_bytes() == made.gds.read_bytes()


@pytest.mark.parametrize(
    ("asked", "figure", "low", "high"),
    [
        (spec("input_pair", offset_sigma_v={"max": "1 mV"}), "offset_sigma_v", 0.9e-3, 1e-3),
        (spec("r2r", {"bits": 10}, monotonic_yield={"min": 0.95}), "monotonic_yield", 0.95, 0.999),
    ],
)
def test_a_cell_is_no_larger_than_its_target_needs(asked, figure, low, high, tmp_path):
    made = biofe.size(asked, tmp_path, datasheet=False)
    assert made.passed and low <= made.report["predicted"]["layout"][figure] <= high


def test_the_user_chooses_what_to_minimise(tmp_path):
    asked = spec("input_pair", gm_s={"min": "20 uS"}, area_um2={"max": 2000})
    small, frugal = (
        biofe.size(asked, tmp_path, minimise=cost, datasheet=False).report
        for cost in ("area", "power")
    )
    assert small["area_um2"] < frugal["area_um2"]
    assert frugal["parameters"]["current"] < small["parameters"]["current"]


def test_targets_in_conflict_keep_the_nearest_design_and_say_what_binds(run, tmp_path):
    asked = spec("input_pair", {"length": 1}, offset_sigma_v={"max": "10 uV"})
    (tmp_path / "asked.yaml").write_text(yaml.safe_dump(asked))
    status, output, error = run("size", tmp_path / "asked.yaml", "-o", tmp_path / "out", "--json")
    value = json.loads(output)["targets"]["offset_sigma_v"]["value"]
    assert status == 1 and f"offset_sigma_v is missed by {100 * (value / 1e-5 - 1):,.1f}%" in error
    assert "width is at its most" in error and "fixes length" in error
    assert (tmp_path / "out/input_pair.gds").exists()


def test_a_target_far_out_of_reach_is_named_before_anything_is_drawn(monkeypatch, tmp_path):
    asked = spec("ccia_tcap", noise_rms_v={"max": "0.5 uV"}, power_w={"max": "1.2 uW"})
    said = []

    def drawn(_):
        raise InterruptedError

    monkeypatch.setattr(size_loop, "lay_out", drawn)
    with pytest.raises(InterruptedError):
        biofe.size(asked, tmp_path, warn=said.append)
    assert len(said) == 1 and "ccia_tcap cannot reach" in said[0]


def test_a_miss_at_one_corner_is_a_miss_and_is_sized_away(monkeypatch, tmp_path):
    """The pair stands in for an amplifier, with a corner at which its offset is a third larger."""
    lay_out = size_loop.Loop._lay_out

    def with_corner(loop, choice):
        done = lay_out(loop, choice)
        loop._note(done, "at hot", {"offset_sigma_v": 1.33 * done.layout.figures["offset_sigma_v"]})
        return done

    monkeypatch.setattr(size_loop.Loop, "_lay_out", with_corner)
    made = biofe.size(spec("input_pair", offset_sigma_v={"max": "1 mV"}), tmp_path, datasheet=False)
    assert made.report["sizing"]["rounds"][0]["problems"][0].endswith("at hot")
    assert made.passed and 0.68e-3 < made.report["targets"]["offset_sigma_v"]["value"] < 0.752e-3


def test_a_layout_that_fails_its_checks_is_never_kept(monkeypatch, tmp_path):
    lay_out = size_loop.lay_out

    def spoiled_once(sized):
        layout = lay_out(sized)
        layout.verdict.lvs.extend(["planted"] * (sized.folder.name == "0"))
        return layout

    monkeypatch.setattr(size_loop, "lay_out", spoiled_once)
    made = biofe.size(spec("input_pair", offset_sigma_v={"max": "1 mV"}), tmp_path, datasheet=False)
    account = made.report["sizing"]
    assert made.passed and account["kept"] == 2 and "planted" in account["rounds"][0]["problems"][0]


@pytest.mark.parametrize("reach", [(200, 1700), (200, 9500), (25_000, 1e5)])
def test_a_band_out_of_reach_becomes_the_nearest_in_reach(monkeypatch, reach):
    asked = spec("ccia_bandpass", f_high_hz={"min": "9 kHz"})
    (choice,), _ = topology.candidates(asked, {}, None, False)
    monkeypatch.setattr(choice, "_limits", lambda _: (1, 1e6))
    monkeypatch.setattr(choice, "_begin", lambda: reach[0] < choice._set["bandwidth"] < reach[1])
    assert choice._begins_at_other_band("bandwidth") and choice._begin()
    assert min(abs(math.log(choice._set["bandwidth"] / end)) for end in reach) < 0.1


def test_only_the_topology_with_a_high_pass_can_have_one():
    fixed = {"current": "3 uA", "f_chop": "5 kHz", "c_in": "10 pF"}
    asked = spec(None, fixed, f_low_hz={"min": 0.2, "max": 1}, f_high_hz={"min": 500})
    choices, refused = topology.candidates(asked, {}, None, False)
    best, *others = topology.ranked(choices, refused, 2)
    assert best.asked.generator.name == "ccia_bandpass" and "meets" in topology.standing(best)
    assert others and all("f_low_hz is missed" in topology.standing(other) for other in others)
    assert "c_in" in str(refused["cfia"])


@pytest.mark.parametrize("outside", [{"offset": "-100 mV"}, {"electrodes": "dry"}])
def test_an_offset_rules_out_what_passes_dc_and_sizes_the_servo(outside):
    asked = spec(None, gain_db={"min": 39.5}) | {"environment": outside}
    choices, refused = topology.candidates(asked, {}, None, False)
    found = {choice.asked.generator.name: choice.spec.parameters for choice in choices}
    assert found.keys() == {"channel", "ccia_bandpass"}
    assert found["ccia_bandpass"].electrode_offset == pytest.approx(0.1)
    assert all("passes DC" in str(error) for error in refused.values()) and len(refused) == 3
    assert not topology.candidates(asked | {"environment": {"offset": "5 mV"}}, {}, None, False)[1]


QUIET = {"noise_rms_v": {"max": "0.1 uV"}, "power_w": {"max": "0.5 uW"}}


@pytest.mark.parametrize(
    ("asked", "options", "words"),
    [
        (spec("ccia_tcap", **QUIET), [], "NEF of 0.19, which is beyond physics"),
        (spec(None, **QUIET), [], "beyond physics"),
        (spec("cfia", nef={"max": 0.9}), [], "without current reuse"),
        (spec("ccia_sqi", nef={"max": 0.6}), [], "uses its current twice"),
        (spec("ccia_tcap"), [], "none to size for"),
        (spec("ccia_tcap", gain_db={"min": 41, "max": 40}), [], "min is above max"),
        (spec("ccia_tcap", power_w={"max": 0}), [], "nothing has"),
        (spec("r2r", monotonic_yield={"min": 95}), [], "0 to 1"),
        (spec(None, noise_v={"max": 1}), [], "Did you mean noise_rms_v"),
        (spec("r2r", inl_lsb={"max": 1}), ["--minimise", "noise"], "Allowed: area"),
        (spec("r2r", inl_lsb={"max": 1}), ["--corners"], "only an amplifier"),
        (spec("ccia_sqi", {"supply": 0.5}, power_w={"max": 1}), [], "too low"),
    ],
)
def test_bad_targets_are_refused_and_write_nothing(run, tmp_path, asked, options, words):
    (tmp_path / "asked.yaml").write_text(yaml.safe_dump(asked))
    status, _, error = run("size", tmp_path / "asked.yaml", "-o", tmp_path / "out", *options)
    assert status == 2 and words in error and not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["ecg", "eeg", "lfp", "ap"])
def test_a_signals_preset_meets_its_targets_on_the_schematic(name):
    """The suite verdict/presets holds their layouts to the targets at every corner."""
    loaded = load_spec(name)
    assert set(loaded.generator.freedom.knobs) <= loaded.parameters.model_fields_set
    design = loaded.generator.design(loaded.parameters)
    found = estimated(design, loaded, Physical(), with_area=False)
    # The gain is sized with its wiring, so the schematic's is a little off.
    others = {key: bounds for key, bounds in loaded.targets.items() if key != "gain_db"}
    assert "noise_rms_v" in others and targets.missed(targets.judged(others, found)) == []
    assert found["gain_db"] == pytest.approx(loaded.parameters.gain, abs=1)


def test_a_noise_band_near_the_clock_is_refused(tmp_path):
    with pytest.raises(biofe.SpecError, match="noise_band.*6 kHz"):
        biofe.build("ccia_tcap", tmp_path, {"noise_band": [300, "10 kHz"]})


def test_the_noise_is_summed_over_the_specs_band(copy_of):
    made = copy_of("ccia_tcap")
    report = json.loads(json.dumps(made.report))
    report["parameters"]["noise_band"] = report["bench"]["noise_band"] = [100, 150]
    (made.folder / "report.json").write_text(json.dumps(report))
    found, whole = biofe.predict(made.folder).figures, report["predicted"]["layout"]
    assert found["noise_rms_v"] == pytest.approx(whole["noise_rms_v"] / 2, rel=0.02)
    assert found["gain_db"] == pytest.approx(whole["gain_db"], abs=1e-3)
