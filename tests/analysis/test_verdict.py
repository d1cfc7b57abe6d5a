"""An amplifier's verdict: its conditions, its environment, and the faults that it must catch."""

import json
import re
from dataclasses import replace

import pytest
import yaml

import biofe_layout as biofe
from biofe_layout.analysis.figures.amplifier import analyse
from biofe_layout.analysis.figures.environment import Environment
from biofe_layout.analysis.figures.rejection import DIFFERENTIAL
from biofe_layout.analysis.models import passives
from biofe_layout.analysis.models.conditions import CORNERS, Conditions
from biofe_layout.analysis.ngspice.deck import deck
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.verdict import corner_table, faults, targets
from biofe_layout.analysis.verdict.corners import Case, Ranges
from biofe_layout.circuit.spice.elements import plain_model
from biofe_layout.library.amplifiers.trimming import Goal
from biofe_layout.library.spec import load_spec

SLOW = Case(Conditions("ss", 0), 0.9)


def with_resistor(chip, stem, scale):
    changed = (
        replace(r, scale=scale) if r.name.startswith(stem) else r for r in chip.network.resistors
    )
    return replace(chip, network=replace(chip.network, resistors=tuple(changed)))


def test_the_cases_cross_every_corner_with_the_ends_of_heat_and_supply():
    ranges = Ranges((10, 45), 0.05)
    cases = ranges.cases()
    assert cases[0] == Case() and set(ranges.likeliest()) < set(cases)
    for corner in CORNERS:
        assert {Case(Conditions(corner, c), f) for c in (10, 45) for f in (0.95, 1.05)} < {*cases}


def test_the_whole_table_finds_nothing_that_the_build_did_not(preset):
    made = preset("ccia_tcap")
    whole = biofe.predict(made.folder, corners=True)
    assert made.passed and whole.passed and len(whole.details["corners"]) == len(Ranges().cases())
    for key in ("gain_db", "f_high_hz", "noise_rms_v", "power_w", "cmrr_db", "output_swing_v"):
        built, full = made.report["spread"][key], whole.details["spread"][key]
        assert built["min"] < built["typical"] <= built["max"]
        assert built == pytest.approx(full, abs=0.15 * (full["max"] - full["min"]))
    assert (
        made.report["spread"]["gain_db"]["typical"] == made.report["predicted"]["layout"]["gain_db"]
    )


def test_a_target_that_is_nearly_missed_gets_every_case(chip):
    def rows(most):
        def run_all(_, cases):
            return [{"faults": [], "is_near": False, "x": case.factor} for case in cases]

        return len(
            corner_table.table(chip.chip(), Ranges(), {"x": {"max": most}}, run_all=run_all).rows
        )

    assert (rows(1.2), rows(1.11)) == (len(Ranges().likeliest()), len(Ranges().cases()))


def test_a_target_holds_at_every_case_unless_it_is_typical():
    hot = Case(Conditions("ff", 70), 1.1).described(1.0) | {"noise_rms_v": 2e-6}
    asked = {"noise_rms_v": {"max": 1.5e-6}}
    results = targets.judged(asked, {"noise_rms_v": 1e-6}, [hot])
    assert targets.missed(results) == [
        "target noise_rms_v is missed: 2 uV, against max 1.5 uV, at ff, 70 C, 1.1 V"
    ]
    asked["noise_rms_v"]["at"] = "typical"
    assert targets.judged(asked, {"noise_rms_v": 1e-6}, [hot])["noise_rms_v"]["met"]


def test_a_typical_target_is_not_held_at_another_corner():
    stored = {"targets": {"power_w": {"max": 1e-6, "at": "typical", "met": True}}}
    assert "power_w" in targets.stored_targets(stored, {"power_w"}, typical=True)
    assert targets.stored_targets(stored, {"power_w"}, typical=False) == {}


def test_a_fault_at_one_corner_alone_is_caught(chip):
    """With three times the bias, a slow and cold chip on a low supply has no room."""
    hungry = with_resistor(chip.chip(), "bias_set", 0.3)
    rows = [
        corner_table.at_case(hungry, corner_table.Depth(), case)
        for case in (Case(), Case(Conditions("sf", 0), 0.9))
    ]
    assert "error" not in rows[0]
    assert any(
        re.match(r"at sf, 0 C, 0.9 V: \w+ is out of saturation", x)
        for x in corner_table.Table(rows).faults
    )


def test_a_supply_past_the_transistors_rating_is_caught(chip):
    rows = [
        corner_table.at_case(chip.chip(), corner_table.Depth(), Case(factor=x)) for x in (1.98, 2.1)
    ]
    assert [any("overstresses" in line for line in row["faults"]) for row in rows] == [False, True]


def test_a_bias_that_starts_too_late_for_the_reset_is_caught(chip):
    usual, started = chip.chip(), corner_table.Depth(started=[SLOW])
    assert corner_table.at_case(usual, started, SLOW)["faults"] == []
    farads = {**chip.network.farads, ("vbp", "vdd"): 2e-9}
    sluggish = replace(usual, network=replace(chip.network, farads=farads))
    assert corner_table.at_case(sluggish, corner_table.Depth(), SLOW)["faults"] == []
    (line,) = corner_table.at_case(sluggish, started, SLOW)["faults"]
    assert "it has not settled 5 ms after power-up" in line


def test_a_fault_in_another_setting_is_caught(chip):
    usual = chip.chip()
    planted = replace(usual, others={3: replace(usual.meant, gain_db=46)})
    (line,) = corner_table.at_case(planted, corner_table.Depth(switched=[SLOW]), SLOW)["faults"]
    assert re.match(r"in setting 3, the gain is (39|40)\.\d+ dB, and should be 46", line)


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"gain_db": 38.9}, "the gain is 38.90 dB"),
        ({"f_high_hz": 390}, "the bandwidth is 390 Hz"),
        ({"least_loop_margin_deg": 20}, "a loop rings"),
        ({"ripple_v": 0.1}, "over a tenth of the output's swing"),
        ({"ripple_v": 0.01, "f_high_hz": 11e3}, "10 mV of ripple at 10 kHz lies inside the band"),
    ],
)
def test_each_fault_of_the_figures_is_named(chip, changed, words):
    figures, meant = chip.report["predicted"]["layout"], chip.chip().meant
    assert faults.of_figures(figures, meant) == []
    (line,) = faults.of_figures(figures | changed, meant)
    assert words in line


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"f_high_hz": 694}, "the bandwidth is 694 Hz, not 760 Hz"),
        ({"gain_db": 51.6}, "the gain is 51.60 dB, not 52"),
        ({"f_low_hz": 0.2}, "the lower corner is 200 mHz, not 100 mHz"),
        ({"current_a": 14e-6}, "the current is 14 uA, not 12 uA"),
    ],
)
def test_a_typical_chip_must_have_what_was_asked(changed, words):
    goal = Goal(52, [760], 12e-6, 0.1)
    found = {"gain_db": 52.1, "f_high_hz": 740, "f_low_hz": 0.09, "current_a": 12e-6}
    assert goal.missed(found) == []
    (line,) = goal.missed(found | changed)
    assert words in line


def test_a_build_that_misses_its_band_and_has_ripple_inside_it_fails(
    run, tmp_path, at_room_temperature, monkeypatch
):
    monkeypatch.setattr("biofe_layout.flow.steps._RESIZINGS", 0)
    monkeypatch.setattr("biofe_layout.library.amplifiers.trimming._BANDWIDTH_WINDOW", 0.005)
    monkeypatch.setattr(Ranges, "cases", lambda _: [Case()])
    monkeypatch.setattr(Ranges, "likeliest", Ranges.cases)
    asked = at_room_temperature(
        "ccia_bandpass", parameters={"bandwidth": 3000, "f_chop": 1000, "c_in": "3 pF", "gain": 30}
    )
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump(asked))
    status, _, error = run(
        "build", tmp_path / "spec.yaml", "-o", tmp_path / "out", "--no-datasheet"
    )
    assert status == 1 and "of ripple at 1 kHz lies inside the band" in error
    assert re.search(r"the bandwidth is [\d.]+ kHz, not 3 kHz", error)


def test_a_pad_costs_the_unbalanced_cmrr(preset):
    made = preset("ccia_tcap")
    bare = biofe.predict(made.folder, input_capacitance=0).figures["cmrr_unbalanced_db"]
    # 5 pF behind 51 kohm beside 47 nF, at 50 Hz, is 83.9 dB.
    assert made.report["predicted"]["layout"]["cmrr_unbalanced_db"] == pytest.approx(83.3, abs=0.7)
    assert bare > 100


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--load-resistance", "1 Meg"), "the outputs cannot drive a load_resistance of 1 MΩ"),
        (("--load", "20 nF"), "the outputs cannot drive a load of 20 nF"),
        (("--offset", "30 mV", "--load", "8 pF"), "the inputs cannot take an offset of 30 mV"),
    ],
)
def test_surroundings_that_it_cannot_take_are_named_as_the_cause(run, preset, options, words):
    status, _, error = run("predict", preset("ccia_tcap").folder, *options)
    assert status == 1 and words in error


def test_the_output_impedance_tells_what_a_load_takes(chip):
    bare = analyse(chip.network, chip.bench)
    ohms, across = bare.figures()["output_impedance_ohm"], 3e6
    loaded = bare.varied(replace(chip.network, ohms={("outn", "outp"): across}))
    gains = [found.from_pins(DIFFERENTIAL, 50) for found in (bare, loaded)]
    # The resistor also loads the output at the clock's harmonics, which the figure leaves out.
    assert abs(gains[0] / gains[1] - 1) == pytest.approx(ohms / across, rel=0.2)


def test_a_transient_has_the_same_surroundings(simulator, chip):
    bench = chip.bench.within(Environment(20e-12, 1e7, 3e-12, 0.05))
    cards = deck(Transient("x", chip.network, 1e-3), bench, Conditions())
    for card in ("C_outn_0 outn 0 2e-11", "R_outp_0 outp 0 1e+07", "C_inn_0 inn 0 3e-12"):
        assert card in cards
    assert re.search(r"Vinput0 input0 0 pwl\(\n\+ 0 0\n\+ 0.0001 0.05\)", cards)


def test_the_two_libraries_agree_on_the_bias_resistor_and_not_on_a_narrow_one(chip):
    def ratio(model):
        usual, binned = (
            passives.segment(model, plain_model(model)[1], 20_000, Conditions(binned=b)).whole
            for b in (False, True)
        )
        return usual / binned

    (bias,) = (r for r in chip.network.resistors if r.name.startswith("bias_set"))
    assert ratio("res_xhigh_po_0p35") == pytest.approx(147.3 / 114.9, rel=0.005)
    assert ratio(bias.model) < 1.05


def test_conditions_and_environment_are_read_as_people_write_them_and_are_stored():
    spec = load_spec({
        "generator": "ccia_tcap",
        "conditions": {"Temperature": ["10 °C", "45C"], "supply": "±5 %"},
        "environment": {"load": "20 pF", "load_resistance": "10 Meg", "offset": "-2 mV"},
        "targets": {"power_w": {"max": "2 uW", "at": "Typical"}},
    })  # fmt: skip
    assert spec.ranges == Ranges((10, 45), 0.05)
    assert spec.environment == Environment(20e-12, 10e6, 5e-12, -2e-3)
    assert spec.targets == {"power_w": {"max": 2e-6, "at": "typical"}}
    again = load_spec(yaml.safe_load(spec.to_yaml()))
    assert (again.ranges, again.environment, again.targets) == (
        spec.ranges,
        spec.environment,
        spec.targets,
    )


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"conditions": {"temperature": [70, 0]}}, "conditions.temperature.*order"),
        ({"conditions": {"temperature": [0, 200]}}, "conditions.temperature.*-40 to 125"),
        ({"conditions": {"temperature": "0-70"}}, r"not a range. Allowed: \[LOW, HIGH\]"),
        ({"conditions": {"supply": 10}}, "conditions.supply.*20 %"),
        ({"conditions": {"suply": "5 %"}}, "Did you mean supply"),
        ({"environment": {"load": "5 kHz"}}, "environment.load.*not in F"),
        ({"environment": {"load_resistance": 0}}, "environment.load_resistance.*out of range"),
        ({"targets": {"power_w": {"max": 1, "at": "ss"}}}, "Allowed: typical"),
        ({"generator": "tcap", "environment": {"load": "1 pF"}}, "only an amplifier"),
    ],
)
def test_bad_conditions_and_surroundings_are_named(run, tmp_path, keys, words):
    (tmp_path / "spec.yaml").write_text(json.dumps({"generator": "ccia_tcap"} | keys))
    status, _, error = run("build", tmp_path / "spec.yaml", "-o", tmp_path / "out")
    assert status == 2 and re.search(words, error) and not (tmp_path / "out").exists()
