"""A spec's bench: what it may say, and what is refused."""

import json

import pytest

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.errors import SpecError
from biofe_layout.library.benches import bench_of

PINS = ["VDD", "VSS", "in+", "in-", "ua[0]", "iref", "clk", "reset"]
OPAMP = {
    "supplies": {"vdd": "1.8 V", "vss": 0},
    "drive": {"IREF": {"current": "-10 uA"}},
    "inputs": ["IN+", "in-"],
    "outputs": "UA[0]",
    "feedback": "Unity",
}
CLOCKED = {"clk": {"clock": "10 kHz"}, "reset": [[0, 1.8], ["1 ms", 1.8], ["1.001 ms", 0]]}


def test_quantities_are_read_and_pins_spelt_as_in_the_circuit():
    bench = bench_of(OPAMP, PINS)
    assert bench == Bench(
        supplies={"VDD": 1.8, "VSS": 0},
        drive={"iref": {"current": -1e-5}},
        inputs=("in+", "in-"),
        outputs="ua[0]",
        feedback="unity",
    )
    assert (bench.input_cm, bench.f_chop, bench.f_test) == (0.9, 0, 1e3)


def test_the_defaults_follow_the_clock_and_the_reset():
    bench = bench_of(OPAMP | {"drive": CLOCKED}, PINS)
    assert (bench.f_chop, bench.f_test) == (1e4, 200) and 1e-3 < bench.settle < 20e-3


def test_the_usual_pins_count_only_if_the_circuit_has_them():
    supplies = {"supplies": OPAMP["supplies"]}
    assert bench_of(supplies, PINS).inputs == ()
    assert bench_of(supplies, [*PINS, "INP", "INN", "outp", "outn"]).inputs == ("INP", "INN")


@pytest.mark.parametrize(
    "document",
    [OPAMP, OPAMP | {"drive": CLOCKED, "noise_band": [1, "1 kHz"]}, {"supplies": {"vdd": 1}}],
)
def test_a_reported_bench_is_read_back_the_same(document):
    bench = bench_of(document, PINS)
    assert bench_of(json.loads(json.dumps(bench.reported())), PINS) == bench


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"suplies": {}}, "Did you mean supplies"),
        ({"supplies": None}, "bench.supplies: missing"),
        ({"supplies": [1.8]}, "not a mapping"),
        ({"supplies": {"vdd": "1.8 uA"}}, "bench.supplies.vdd"),
        ({"supplies": {"vss": 0}}, "nothing powers"),
        ({"supplies": {"vcc": 1.8}}, "no pin named vcc"),
        ({"drive": {"vdd": 1}}, "already in supplies"),
        ({"drive": {"clk": {"period": 1}}}, "not a drive"),
        ({"drive": {"clk": {"clock": 0}}}, "bench.drive.clk.clock"),
        ({"drive": {"reset": [0, 1]}}, "not a list of points"),
        ({"drive": {"reset": [[1, 0], [0, 1]]}}, "must rise"),
        ({"drive": CLOCKED, "settle": "0.5 ms"}, "before the drive's last point"),
        ({"drive": CLOCKED, "f_test": "6 kHz"}, "alias"),
        ({"drive": CLOCKED, "noise_band": [1, 9e3]}, "too near"),
        ({"inputs": ["in+", "in-", "clk"]}, "one pin, or"),
        ({"inputs": "in+"}, "op-amp's two pins"),
        ({"outputs": None}, "outputs: missing"),
        ({"feedback": "half"}, "unknown kind"),
        ({"f_chop": "1 kHz"}, "no pin has a clock"),
        ({"f_test": 0}, "above zero"),
        ({"noise_band": [10, 1]}, "out of order"),
    ],
)
def test_a_bad_bench_is_refused_with_its_cause(change, cause):
    with pytest.raises(SpecError, match=cause):
        bench_of(OPAMP | change, PINS)
