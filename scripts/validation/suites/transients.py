"""The built-in transient against ngspice, and a recording's linear models against full stepping."""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

import biofe_layout as biofe
from biofe_layout.analysis.ngspice.writing import subcircuit
from biofe_layout.analysis.recordings import Given, samples_of
from biofe_layout.analysis.transient import builtin, recording
from biofe_layout.flow.folder.amplifier import open_amplifier
from validation import public_files
from validation.kept import built, measured
from validation.random_specs import sibling_spec
from validation.running import Suite
from validation.suites.verdict import SEEDED

# Those of the verdict's seeded specs that settle in the fewest periods, each with its corner, its
# temperature and the seed of its mismatch.
CASES = (
    (1, "tt", 27, None), (3, "ss", 0, None), (39, "ff", 70, None), (6, "tt", 27, 3),
    (11, "tt", 27, None), (21, "fs", 70, None), (22, "ss", 45, 5), (33, "sf", 10, 7),
    (0, "hh", 27, None), (5, "ff", 45, 2),
)  # fmt: skip
# The tone is short to simulate, and large enough to be distorted.
_CLOCKS_PER_TONE, _OUTPUT_VOLTS = 17, 0.4
_GAIN_DB, _POWER, _THD_DB, _LEAST_THD_DB = 0.05, 0.02, 3, -70
_STRETCH, _STEPPED, _ECG_SECONDS = 0.05, 0.01, 0.6
_CLIPPING = ((0, 0), (5e-3, 0), (5.1e-3, 0.04), (0.06, 0.04), (0.0601, 1e-3), (0.2, 1e-3))


def seeded(keep: Path, index: int) -> dict:
    """`biofe sim` against ngspice on Magic's extraction, or on the same drawn chip."""
    number, corner, celsius, seed = CASES[index]
    spec = sibling_spec(SEEDED[number], number)
    made = built(keep, spec["generator"], **spec["parameters"])
    chip = open_amplifier(made.folder, seed=seed)
    tone = {
        "frequency": chip.bench.f_chop / _CLOCKS_PER_TONE,
        "amplitude": _OUTPUT_VOLTS / 10 ** (chip.chip().meant.gain_db / 20),
        "corner": corner,
        "temperature": celsius,
    }
    with tempfile.TemporaryDirectory() as decks:
        ours = biofe.sim(made.folder, decks, ripple=False, seed=seed, **tone).figures
    theirs = measured(made, subcircuit(chip.name, chip.network) if seed else "", **tone)
    gain, power = ours["gain_at_test_db"] - theirs["gain_db"], ours["power_w"] / theirs["power_w"]
    thd = ours["thd_db"], theirs["thd_db"]
    is_thd_alike = max(thd) < _LEAST_THD_DB or abs(thd[0] - thd[1]) <= _THD_DB
    return {
        "ok": abs(gain) <= _GAIN_DB and abs(power - 1) <= _POWER and is_thd_alike,
        "generator": spec["generator"],
        "gain_error_db": gain,
        "power_ratio": power,
        "thd_db": thd,
    }


def _both_ways(made: biofe.Build, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray, float]:
    """The output with linear models and with full stepping, and the seconds between their rows."""
    chip = open_amplifier(made.folder)
    played = recording.experiment(chip.network, chip.chip().meant, samples, recording.Mains())
    ours, stepped = (
        played.read(builtin.simulate(chip.bench, chip.conditions, run))["played"]
        for run in (played.run, replace(played.run, resolution=0.0))
    )
    return ours.output, stepped.output, ours.seconds[1] - ours.seconds[0]


def _worst_stretch(made: biofe.Build, samples: np.ndarray) -> dict:
    ours, stepped, pitch = _both_ways(made, samples)
    stretch = np.ones(round(_STRETCH / pitch))
    error, size = (np.convolve(x**2, stretch, "valid") for x in (ours - stepped, stepped))
    worst = math.sqrt((error / size).max())
    return {"ok": worst < _STEPPED, "worst_share": worst, "peak_v": abs(stepped).max()}


def heartbeat(keep: Path, _: int) -> dict:
    """Every stretch of 50 ms in the first beats of a real ECG, through `ecg`."""
    samples = samples_of(public_files.ecg(), 1.0, Given(), _ECG_SECONDS)
    return _worst_stretch(built(keep, "ecg"), samples)


def clipping(keep: Path, _: int) -> dict:
    """The same for a step that clips, and the recovery from it."""
    return _worst_stretch(built(keep, "ecg"), np.array(_CLIPPING))


def silence(keep: Path, _: int) -> dict:
    """A minute of no input, with `--noise`, against the predicted noise."""
    made = built(keep, "ecg")
    with tempfile.TemporaryDirectory() as work:
        Path(work, "none.csv").write_text("time (s),volts\n0,0\n60,0\n")
        found = biofe.sim(made.folder, f"{work}/sim", recording=f"{work}/none.csv", noise=True)
    wanted = made.report["predicted"]["layout"]["noise_rms_v"]
    ratio = found.figures["input_error_in_band_v"] / wanted
    return {"ok": abs(ratio - 1) < 0.1, "ratio": ratio}


def slewing(keep: Path, _: int) -> dict:
    """`ccia_sqi` in its widest setting, with a millivolt at the top of the band."""
    with tempfile.TemporaryDirectory() as work:
        options = {"setting": 2, "frequency": 10e3, "amplitude": 1e-3}
        thd = biofe.sim(built(keep, "ccia_sqi").folder, work, **options).figures["thd_db"]
    return {"ok": thd < -40, "thd_db": thd}


SUITES = {
    "seeded": Suite(seeded, len(CASES)),
    **{case.__name__: Suite(case) for case in (heartbeat, clipping, silence, slewing)},
}
