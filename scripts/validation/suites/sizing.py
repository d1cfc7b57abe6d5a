"""`biofe size` on seeded specs. In all, two hours of one core.

Each spec's targets are a little looser than the figures of a random amplifier's schematic, so some
design can meet them. The sizing is not told that amplifier's parameters, and for every fifth spec
not its generator.
"""

import json
import math
import random
import time
from pathlib import Path

import biofe_layout as biofe
from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.library.amplifiers.cfia.parameters import LAST_CODE
from biofe_layout.library.spec import load_spec
from biofe_layout.sizing.estimate import estimated
from validation.drivers import signoff
from validation.kept import built
from validation.running import Suite
from validation.suites.siblings import quickly

GENERATORS = (("ccia_tcap", "ccia_bandpass", "ccia_sqi") * 6)[:17] + ("cfia",) * 3
MEASURED = (15, 16, 0, 2, 17)
_MOST_PERIODS_IN_A_TONE = 40
PRESETS = ("ecg", "eeg", "lfp", "ap")


def _witness(rng: random.Random, generator: str) -> dict:
    limits = {p.name: (p.minimum, p.maximum) for p in biofe.parameters(generator)}

    def between(low: float, high: float) -> float:
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    p = {name: between(*limits[name]) for name in ("current", "c_in", "f_chop") if name in limits}
    if generator == "cfia":
        return p | {"code": rng.randint(LAST_CODE - 4, LAST_CODE - 1)}
    hertz = min(between(100, 10e3), p["f_chop"] / 4)
    p |= {"bandwidths": [hertz]} if generator == "ccia_sqi" else {"bandwidth": hertz}
    return p | {"gain": rng.uniform(*limits["gain"])}


def feasible_spec(seed: int) -> dict:
    rng, generator = random.Random(seed), GENERATORS[seed]
    while True:
        try:
            p = _witness(rng, generator)
            spec = load_spec({"generator": generator, "parameters": p})
            found = estimated(
                spec.generator.design(spec.parameters),
                spec,
                Physical(),
                with_area=False,
            )
            break
        except biofe.BiofeError:
            continue
    gain = p.get("gain", found["gain_db"])
    hertz = p.get("bandwidth") or p.get("bandwidths", [found["f_high_hz"]])[0]
    targets = {
        "gain_db": {"min": gain - 0.25, "max": gain + 0.25},
        "f_high_hz": {"min": 0.9 * hertz, "max": 1.15 * hertz},
        "noise_rms_v": {"max": 1.15 * found["noise_rms_v"]},
        "power_w": {"max": 1.15 * found["power_w"]},
    }
    return {
        **({} if seed % 5 == 4 else {"generator": generator}),
        "parameters": {"noise_band": spec.parameters.noise_band},
        "targets": {
            key: {end: float(f"{value:.4g}") for end, value in bounds.items()}
            for key, bounds in targets.items()
        },
    }


def _signed_off(made: biofe.Build) -> dict:
    verdict, _ = signoff.signoff(made.gds, made.netlist)
    return {
        "ok": made.passed and verdict["clean"],
        "clean": verdict["clean"],
        "shuttle_deck": verdict["shuttle_drc"] is not None,
        "problems": made.problems,
        **{key: made.report[key] for key in ("generator", "targets", "area_um2", "parameters")},
    }


def sized(keep: Path, seed: int) -> dict:
    """Every target is met after layout, and the layout is clean."""
    spec, started = feasible_spec(seed), time.monotonic()
    made = biofe.size(spec, keep / f"sized{seed}")
    seconds = round(time.monotonic() - started)
    return {"seconds": seconds, "rounds": len(made.report["sizing"]["rounds"]), **_signed_off(made)}


def measured(keep: Path, index: int) -> dict:
    """Gain and power in a transient, of a design that `sized` has kept, or else of a new one."""
    seed = MEASURED[index]
    folder = keep / f"sized{seed}"
    if not (folder / "report.json").exists():
        biofe.size(feasible_spec(seed), folder)
    made = biofe.Build(folder, json.loads((folder / "report.json").read_text()))
    bench, predicted = made.report["bench"], made.report["predicted"]["layout"]
    # A transient costs by the clock period, so the tone may lie past the band's edge.
    found = quickly(made, max(bench["f_test"], bench["f_chop"] / _MOST_PERIODS_IN_A_TONE))
    seen = found["measured"]
    errors = found["error_db"], seen["power_w"] / predicted["power_w"]
    is_within = seen["power_w"] <= made.report["targets"]["power_w"]["max"]
    return {
        "ok": abs(errors[0]) <= 0.2 and abs(errors[1] - 1) <= 0.05 and is_within,
        "generator": made.report["generator"],
        "gain_error_db": errors[0],
        "power_ratio": errors[1],
        "measured": seen,
    }


def presets(keep: Path, index: int) -> dict:
    """The presets for ECG, EEG and neural signals."""
    return _signed_off(built(keep, PRESETS[index]))


SUITES = {
    "sized": Suite(sized, len(GENERATORS)),
    "measured": Suite(measured, len(MEASURED)),
    "presets": Suite(presets, len(PRESETS)),
}
