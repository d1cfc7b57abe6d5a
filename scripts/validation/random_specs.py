"""Seeded random parameter sets that span each generator's stated limits."""

import contextlib
import math
import random

import biofe_layout as biofe
from biofe_layout.library.cells import input_pair, r2r
from biofe_layout.library.spec import load_spec

CELLS = ("input_pair", "cap_array", "tcap", "r2r", "chopper")
SMALL_PRESETS = (*CELLS, "ccia_tcap")
SIBLINGS = ("ccia_bandpass", "ccia_sqi")
FRONT_END = ("cfia", "cfia_frontend", "dac", "comparator", "adc")


def _between(rng: random.Random, low: float, high: float) -> float:
    """Even on a log scale, and on each end one time in eight."""
    inside = float(f"{math.exp(rng.uniform(math.log(low), math.log(high))):.3g}")
    return rng.choices([low, high, min(high, max(low, inside))], [1, 1, 6])[0]


def _any(rng: random.Random, generator: str) -> dict:
    values = {}
    for p in biofe.parameters(generator):
        if isinstance(p.default, bool):
            values[p.name] = rng.random() < 0.5
        elif isinstance(p.default, str):
            values[p.name] = rng.choice(p.allowed.split(", "))
        elif p.allowed.startswith("a whole number"):
            values[p.name] = round(_between(rng, p.minimum + 1, p.maximum + 1)) - 1
        elif p.minimum is not None:
            values[p.name] = _between(rng, p.minimum, p.maximum)
    return values


def _counts(rng: random.Random) -> dict[str, int]:
    style = rng.choice(["binary", "ratio", "few", "many"])
    if style == "binary":
        counts = [1, *(2**k for k in range(rng.randint(1, 12)))]
    elif style == "ratio":
        counts = [round(_between(rng, 1, 400)), 1]
    else:
        most = 4 if style == "few" else 24
        counts = [round(_between(rng, 1, 160 / most)) for _ in range(rng.randint(1, most))]
    return {f"c{k}": count for k, count in enumerate(counts)}


def cell_spec(seed: int) -> dict:
    """Limits that tie two parameters together are met by moving the second."""
    rng, generator = random.Random(seed), CELLS[seed % len(CELLS)]
    p = _any(rng, generator)
    if generator == "input_pair":
        p["fingers"] = min(max(p["fingers"], math.ceil(p["width"] / 100)), int(p["width"] / 0.42))
        p["length"] = max(p["length"], 0.35) if p["device"] == "pfet_lvt" else p["length"]
        p["deep_nwell"] &= p["device"].startswith("n")
        if p["pattern"] == "interdigitated" and p["fingers"] % 4:
            fingers = p["fingers"] + 4 - p["fingers"] % 4
            p |= {"fingers": fingers, "width": max(p["width"], round(0.42 * fingers, 2))}
        least, most = input_pair.tail_currents(input_pair.finger(input_pair.InputPair(**p), []))
        p["current"] = min(max(p["current"], 1.001 * least), 0.999 * most)
    elif generator == "cap_array":
        p["counts"] = _counts(rng)
    elif generator == "tcap":
        p["n"] += p["n"] % 2
    elif generator == "r2r":
        p["thermometer_bits"] = min(p["thermometer_bits"], p["bits"] - 1)
        p["r"] = max(p["r"], math.ceil(r2r.least_unit(p["thermometer_bits"])))
    elif p["style"] == "boosted":
        p["supply"] = min(p["supply"], 0.975)
    return {"generator": generator, "parameters": p}


def amplifier_spec(seed: int) -> dict:
    rng = random.Random(seed)
    parameters = {
        "gain": _between(rng, 26, 46),
        "c_in": _between(rng, 1e-12, 8e-12),
        "bandwidth": _between(rng, 200, 2000),
        "supply": _between(rng, 1.0, 1.8),
    }
    return {"generator": "ccia_tcap", "parameters": parameters}


def sibling_spec(generator: str, seed: int) -> dict:
    """Across the stated limits. A set that the sizing refuses is drawn again."""
    rng = random.Random(seed)
    while True:
        p = _any(rng, generator)
        if generator == "ccia_sqi":
            count = rng.randint(1, 4)
            p["bandwidths"] = sorted(_between(rng, 100, 20e3) for _ in range(count))
        spec = {"generator": generator, "parameters": p}
        with contextlib.suppress(biofe.SpecError):
            loaded = load_spec(spec, {})
            loaded.generator.design(loaded.parameters)
            return spec
