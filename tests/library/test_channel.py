"""The channel and its array, mostly on their schematics."""

from dataclasses import replace

import numpy as np
import pytest
from schematics import changed, chip_of, verdict

import biofe_layout as biofe
from biofe_layout.analysis.figures.amplifier import analyse
from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.analysis.solver.network import Wave
from biofe_layout.analysis.transient import builtin
from biofe_layout.analysis.transient.experiments import Sine, burst
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.verdict import large_signal
from biofe_layout.analysis.verdict.corners import Case
from biofe_layout.interop.tinytapeout.pinout import pinout_of
from biofe_layout.library.registry import GENERATORS
from biofe_layout.library.spec import load_spec
from validation import public_files
from validation.suites.channel import error_of_playback

BODY = Conditions("tt", 37)


@pytest.fixture(scope="module")
def channel():
    return chip_of("channel")


@pytest.fixture(scope="module")
def array():
    return chip_of("channel_array", channels=1)


def transient(chip, stop, conditions=TYPICAL, bench=None, **keys):
    bench = (bench or chip.meant.bench).worn()
    return builtin.simulate(bench, conditions, Transient("test", chip.network, stop, **keys))


def recovery(chip, conditions=BODY):
    given = large_signal.Stimuli(None, 0.3)
    found = large_signal.figures(chip.network, chip.meant.bench, conditions, given)
    return found.get("recovery_seconds")


def test_the_laid_out_channel_does_what_a_body_needs(tmp_path, at_room_temperature, layouts):
    spec = at_room_temperature("channel", targets={"area_um2": {"max": 70_000}})
    made = biofe.build(spec, tmp_path)
    assert made.passed, made.problems
    found = biofe.predict(tmp_path, temperature=37, offset=0.3).figures
    assert found["gain_db"] == pytest.approx(40, abs=0.3)
    assert found["f_low_hz"] < 0.5 and found["f_high_hz"] > 150
    assert found["noise_rms_v"] < 1e-6 and found["power_w"] < 4e-6
    assert found["input_impedance_ohm"] > 500e6
    assert min(found["cmrr_db"], found["psrr_db"]) > 80

    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "This is no medical device." in page
    assert "30 µV: within" in page and "89 dB: outside" in page

    played = {"recording": public_files.ecg(), "duration": 4, "offset": 0.3, "noise": True}
    biofe.sim(tmp_path, tmp_path / "played", **played)
    assert error_of_playback(tmp_path, tmp_path / "played") < 0.01


@pytest.mark.parametrize(
    "given",
    [
        {"gain": 30, "current": 5e-6, "bandwidth": 1e3, "c_in": 64e-12},
        {"gain": 48, "current": 1e-6, "bandwidth": 1e3, "c_in": 8e-12},
        {"c_in": 8e-12, "bandwidth": 100, "supply": 1.7},
        {"f_low": 1},
    ],
)
def test_it_keeps_to_its_parameters_at_their_limits(given):
    chip, p = chip_of("channel", **given), GENERATORS["channel"].parameters(**given)
    row = verdict(chip)
    assert not row["faults"]
    assert row["gain_db"] == pytest.approx(p.gain, abs=0.15)
    assert row["f_high_hz"] == pytest.approx(p.bandwidth, rel=0.1)
    assert row["f_low_hz"] == pytest.approx(p.f_low, rel=0.35)
    assert row["current_a"] == pytest.approx(p.current, rel=0.03)
    assert row["least_loop_margin_deg"] > 45


def test_it_recovers_from_a_step_only_by_its_detectors(channel):
    assert 0.02 < recovery(channel) < 0.1
    assert recovery(channel, Conditions("fs", 70)) < 0.5
    assert recovery(changed(channel, "timer_by_over", 0)) < 0.1
    assert recovery(changed(changed(channel, "timer_by_over", 0), "timer_by_stuck", 0)) is None


def test_it_recovers_where_its_output_is_too_weak_to_trip_the_detector(channel):
    bench, given = channel.meant.bench.scaled(0.9).offset_by(0.3), large_signal.Stimuli(None, 0.3)
    for celsius in (0, 70):
        found = large_signal.figures(channel.network, bench, Conditions("ll", celsius, True), given)
        assert found["recovery_seconds"] < 0.2


@pytest.mark.parametrize("level", [0.0, 1.8])
def test_it_starts_with_no_reset_and_its_inputs_at_a_rail(channel, level):
    bench = replace(channel.meant.bench, drive={"reset": 0}, input_cm=level)
    waves = transient(channel, 0.7, bench=bench, signal=[burst(Sine(10, 1e-3), 0.4)])
    assert waves.tone(10, 0, 0.5, 0.7).peak == pytest.approx(0.1, rel=0.02)


def test_a_common_mode_that_collapses_it_is_undone(channel):
    fall = Wave(np.array([[0, 0], [1e-4, -0.8]]), 0.3)

    def peak(chip):
        waves = transient(chip, 1.0, signal=[burst(Sine(10, 1e-3), 0.7)], common=[fall])
        return waves.tone(10, 0, 0.8, 1.0).peak

    assert peak(channel) == pytest.approx(0.1, rel=0.02)
    assert peak(changed(channel, "guard_feed", 0)) < 0.05


@pytest.mark.parametrize("phase", [0, 1, 2, 3, 4, 5])
def test_a_full_scale_tone_does_not_keep_the_recovery_going(channel, phase):
    signal = [burst(Sine(10, 5e-3), 1e-4 + phase / 120)]
    bench = channel.meant.bench.scaled(0.9).offset_by(0.3)
    waves = transient(channel, 0.8, Conditions("fs", 45), bench, signal=signal, nets=["hold"])
    assert waves.volts("hold")[waves.time > 0.5].max() < 0.1
    assert waves.tone(10, 0, 0.6, 0.8).thd_db < -40


def test_a_power_up_passes_where_its_large_gates_capacitances_jump(channel):
    bench, tone = channel.meant.bench.scaled(0.9).offset_by(0.3), [burst(Sine(100, 5e-3), 1e-4)]
    waves = transient(channel, 0.02, Conditions("ss", 45), bench, signal=tone)
    assert len(waves.time) < 5000 and waves.common_mode[-1] > 0.7


def test_its_start_up_time_counts_the_hold(channel):
    given = large_signal.Stimuli(Sine(10, 1e-3), None)
    found = large_signal.figures(channel.network, channel.meant.bench, TYPICAL, given)
    assert 0.06 < found["start_up_seconds"] < channel.meant.bench.settle


@pytest.mark.parametrize(
    ("name", "factor", "words"),
    [
        ("timer_store", 6, "has not settled"),
        ("follower_miller", 0.02, "rings|unstable"),
        ("c_fb", 1.2, "the gain is 38"),
        ("c_filter", 3, "the bandwidth is"),
        ("first_foot", 0.15, "out of saturation"),
    ],
)
def test_a_fault_planted_in_it_is_caught(channel, name, factor, words):
    faults = " ".join(verdict(changed(channel, name, factor))["faults"])
    assert any(word in faults for word in words.split("|")), faults


@pytest.mark.parametrize("count", [2, 5])
def test_each_code_selects_its_channel(count):
    chip = chip_of("channel_array", channels=count, esd=False, pad_drive=False)
    settings = load_spec("channel_array", {"channels": count}).settings
    for setting in settings:
        found = analyse(chip.network, setting.bench).figures(typical=False)
        assert found["gain_db"] == pytest.approx(40, abs=0.3)
        assert found["crosstalk_db"] < -90
    assert len({setting.bench.inputs for setting in settings}) == count


def test_the_array_drives_a_probe_and_takes_little_from_the_leads():
    hot = Case(Conditions("ff", 45), 1.1)
    loaded, free = (
        verdict(chip_of("channel_array", outside, channels=1), hot)
        for outside in ({"load": "50 pF", "load_resistance": "1 Meg"}, {"load": 0})
    )
    assert not loaded["faults"]
    assert loaded["gain_db"] == pytest.approx(free["gain_db"], abs=0.2)
    assert 10e-12 < loaded["input_bias_current_a"] < 100e-12


def test_a_lead_that_is_off_is_flagged_and_the_others_go_on():
    chip = chip_of("channel_array", {"electrodes": "dry", "offset": 0.3}, channels=2)
    bench, tone = chip.meant.bench, [burst(Sine(10, 1e-3), 2.5)]
    on, off = (
        transient(chip, 2.8, bench=replace(bench, other_inputs=others), signal=tone)
        for others in (bench.other_inputs, [["in1p"]])
    )
    assert on.volts("lead_off")[on.time > bench.settle].max() < 0.1
    assert off.volts("lead_off")[-1] > 1.7
    assert off.tone(10, 0, 2.6, 2.8).peak == pytest.approx(0.1, rel=0.02)


def test_a_low_supply_holds_the_channels_in_reset(array):
    def clear(supply):
        bench = replace(array.meant.bench, drive={"reset": 0}).scaled(supply / 1.8)
        return transient(array, 0.05, bench=bench, nets=["clear"]).volts("clear")[-1] / supply

    assert clear(1.2) > 0.9 and clear(1.62) < 0.1


def test_the_clamp_shorts_only_a_supply_that_rises_in_nanoseconds(array):
    def mean_amps(ramp):
        waves = transient(array, ramp + 2e-7, ramp=ramp)
        return waves.power(ramp + 1e-7, ramp + 2e-7) / 1.8

    assert mean_amps(1e-8) > 0.05
    assert mean_amps(1e-4) < 1e-4


def test_two_channels_share_a_lead_to_fit_a_tile():
    def outer(count):
        pins = load_spec("channel_array", {"channels": count}).design().circuit.pins
        return pinout_of({"name": "array", "pins": pins}, GENERATORS["channel_array"]).outer

    one, two = outer(1), outer(2)
    assert one["lead_off"].startswith("ua") and two["lead_off"] == "uo_out[0]"
    assert two["in0n"] == two["in1n"] != two["in1p"]
    with pytest.raises(biofe.SpecError, match="analog pins"):
        outer(3)


@pytest.mark.long
@pytest.mark.parametrize("count", [1, 2])
def test_an_array_goes_on_a_tile_with_the_shuttles_switches(tmp_path, count):
    made = biofe.build("channel_array", tmp_path / "array", {"channels": count}, datasheet=False)
    tile = biofe.export_tinytapeout(made.folder, tmp_path / "tile")
    assert made.passed and tile.passed, made.problems + tile.problems
    assert tile.report["predicted"]["output_impedance_ohm"] > 1e3
    assert "Do not connect this chip to a person" in (tile.folder / "docs/info.md").read_text()
