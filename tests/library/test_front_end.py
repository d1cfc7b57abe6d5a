"""The current-feedback amplifier, alone and in its front end."""

from itertools import pairwise

import pytest
from legibility import clashes

import biofe_layout as biofe
from biofe_layout.analysis.figures.operating import OperatingPoint
from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.analysis.solver.network import Network
from biofe_layout.library.amplifiers import cfia_frontend
from biofe_layout.library.amplifiers.cfia_frontend.parameters import Frontend, size
from biofe_layout.library.amplifiers.trimming import Trims
from biofe_layout.library.spec import load_spec
from biofe_layout.report.schematic.sheets import sheets
from biofe_layout.sizing.estimate import estimated


def assert_gains(after):
    gains = after["gains_db"]
    assert [gains[0], gains[31]] == pytest.approx([20.35, 55.14], abs=0.2)
    assert all(low < high for low, high in pairwise(gains)) and after["f_low_hz"] == 0


def test_the_amplifiers_schematic_has_its_gain_noise_and_speed():
    spec = load_spec("cfia")
    design = spec.generator.design(spec.parameters)
    found = estimated(design, spec, Physical(), with_area=False)
    assert found["gain_db"] == pytest.approx(20.35, abs=0.2)
    assert found["noise_at_200_hz_v_rthz"] <= 16e-9 and found["unity_gain_margin_deg"] >= 70
    assert found["unity_gain_hz"] == pytest.approx(500e3, rel=0.2)


@pytest.mark.long
def test_the_amplifier(tmp_path):
    made = biofe.build("cfia", tmp_path, datasheet=False)
    after = made.report["predicted"]["layout"]
    assert made.problems == []
    assert_gains(after)
    assert after["noise_at_200_hz_v_rthz"] <= 16e-9 and after["noise_at_1_hz_v_rthz"] <= 70e-9
    assert after["unity_gain_hz"] == pytest.approx(500e3, rel=0.15)
    assert after["unity_gain_margin_deg"] >= 70
    assert after["cmrr_db"] >= 114 and after["psrr_db"] >= 103
    # The other codes' gains are inferred from six, so one is solved whole.
    found = biofe.predict(tmp_path, setting=13)
    assert found.figures["gain_db"] == pytest.approx(after["gains_db"][13], abs=0.02)
    curve = zip(*(found.details["response"][key] for key in ("hertz", "gain_db")), strict=True)
    for hertz, gain in ((f, g) for f, g in curve if 30e3 < f < 120e3):
        first_order = abs(1 + 1j * hertz / found.figures["f_high_hz"])
        assert 10 ** ((found.figures["gain_db"] - gain) / 20) < 1.2 * first_order
    with pytest.raises(biofe.SpecError, match="setting.*0 to 31"):
        biofe.predict(tmp_path, setting=32)


@pytest.mark.long
def test_the_front_end(netlisted, tmp_path, at_room_temperature):
    made = biofe.build(at_room_temperature("cfia_frontend"), tmp_path)
    after = made.report["predicted"]["layout"]
    assert made.problems == [] and made.report["area_um2"] <= 0.7e6 and after["power_w"] <= 291e-6
    assert_gains(after)
    assert after["f_high_hz"] == pytest.approx(2e3, rel=0.1)
    assert after["dac_monotonic_yield"] >= 0.95 and after["adc_linearity_yield"] >= 0.95
    assert after["calibration_error_with_cv_v"][2] < 0.03 < after["calibration_error_v"][3]
    assert "Register map" in (tmp_path / "report.html").read_text(encoding="utf-8")
    assert biofe.lvs(made.gds, netlisted(tmp_path / "schematic", "cfia_frontend")).match


@pytest.mark.parametrize("volts", [0.02, 0.022, 0.025, 0.026, 0.05])
def test_each_offset_range_has_a_sense_resistor_that_can_be_drawn(volts):
    sizes = size(Frontend(offset_range=volts), Trims())
    assert sizes.amplifier.sense.l >= 500 and sizes.offset_range == pytest.approx(volts, rel=0.005)


def test_no_sheet_overlaps():
    spec = load_spec("cfia_frontend")
    drawn = sheets("top", spec.generator.design(spec.parameters).circuit, [], OperatingPoint())
    assert [clash for sheet in drawn for clash in clashes(sheet)] == []


def test_a_settings_bench_writes_its_code():
    for code, setting in enumerate(cfia_frontend.settings(Frontend())):
        held = setting.bench.probes.held(setting.bench)
        assert [held[f"g{k}"] > 0 for k in range(5)] == [bool(code >> k & 1) for k in range(5)]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({}, None),
        ({"word_read_back": 0}, "sdo"),
        ({"calibration_seconds": None}, "eoc"),
        ({"amplifier_after_v": 3e-3}, "not calibrated"),
        ({"gain_with_offset_db": 34.5}, "gain"),
        ({"codes": [2048, 2970]}, "codes"),
        ({"codes": [2048]}, "codes"),
    ],
)
def test_each_step_of_the_sequence_is_judged(change, words):
    found = {"word_read_back": 59, "calibration_seconds": 1e-3, "amplifier_after_v": 1e-3}
    found |= {"gain_with_offset_db": 36.5, "codes": [2048, 2950], "ideal_codes": [2048, 2950]}
    kept = {key: value for key, value in (found | change).items() if value is not None}
    faults = cfia_frontend.GENERATOR.trial(Frontend(), Network(), None).judge(kept)[1]
    assert len(faults) == bool(words) and all(words in fault for fault in faults)
