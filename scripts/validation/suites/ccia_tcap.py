"""`ccia_tcap` and its prediction, against transients. In all, three hours of one core."""

import json
import math
import sys
import tempfile
from dataclasses import replace
from functools import partial
from pathlib import Path

import biofe_layout as biofe
from biofe_layout.analysis.figures.amplifier import Amplifier, analyse
from biofe_layout.analysis.figures.bench import RAMP, Bench, pulse
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.ngspice.transistor_tier import fed_from_ngspice
from biofe_layout.analysis.ngspice.writing import subcircuit
from biofe_layout.analysis.solver.stepping import FINE
from biofe_layout.analysis.transient.experiments import ripples
from biofe_layout.flow.folder.amplifier import open_amplifier
from biofe_layout.process.units import format_quantity, unit_of_figure
from validation import noise_transient
from validation.drivers import signoff, transient
from validation.kept import built as built_preset
from validation.kept import kept, measured
from validation.running import Suite

SPECS = (
    {},
    {"gain": 46, "c_in": 4e-12, "bandwidth": 1500, "supply": 1.2},
    {
        "gain": 30,
        "c_in": 1e-12,
        "n": 2,
        "bandwidth": 4e3,
        "f_chop": 20e3,
        "current": 3e-6,
        "supply": 1.8,
    },
    {"gain": 52, "n": 16, "bandwidth": 500, "f_chop": 4e3, "current": 0.6e-6},
    {
        "gain": 34,
        "c_in": 8e-12,
        "bandwidth": 5e3,
        "f_chop": 40e3,
        "current": 5e-6,
        "supply": 1.5,
        "ripple_loop": False,
    },
)
# A short tone keeps each of the many runs short.
QUICK_TONE = 500
CONDITIONS = (
    *({"corner": c, "temperature": t} for c in ("ss", "ff", "sf", "fs") for t in (0, 70)),
    *({"corner": "tt_mm", "seed": seed} for seed in range(1, 11)),
)
# Each figure of the paper, and the range that counts as reaching it.
PAPER = (
    ("Mid-band gain", "gain_db", 40, 39.8, 40.2),
    ("Bandwidth", "f_high_hz", 800, 720, 880),
    ("Power", "power_w", 1.21e-6, 0, 1.21e-6),
    ("Noise floor", "noise_density_v_rthz", 121e-9, 0, 121e-9),
    ("Noise, 0.5 to 200 Hz", "noise_rms_v", 1.8e-6, 0, 1.8e-6),
    ("NEF", "nef", 5.4, 0, 5.4),
    ("THD at 2 mV and 100 Hz", "thd_db", -56, -math.inf, -56),
    ("Ripple cut", "ripple_cut_db", 41, 41, math.inf),
    ("CMRR, median of 200 draws", "cmrr_db", 108, 108, math.inf),
    ("PSRR, median of 200 draws", "psrr_db", 87, 87, math.inf),
    ("Least phase margin of the loops", "phase_margin_deg", None, 60, math.inf),
)
# Large enough for what leaks through to stand above the simulator's own noise.
INTERFERENCE_VOLTS = 0.02


def built(keep: Path, index: int) -> biofe.Build:
    return built_preset(keep, "ccia_tcap", **SPECS[index])


def tone_near(made: biofe.Build, hertz: float) -> float:
    """A whole fraction of the auto-zero rate."""
    rate = made.report["bench"]["f_chop"] / 2
    return rate / round(rate / hertz)


def first_order(made: biofe.Build) -> dict:
    """Two tones fix the mid-band gain and the corner."""
    low = measured(made)
    high = measured(made, frequency=tone_near(made, 1.05 * made.report["parameters"]["bandwidth"]))
    ratio = 10 ** ((low["gain_db"] - high["gain_db"]) / 10)
    f_low, f_high = low["frequency_hz"], high["frequency_hz"]
    corner = math.sqrt((f_high**2 - ratio * f_low**2) / (ratio - 1))
    gain = low["gain_db"] + 10 * math.log10(1 + (f_low / corner) ** 2)
    return low | {"gain_at_test_db": low["gain_db"], "gain_db": gain, "f_high_hz": corner}


def quick(keep: Path, _: int) -> dict:
    """The preset is signed off, and one short transient has its predicted gain and power."""
    made, hertz = built(keep, 0), 625
    verdict, _ = signoff.signoff(made.gds, made.netlist)
    seen, predicted = (
        measured(made, frequency=hertz, quick=True),
        made.report["predicted"]["layout"],
    )
    roll_off = 10 * math.log10(1 + (hertz / predicted["f_high_hz"]) ** 2)
    error = seen["gain_db"] - (predicted["gain_db"] - roll_off)
    ratio = seen["power_w"] / predicted["power_w"]
    ok = made.passed and verdict["clean"] and abs(error) <= 0.2 and abs(ratio - 1) <= 0.03
    return {"ok": ok, "error_db": error, "power_ratio": ratio, "signoff": verdict, "measured": seen}


def tiers(keep: Path, index: int) -> dict:
    """Gain, bandwidth and power of five specs, as each tier predicts them."""
    made = built(keep, index)
    seen = first_order(made)
    errors, ok, noise = {}, made.passed, []
    for tier, limits in (("behavioural", (0.2, 10, 10)), ("transistor", (0.1, 5, 5))):
        found = biofe.predict(made.folder, tier=tier).figures
        gains = (found[key] - seen[key] for key in ("gain_db", "gain_at_test_db"))
        errors[tier] = [
            max(gains, key=abs),
            *(100 * (found[k] / seen[k] - 1) for k in ("f_high_hz", "power_w")),
        ]
        ok &= all(abs(error) <= limit for error, limit in zip(errors[tier], limits, strict=True))
        noise.append(found["noise_rms_v"])
    ratio = noise[0] / noise[1]
    return {"ok": ok and abs(ratio - 1) <= 0.15, **errors, "noise_ratio": ratio, "measured": seen}


def rejection(keep: Path, index: int) -> dict:
    """CMRR and PSRR of one chip with mismatch. The tone is in band: 50 Hz would take hours."""
    made = built(keep, index)
    chip, hertz = (
        open_amplifier(made.folder, seed=1),
        tone_near(made, made.report["parameters"]["bandwidth"] / 2),
    )
    fine = analyse(chip.network, chip.bench, resolution=FINE)
    solved = Amplifier(fed_from_ngspice(fine.steady), chip.bench, fine.network)
    bench = _released_at_zero(chip.bench, hertz)
    gain, result = decibels(abs(solved.from_pins({"inp": 0.5, "inn": -0.5}, hertz))), {}
    for name, tone, pins in (
        ("psrr_db", "vdd", {"vdd": 1}),
        ("cmrr_db", "common", {"inp": 1, "inn": 1}),
    ):
        options = {"tone": tone, "frequency": hertz, "amplitude": INTERFERENCE_VOLTS}
        seen = measured(made, subcircuit(chip.name, chip.network), bench, **options)
        result[name] = [gain - decibels(abs(solved.from_pins(pins, hertz))), gain - seen["gain_db"]]
    return {"ok": all(abs(a - b) <= 3 for a, b in result.values()), "hertz": hertz, **result}


def _released_at_zero(bench: Bench, hertz: float) -> Bench:
    """Reset ends as the tone crosses zero. Otherwise the gates would keep the tone's value of that
    instant, and be far from their steady state for the rest of the run."""
    reset = bench.drive["reset"][1][0]
    later = RAMP + math.ceil((reset - RAMP) * 2 * hertz) / (2 * hertz)
    drive = {**bench.drive, "reset": pulse(bench.high, later)}
    return replace(bench, drive=drive, settle=bench.settle + later - reset)


def conditions(keep: Path, index: int) -> dict:
    """Gain and ripple at the corners, and with mismatch."""
    made, options = built(keep, 0), CONDITIONS[index]
    seen = measured(made, frequency=QUICK_TONE, **options)
    change = seen["gain_db"] - measured(made, frequency=QUICK_TONE)["gain_db"]
    ok = abs(change) <= 0.5 and max(seen["ripple_v"], seen["residual_rms_v"]) < 2e-3
    return {"ok": ok, "options": options, "gain_change_db": change, "measured": seen}


def hot(keep: Path, _: int) -> dict:
    """100 ms at 70 C, on the built-in extraction, since Magic's has no well diodes."""
    made = built(keep, 0)
    chip = open_amplifier(made.folder)
    netlist = subcircuit(chip.name, chip.network)
    seen = measured(made, netlist, frequency=QUICK_TONE, temperature=70, settle=0.1)
    change = seen["gain_db"] - measured(made, frequency=QUICK_TONE)["gain_db"]
    return {
        "ok": bool(chip.network.wells) and abs(change) <= 0.5,
        "gain_change_db": change,
        "measured": seen,
    }


def tile(keep: Path, _: int) -> dict:
    """Magic's extraction of the whole Tiny Tapeout tile, driven from the tile's pins."""
    with tempfile.TemporaryDirectory() as scratch:
        made = biofe.export_tinytapeout(built(keep, 0).folder, scratch)
        verdict, report = signoff.examine(made.gds, made.netlist), made.report
        name, inner = report["name"], {outer: pin for pin, outer in report["pinout"].items()}
        whole = verdict["parasitic"].replace("\n+", " ")
        pins = next(line for line in whole.splitlines() if line.startswith(".subckt")).split()[2:]
        call = " ".join(inner.get(pin, "vss") for pin in pins)
        text = f"{whole}\n.subckt board {' '.join(inner.values())}\nX {call} {name}\n.ends\n"
        Path(scratch, "board.spice").write_text(text)
        Path(scratch, "report.json").write_text(json.dumps(report | {"name": "board"}))
        seen = transient.measure(Path(scratch), netlist=Path(scratch, "board.spice"))
    error = report["predicted"]["gain_at_test_db"] - seen["gain_db"]
    return {"ok": verdict["clean"] and abs(error) <= 0.2, "error_db": error, "measured": seen}


def noise(keep: Path, _: int) -> dict:
    """The predicted noise, against a transient in which every device has a noise source."""
    made = built(keep, 0)
    found = kept(made, "trnoise", partial(noise_transient.compare, open_amplifier(made.folder)))
    return {"ok": abs(found["ratio"] - 1) <= 0.1, **found}


def paper(keep: Path, _: int) -> dict:
    """The preset against Pham et al. (2022)."""
    made = built(keep, 0)
    predicted = biofe.predict(made.folder, tier="transistor")
    draws = biofe.predict(made.folder, monte_carlo=200).figures
    margin = min(loop["phase_margin_deg"] for loop in predicted.details["loops"].values())
    ours = predicted.figures | {key: draws[key] for key in ("cmrr_db", "psrr_db")}
    ours |= {"phase_margin_deg": margin, "ripple_cut_db": _ripple_cut(made)}

    def simulate() -> dict:
        with tempfile.TemporaryDirectory() as decks:
            return biofe.sim(
                made.folder, decks, frequency=100, amplitude=2e-3, limit=7000, jobs=1
            ).figures

    own = kept(made, "sim", simulate)
    seen = {key: value for key, value in first_order(made).items() if key != "thd_db"}
    seen |= {key: own[key] for key in ("thd_db", "ripple_cut_db")}
    rows, ok = ["| | Paper | Prediction | Transient |", "|---|---|---|---|"], True
    for title, key, theirs, low, high in PAPER:
        values = [figures.get(key) for figures in (ours, seen)]
        ok &= all(low <= value <= high for value in values if value is not None)
        cells = (
            "" if v is None else format_quantity(v, unit_of_figure(key)) for v in (theirs, *values)
        )
        rows.append(f"| {title} | {' | '.join(cells)} |")
    print("\n".join(rows), file=sys.stderr)
    return {"ok": ok, "sim": own}


def _ripple_cut(made: biofe.Build) -> float:
    chip = open_amplifier(made.folder)
    runs = (experiment.run.network for experiment in ripples(chip.network, chip.bench))
    on, off = (analyse(network, chip.bench).figures(typical=False)["ripple_v"] for network in runs)
    return decibels(off / on)


SUITES = {
    "quick": Suite(quick),
    "paper": Suite(paper),
    "noise": Suite(noise),
    "tiers": Suite(tiers, len(SPECS)),
    "rejection": Suite(rejection, len(SPECS)),
    "conditions": Suite(conditions, len(CONDITIONS)),
    "hot": Suite(hot),
    "tile": Suite(tile),
}
