"""The built-in transient against ngspice, and a recording's linear models against full stepping."""

import tempfile
from pathlib import Path

import biofe_layout as biofe
from biofe_layout.analysis.ngspice.writing import subcircuit
from biofe_layout.flow.folder.amplifier import open_amplifier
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


SUITES = {"seeded": Suite(seeded, len(CASES))}
