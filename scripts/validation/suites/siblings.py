"""`ccia_bandpass`, `ccia_sqi` and `cfia`, against transients. In all, two hours of one core."""

import math
import re
import tempfile
from functools import cache
from itertools import product
from pathlib import Path

import biofe_layout as biofe
from biofe_layout.analysis.figures.amplifier import analyse
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.netlists import read_network
from biofe_layout.analysis.figures.rejection import DIFFERENTIAL
from biofe_layout.analysis.ngspice.writing import subcircuit
from biofe_layout.flow.folder.amplifier import open_amplifier, spec_of
from validation.drivers import signoff
from validation.kept import built, kept, measured
from validation.running import Suite

PRESETS = ("ccia_bandpass", "ccia_sqi", "cfia")
FET_CORNERS = ("ss", "ff", "sf", "fs")
CHIPS = (
    *({"corner": corner} for corner in FET_CORNERS),
    *({"corner": "tt_mm", "seed": seed} for seed in range(1, 6)),
)
CONDITIONS = tuple(product(PRESETS, CHIPS))
# The parameter, and the offset that is applied.
OFFSETS = ((0.05, 0.05), (0.05, -0.05), (0.3, 0.3))
QUICK_TONE = {"ccia_bandpass": 500, "ccia_sqi": 500, "cfia": 9375}
# A gain code, its gain, a tone, and a steady input.
CODES = ((0, 20.35, 9375, 20e-3), (31, 55.14, 750, 0.5e-3))
# The range of each figure that counts as reaching the paper's.
REACHED = {
    "ccia_bandpass": {
        "gain_db": (39.7, 40.3),
        "f_low_hz": (0.05, 0.2),
        "f_high_hz": (900, 1100),
        "power_w": (0, 8e-6),
        "input_impedance_ohm": (10e6, math.inf),
        "noise_at_100_hz": (0, 50e-9),
        "cmrr_db": (84, math.inf),
        "phase_margin_deg": (60, math.inf),
        "area_um2": (0, 77.3e3),
    },
    "ccia_sqi": {
        "gain_db": (39.7, 40.3),
        "f_high_hz": (850, 1150),
        "power_w": (0, 0.47e-6),
        "noise_density_v_rthz": (0, 41.8e-9),
        "cmrr_db": (110, math.inf),
        "psrr_db": (87, math.inf),
        "phase_margin_deg": (60, math.inf),
        "area_um2": (0, 86.7e3),
    },
    "cfia": {
        "noise_at_200_hz_v_rthz": (0, 16e-9),
        "noise_at_1_hz_v_rthz": (0, 70e-9),
        "unity_gain_hz": (425e3, 575e3),
        "unity_gain_margin_deg": (70, math.inf),
        "cmrr_db": (114, math.inf),
        "psrr_db": (103, math.inf),
        "phase_margin_deg": (60, math.inf),
    },
}


@cache
def _magics(folder: Path, name: str) -> str:
    """Magic's extraction with each resistor's segments as one, which ngspice runs twice as fast."""
    with tempfile.NamedTemporaryFile("w") as file:
        # Magic's rounding leaves a few capacitors below zero.
        extracted = signoff.extraction(folder / f"{name}.gds", name)
        file.write(re.sub(r"(?m)^C\S+ \S+ \S+ +-.*$", "", extracted))
        file.flush()
        return subcircuit(name, read_network(Path(file.name), name))


def quickly(made: biofe.Build, hertz: float, bench: Bench | None = None, **options: object) -> dict:
    """With `error_db`: by how much the gain exceeds that predicted for a typical chip."""
    chip = open_amplifier(made.folder)
    bench = bench or chip.bench
    options |= {"quick": True, "frequency": hertz}
    seen = measured(made, _magics(made.folder, chip.name), bench, **options)
    expected = decibels(abs(analyse(chip.network, bench).from_pins(DIFFERENTIAL, hertz)))
    return {"options": options, "error_db": seen["gain_db"] - expected, "measured": seen}


def presets(keep: Path, index: int) -> dict:
    """Gain and power, on Magic's extraction as it is, with tight tolerances."""
    made = built(keep, PRESETS[index])
    seen, predicted = measured(made), made.report["predicted"]["layout"]
    error = predicted["gain_at_test_db"] - seen["gain_db"]
    ratio = predicted["power_w"] / seen["power_w"]
    ok = abs(error) <= 0.2 and abs(ratio - 1) <= 0.1
    return {"ok": ok, "error_db": error, "power_ratio": ratio, "measured": seen}


def conditions(keep: Path, index: int) -> dict:
    """Each starts and has its gain at the corners, and with mismatch."""
    name, options = CONDITIONS[index]
    found = quickly(built(keep, name), QUICK_TONE[name], **options)
    return {"ok": abs(found["error_db"]) <= 1, "preset": name, **found}


def offsets(keep: Path, index: int) -> dict:
    """The offset is there from power-up, so the bench's reset has to take it away."""
    most, applied = OFFSETS[index]
    made = built(keep, PRESETS[0], **({"electrode_offset": most} if most > 0.05 else {}))
    found = quickly(made, QUICK_TONE[PRESETS[0]], offset=applied, amplitude=2e-3)
    ok = abs(found["error_db"]) < 0.5 and found["measured"]["thd_db"] < -40
    noise = made.report["predicted"]["layout"]["noise_density_v_rthz"]
    return {"ok": ok, "reset": made.report["bench"]["drive"]["reset"][1][0], "noise": noise} | found


def settings(keep: Path, index: int) -> dict:
    """`ccia_sqi` at its narrowest and the widest, each with a tone at its corner."""
    made = built(keep, PRESETS[1])
    setting = spec_of(made.report).settings[-index]
    found = quickly(made, setting.bandwidth, bench=setting.bench)
    return {"ok": abs(found["error_db"]) <= 0.5, **found}


def codes(keep: Path, index: int) -> dict:
    """`cfia` at its lowest and highest gain, each with a steady input under the tone."""
    made, (code, wanted, hertz, volts) = built(keep, PRESETS[2]), CODES[index]
    bench = spec_of(made.report).settings[code].bench
    found = quickly(made, hertz, bench, offset=volts, amplitude=volts / 2)
    at_dc = decibels(found["measured"]["output_offset_v"] / volts)
    ok = abs(found["error_db"]) <= 0.2 and abs(at_dc - wanted) <= 0.5
    return {"ok": ok, "gain_at_dc_db": at_dc, **found}


def paper(keep: Path, index: int) -> dict:
    """The predictions against the papers. CMRR and PSRR are medians of 200 draws."""
    made = built(keep, PRESETS[index])
    chip, predicted = open_amplifier(made.folder), biofe.predict(made.folder)
    draws = kept(made, "draws", lambda: biofe.predict(made.folder, monte_carlo=200).details)
    solved, statistics = analyse(chip.network, chip.bench), draws["monte_carlo"]["figures"]
    margins = (loop.get("phase_margin_deg", 180) for loop in predicted.details["loops"].values())
    found = predicted.figures | {key: statistics[key]["median"] for key in ("cmrr_db", "psrr_db")}
    found |= {"phase_margin_deg": min(margins), "area_um2": made.report["area_um2"]}
    found["noise_at_100_hz"] = math.sqrt(solved.noise_density[abs(solved.hertz - 100).argmin()])
    ok = all(low <= found[key] <= high for key, (low, high) in REACHED[PRESETS[index]].items())
    found["offset_of_draws_v"] = statistics["input_offset_v"]
    return {"ok": ok, "failed_draws": len(draws["monte_carlo"]["failed"]), **found}


SUITES = {
    "paper": Suite(paper, len(PRESETS)),
    "presets": Suite(presets, len(PRESETS)),
    "conditions": Suite(conditions, len(CONDITIONS)),
    "offsets": Suite(offsets, len(OFFSETS)),
    "settings": Suite(settings, 2),
    "codes": Suite(codes, len(CODES)),
}
