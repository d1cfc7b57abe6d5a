"""The channel and its array, against what a body needs of them."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy import fft

import biofe_layout as biofe
from biofe_layout.analysis.figures import mismatch
from biofe_layout.analysis.figures.amplifier import analyse
from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver import response
from biofe_layout.analysis.transient import builtin
from biofe_layout.analysis.transient.experiments import Sine, burst
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.verdict import corner_table, large_signal
from biofe_layout.analysis.verdict.corners import Case, Ranges
from biofe_layout.analysis.verdict.monte_carlo import draw_seeds
from biofe_layout.flow.folder.amplifier import open_amplifier
from biofe_layout.library.cells import chopper
from biofe_layout.library.spec import load_spec
from biofe_layout.sizing.estimate import wired_circuit
from validation import public_files
from validation.drivers import input_noise, signoff
from validation.kept import built, measured
from validation.running import Suite

BODY, OFFSET, FULL_SCALE = 37, 0.3, 5e-3
_KEYS = (
    "gain_db", "f_low_hz", "f_high_hz", "noise_rms_v", "input_impedance_ohm", "power_w", "cmrr_db",
    "psrr_db",
)  # fmt: skip
_TYPICAL = {
    "gain_db": (39.7, 40.3), "f_low_hz": (0, 0.5), "f_high_hz": (150, math.inf),
    "noise_rms_v": (0, 1e-6), "input_impedance_ohm": (500e6, math.inf), "power_w": (0, 4e-6),
    "cmrr_db": (80, math.inf), "psrr_db": (80, math.inf), "thd_db": (-math.inf, -40),
    "recovery_seconds": (0, 0.1), "area_um2": (0, 70_000),
}  # fmt: skip
# The corner, the temperature, the offset and the seed of the mismatch.
MEASURED = (
    ("tt", BODY, OFFSET, 1), ("ss", 10, -OFFSET, 1), ("ff", 45, OFFSET, 1),
    ("tt_mm", BODY, -OFFSET, 1), ("tt_mm", BODY, OFFSET, 2),
)  # fmt: skip
ELECTRODES = (
    "wet", "dry", *({"resistance": ohms, "capacitance": 0} for ohms in (50e3, 200e3, 1e6)),
)  # fmt: skip
# The same circuit as `channel`, with the limits for every corner as its targets.
_WITH_TARGETS = "ecg_channel"
# The range of a chopper's servo, whether it has a DAC, and the offset that it is given.
_CHOICES = (None, False, OFFSET), (OFFSET, False, OFFSET), (0.02, True, 0)
SIZES, _DRAWS = (1, 3, 8, 16), 200


def _array(keep: Path, channels: int) -> biofe.Build:
    return built(keep, "channel_array", channels=channels)


def typical(keep: Path, _: int) -> dict:
    """At body temperature, with no offset and with 300 mV of either sign."""
    made = built(keep, "channel")
    found, *others = (
        biofe.predict(made.folder, temperature=BODY, offset=v).figures for v in (0, OFFSET, -OFFSET)
    )
    chip = open_amplifier(made.folder, temperature=BODY)
    given = large_signal.Stimuli(Sine(10, FULL_SCALE), OFFSET)
    found |= large_signal.figures(chip.network, chip.bench, chip.conditions, given)
    found["area_um2"] = made.report["area_um2"]
    gain, noise = (
        max(abs(other[key] / found[key] - 1) for other in others)
        for key in ("gain_db", "noise_rms_v")
    )
    is_met = all(low <= found[key] <= high for key, (low, high) in _TYPICAL.items())
    return {
        "ok": made.passed and is_met and gain * found["gain_db"] < 0.2 and noise < 0.1,
        **{key: found[key] for key in (*_TYPICAL, "start_up_seconds")},
        "with_offset": {"gain": gain, "noise": noise},
    }


def corners(keep: Path, index: int) -> dict:
    """Its targets at all 54 points, with 300 mV of offset; then its faults from 0 to 70 C."""
    made = built(keep, _WITH_TARGETS)
    if not index:
        whole = biofe.predict(made.folder, corners=True, offset=OFFSET)
        keys = (*_KEYS, *large_signal.FIGURES)
        spread = {key: whole.details["spread"][key] for key in keys}
        return {"ok": whole.passed, "why": whole.problems, "spread": spread}
    wanted = {"recovery_seconds": {"max": 0.5}}
    table = corner_table.table(open_amplifier(made.folder).chip(), Ranges(), wanted, whole=True)
    worst = {
        key: max(row.get(key, math.inf) for row in table.rows) for key in ("noise_rms_v", *wanted)
    }
    return {
        "ok": not table.faults and worst["recovery_seconds"] <= 0.5,
        "why": table.faults,
    } | worst


def draws(keep: Path, _: int) -> dict:
    """The share of 200 chips that meet the targets at body temperature."""
    nominal = open_amplifier(folder := built(keep, _WITH_TARGETS).folder, temperature=BODY)
    found = biofe.predict(folder, temperature=BODY, monte_carlo=_DRAWS)
    summary = found.details["monte_carlo"]
    figures = {key: summary["figures"][key] for key in (*_KEYS, "output_offset_v")}
    # Those draws are of small signals, so the same chips are also given the step.
    times = []
    for seed in draw_seeds(1, _DRAWS):
        chip = replace(nominal, network=mismatch.drawn(nominal.network, seed, nominal.bench.probes))
        given = large_signal.Stimuli(None, OFFSET)
        seen = large_signal.figures(chip.network, chip.bench, chip.conditions, given)
        times.append(seen.get("recovery_seconds", math.inf))
    share = summary["yield"] - np.mean(np.array(times) > 0.5)
    return {"ok": share >= 0.9, "yield": share, "slowest_recovery": max(times), "figures": figures}


def full_scale(keep: Path, index: int) -> dict:
    """A full-scale tone that is there from power-up must not keep the recovery going."""
    chip, case = open_amplifier(built(keep, "channel").folder), Ranges().likeliest()[index]
    bench, stuck = chip.bench.scaled(case.factor).offset_by(OFFSET), []
    for hertz, phase in (*((10, k / 12) for k in range(6)), (5, 0), (5, 0.25), (40, 0)):
        signal = [burst(Sine(hertz, FULL_SCALE), 1e-4 + phase / hertz)]
        run = Transient("tone", chip.network, 1.4, signal, nets=["hold"])
        waves = builtin.simulate(bench, case.conditions, run)
        stuck += [hertz] * bool(waves.volts("hold")[waves.time > 1].max() > bench.high / 2)
    return {"ok": not set(stuck) - {5}, "stuck_at_hz": stuck, **case.described(chip.bench.high)}


def transients(keep: Path, index: int) -> dict:
    """ngspice on Magic's extraction, against the prediction for a chip with no mismatch."""
    made, (corner, celsius, offset, seed) = built(keep, "channel"), MEASURED[index]
    ours = biofe.predict(made.folder, corner=corner[:2], temperature=celsius).figures
    given = {"corner": corner, "temperature": celsius, "offset": offset, "seed": seed}
    theirs = measured(made, amplitude=FULL_SCALE, limit=900, **given)
    gain, power = theirs["gain_db"] - ours["gain_at_test_db"], theirs["power_w"] / ours["power_w"]
    is_near = abs(gain) < 0.1 and abs(power - 1) < (0.15 if "mm" in corner else 0.02)
    return {"ok": is_near and theirs["thd_db"] < -40, **given, **theirs, "gain_error_db": gain}


def noise(keep: Path, _: int) -> dict:
    """ngspice's `.noise` on the extracted netlist, against the prediction."""
    made = built(keep, "channel")
    ours = biofe.predict(made.folder, temperature=BODY)
    levels = ours.details["operating_point"]["nets"]
    theirs = input_noise.measure(made.extracted, made.report, levels, BODY)
    ratio = theirs / ours.figures["noise_rms_v"]
    return {"ok": abs(ratio - 1) < 0.15, "ngspice_v": theirs, "ratio": ratio}


def error_of_playback(folder: Path, played: Path, **options: object) -> float:
    """The rms by which a recording's output differs from its input filtered by the predicted
    response, as a share of that."""
    seconds, given, output = np.loadtxt(played / "recording.csv", delimiter=",", skiprows=1).T
    chip = open_amplifier(folder, **options)
    solved = analyse(chip.network, chip.bench.worn(), chip.conditions)
    # The lower corner's tail is long, and must not wrap round.
    count = fft.next_fast_len(8 * len(given) + round(400 / (seconds[1] - seconds[0])))
    bins = fft.rfftfreq(count, seconds[1] - seconds[0])[1:]
    hertz = np.geomspace(bins[0], bins[-1], 200)
    gain = response.from_pins(solved.steady, solved.output_at(hertz), solved.bench.differential)
    parts = np.log(abs(gain)), np.unwrap(np.angle(gain))
    size, phase = (np.interp(np.log(bins), np.log(hertz), part) for part in parts)
    # The first sample has stood since power-up, and so is no signal.
    first = (3 * given[0] - given[1]) / 2
    spectrum = fft.rfft(given - first, count) * np.append(0, np.exp(size + 1j * phase))
    wanted = fft.irfft(spectrum, count)[: len(given)]
    return float(np.linalg.norm(output - wanted) / np.linalg.norm(wanted))


def heartbeat(keep: Path, _: int) -> dict:
    """A minute of a real ECG, on 300 mV of offset and with noise."""
    made = built(keep, "channel")
    with tempfile.TemporaryDirectory() as work:
        given = {"recording": public_files.ecg(), "offset": OFFSET, "noise": True}
        biofe.sim(made.folder, work, temperature=BODY, **given)
        error = error_of_playback(made.folder, Path(work), temperature=BODY)
    return {"ok": error < 0.01, "error": error}


def arrays(keep: Path, index: int) -> dict:
    """Arrays of four sizes are clean in Magic, netgen and the deck, and pass their verdict."""
    made = _array(keep, SIZES[index])
    verdict, _ = signoff.signoff(made.gds, made.netlist)
    crosstalk = made.report["predicted"]["layout"].get("worst_crosstalk_db")
    is_met = SIZES[index] != 8 or (crosstalk < -80 and made.report["area_um2"] <= 650_000)
    keys = (
        "system_cmrr_db",
        "crosstalk_db",
        "right_leg_margin_deg",
        "input_bias_current_a",
        "power_w",
    )
    return {
        "ok": verdict["clean"] and made.passed and is_met,
        "channels": SIZES[index],
        "area_um2": made.report["area_um2"],
        "why": made.problems,
        "signoff": verdict,
        "worst_crosstalk_db": crosstalk,
        **{key: made.report["spread"].get(key) for key in keys},
    }


def electrodes(keep: Path, index: int) -> dict:
    """The right-leg loop of eight channels, from wet to dry electrodes, at three corners."""
    chip = open_amplifier(_array(keep, 8).folder, outside={"electrodes": ELECTRODES[index]})
    cases = Case(), Case(Conditions("ff", 45), 1.1), Case(Conditions("hh", 10), 0.9)
    rows = [analyse(chip.network, chip.bench.scaled(f), where).figures() for where, f in cases]
    keys = "system_cmrr_db", "crosstalk_db", "system_noise_rms_v", "mains_rms_v"
    margin = min(row["right_leg_margin_deg"] for row in rows)
    found = {"ok": margin >= 45, "electrodes": ELECTRODES[index], "least_margin_deg": margin}
    return found | {key: rows[0][key] for key in keys}


def pads(keep: Path, _: int) -> dict:
    """What 50 pF beside 1 Mohm takes from a full-scale tone, against no load."""
    gains = []
    for load in ({"load": 0, "load_resistance": "none"}, {"load": 50e-12, "load_resistance": 1e6}):
        chip = open_amplifier(_array(keep, 1).folder, outside=load)
        bench, sine = chip.bench.worn(), Sine(100, FULL_SCALE)
        run = Transient("tone", chip.network, bench.settle + 0.05, [burst(sine, bench.settle)])
        tone = builtin.simulate(bench, chip.conditions, run).tone(100, 0, run.stop - 0.02, run.stop)
        gains.append(20 * math.log10(tone.peak / sine.peak))
    return {
        "ok": abs(gains[1] - gains[0]) < 0.2 and tone.thd_db < -40,
        "loss_db": gains[0] - gains[1],
    }


def _chopper(servo: float, has_dac: bool) -> biofe.Design:
    """With positive feedback that gives its input capacitors their charge. The DAC's capacitors can
    take 300 mV with the supply as their reference. They are at code zero, which flatters it."""
    given = {"f_low": 0.05, "bandwidth": 200, "current": 2.2e-6, "f_chop": 1e3, "c_in": 4e-12}
    design = load_spec("ccia_bandpass", {"electrode_offset": servo, **given}).design()
    c, switch = design.circuit, [biofe.fet("nfet_lvt", 1, 0.35), biofe.fet("pfet_lvt", 1, 0.35)]
    c.matched("c_boost", c.devices["c_fb_p"].size, top="cp cn", bottom="fbn fbp")
    if has_dac:
        ends = {"inp": "vss", "inn": "vss", "outp": "dacp", "outn": "dacn"}
        c.include("chop_dac", chopper.bridge(switch, dead_time=True), **ends)
        plate = biofe.Mim.of(given["c_in"] * OFFSET / 1.8)
        c.matched("c_dac", plate, top="gp gn", bottom="dacp dacn")
    return design


def choice(_: Path, index: int) -> dict:
    """Both architectures on their schematics, at body temperature."""
    servo, has_dac, offset = _CHOICES[index]
    design = _chopper(servo, has_dac) if servo else load_spec("channel").design()
    bench, network = design.figures.offset_by(offset), wired_circuit(design.circuit, Physical())
    found = analyse(network, bench, Conditions("tt", BODY)).figures()
    case = {"servo_v": servo, "has_dac": has_dac, "offset_v": offset}
    figures = {key: found[key] for key in (*_KEYS, "ripple_v", "input_bias_current_a")}
    return {"ok": found["gain_db"] > 39} | case | figures


SUITES = {
    **{case.__name__: Suite(case) for case in (typical, draws, noise, heartbeat, pads)},
    "choice": Suite(choice, len(_CHOICES)),
    "corners": Suite(corners, 2),
    "full_scale": Suite(full_scale, len(Ranges().likeliest())),
    "transients": Suite(transients, len(MEASURED)),
    "arrays": Suite(arrays, len(SIZES)),
    "electrodes": Suite(electrodes, len(ELECTRODES)),
}
