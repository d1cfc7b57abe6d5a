"""Recordings: the linear models against full stepping, the noise, the mains and the plot."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

import biofe_layout as biofe
from biofe_layout.analysis.solver import following
from biofe_layout.analysis.transient import builtin, recording

CLIPPING = np.array(
    [[0, 0], [2e-3, 0], [2.01e-3, 0.03], [8e-3, 0.03], [8.01e-3, 1e-3], [0.02, 1e-3]]
)


def output(chip, samples, is_stepped=False):
    experiment = recording.experiment(chip.network, chip.chip().meant, samples, recording.Mains())
    run = replace(experiment.run, resolution=0.0) if is_stepped else experiment.run
    return experiment.read(builtin.simulate(chip.bench, chip.conditions, run))


def test_a_step_that_clips_is_the_circuits_own_and_a_linear_model_would_not_be(chip, monkeypatch):
    stepped = output(chip, CLIPPING, is_stepped=True)["played"].output

    def error():
        return np.linalg.norm(output(chip, CLIPPING)["played"].output - stepped)

    assert 0.4 < stepped.max() < 1 and error() < 0.01 * np.linalg.norm(stepped)
    monkeypatch.setattr(following, "_FIRST_REACH", 100.0)
    monkeypatch.setattr(following, "_FIRST_PATIENCE", 10**6)
    monkeypatch.setattr(following.Follower, "_excess", lambda *_: 0.0)
    monkeypatch.setattr("biofe_layout.analysis.transient.playback._DETAIL", 10.0)
    assert error() > np.linalg.norm(stepped)


def test_a_pulse_between_two_knots_is_not_lost(chip):
    pulse = np.array(
        [[0, 0], [2.002e-3, 0], [2.003e-3, 5e-3], [2.02e-3, 5e-3], [2.021e-3, 0], [4e-3, 0]]
    )
    stepped = output(chip, pulse, is_stepped=True)["played"].output
    assert stepped.max() > 0.01
    assert output(chip, pulse)["played"].output == pytest.approx(stepped, abs=0.01 * stepped.max())


def test_a_heartbeat_takes_few_steps_and_is_plotted(preset, tmp_path):
    found = biofe.sim(preset("ccia_tcap").folder, tmp_path, recording="ecg").figures
    assert found["stepped_periods"] < found["periods"] / 20
    predicted = preset("ccia_tcap").report["predicted"]["layout"]["gain_db"]
    assert found["gain_db"] == pytest.approx(predicted, abs=0.05)
    assert found["input_error_rms_v"] < 1e-6
    titles = ElementTree.parse(tmp_path / "recording.svg").findall(".//{*}title")
    assert [title.text.split(",")[0] for title in titles] == ["Input", "Output", "Error"]


@pytest.fixture
def silence(tmp_path):
    (tmp_path / "silence.csv").write_text("time (s),volts\n0,0\n6,0\n")
    return tmp_path / "silence.csv"


def test_with_no_input_the_noise_is_the_predicted_one_and_follows_its_seed(preset, silence):
    made = preset("ccia_tcap")

    def played(**options):
        return biofe.sim(made.folder, silence.parent / "sim", recording=silence, **options).figures

    wanted, noisy = made.report["predicted"]["layout"]["noise_rms_v"], played(noise=True)
    assert noisy["input_error_in_band_v"] == pytest.approx(wanted, rel=0.1)
    short = played(noise=True, duration=0.1)
    assert short == played(noise=True, duration=0.1)
    assert played(duration=0.1)["input_error_rms_v"] < 0.02 * short["input_error_rms_v"]


def test_mains_between_the_inputs_is_an_error_and_on_both_is_rejected(preset, silence):
    def error(**options):
        options |= {"recording": silence, "duration": 0.2, "mains_frequency": 60}
        found = biofe.sim(preset("ccia_tcap").folder, silence.parent / "sim", **options)
        return found.figures["input_error_rms_v"]

    assert error(mains="100 uV") == pytest.approx(100e-6 / np.sqrt(2), rel=0.02)
    assert error(mains_common="10 mV") < 1e-7


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"engine": "spectre"}, "unknown engine"),
        ({"mains": "1 mV"}, "added to a recording"),
        ({"recording": "ecg", "mains": "5 V"}, "mains.*Allowed"),
        ({"recording": "ecg", "mains": "1 mV", "mains_frequency": "0"}, "mains-frequency"),
    ],
)
def test_options_that_make_no_sense_are_refused(preset, tmp_path, options, words):
    with pytest.raises(biofe.SpecError, match=words):
        biofe.sim(preset("ccia_tcap").folder, tmp_path, **options)


def test_a_recording_of_too_many_periods_is_refused_at_once(preset, tmp_path):
    (tmp_path / "day.csv").write_text("time (s),volts\n0,0\n86400,0\n")
    with pytest.raises(biofe.SpecError, match="Allowed at this amplifier's clock: 1000 s"):
        biofe.sim(preset("ccia_tcap").folder, tmp_path / "sim", recording=tmp_path / "day.csv")
