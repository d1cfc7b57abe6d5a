"""The netlists do in ngspice what the figures say."""

import math

import pytest

import biofe_layout as biofe
from biofe_layout.analysis.ngspice.running import read_vectors, run_deck
from validation.drivers import transient
from validation.generated import tables


def simulate(made, bench, control):
    name, pins = made.report["name"], " ".join(made.report["pins"])
    extracted = (made.folder / f"{name}.pex.spice").read_text()
    return tables.ngspice([extracted, f"Xdut {pins} {name}", "Vss vss 0 0", *bench], control)


@pytest.mark.long
def test_the_extracted_amplifier_works_as_predicted(magic, simulator, preset):
    made = preset("ccia_tcap")
    seen, predicted = (
        transient.measure(made.folder, frequency=625, quick=True),
        made.report["predicted"]["layout"],
    )
    roll_off = 10 * math.log10(1 + (625 / predicted["f_high_hz"]) ** 2)
    assert seen["gain_db"] == pytest.approx(predicted["gain_db"] - roll_off, abs=0.2)
    assert seen["power_w"] == pytest.approx(predicted["power_w"], rel=0.03)
    assert seen["residual_rms_v"] < 1.5e-3
    assert abs(seen["output_offset_v"]) < 2e-3
    assert seen["output_cm_v"] == pytest.approx(0.5, abs=0.15)
    assert seen["output_cm_rms_v"] < 5e-3


def test_a_segmented_ladder_converts(simulator, tmp_path):
    made = biofe.build("r2r", tmp_path, {"bits": 5, "thermometer_bits": 2, "r": "100k"})
    levels = {"b0": 1, "b1": 0, "b2": 1, "t0": 1, "t1": 1, "t2": 0}
    bench = [f"V{pin} {pin} 0 {0.1 * level}" for pin, level in levels.items()]
    printed = simulate(made, bench, ["op", "print v(out)"])
    assert printed["v(out)"][0] == pytest.approx(0.1 * 21 / 32, rel=2e-3)


@pytest.mark.parametrize("style", ["nmos", "cmos", "boosted"])
def test_a_chopper_swaps_through_its_predicted_resistance(simulator, tmp_path, style):
    made = biofe.build("chopper", tmp_path, {"style": style})
    bench = [
        "Vdd vdd 0 0.95",
        "Vck ck 0 pulse(0 0.95 0 20n 20n 50u 100u)",
        "Vckb ckb 0 pulse(0.95 0 0 20n 20n 50u 100u)",
        "Vp inp 0 0.476",
        "Vn inn 0 0.474",
        "Vop outp 0 0.475",
        "Von outn 0 0.475",
        ".option abstol=1e-13",
    ]
    control = [
        "tran 0.2u 400u",
        "let straight = i(vop) * (i(vop) gt 0)",
        "let crossed = i(vop) * (i(vop) lt 0)",
        "meas tran a find straight at=330u",
        "meas tran b find crossed at=380u",
        "print a",
        "print b",
    ]
    printed = simulate(made, bench, control)
    predicted = made.report["predicted"]["layout"]["on_resistance_ohm"]
    for current in (printed["a"][-1], -printed["b"][-1]):
        assert 1e-3 / current == pytest.approx(predicted, rel=0.4)


def test_raw_files_are_read_whatever_the_environment_asks_for(simulator, tmp_path, monkeypatch):
    monkeypatch.setenv("SPICE_ASCIIRAWFILE", "1")
    circuit = "* divider\nV1 a 0 1\nR1 a b 1k\nR2 b 0 3k\n"
    endings = {".tran 1u 5u": "out.raw", ".control\nop\nwrite out.raw\n.endc": ""}
    for ending, raw in endings.items():
        (tmp_path / "deck.spice").write_text(f"{circuit}{ending}\n.end\n")
        run_deck(tmp_path / "deck.spice", 60, raw=raw)
        assert read_vectors(tmp_path / "out.raw")["v(b)"][-1] == pytest.approx(0.75)
        (tmp_path / "out.raw").unlink()
