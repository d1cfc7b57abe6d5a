"""Measures a built amplifier from its pins, with ngspice on Magic's extraction of its GDS.

It reads only the GDS, and `name` and `bench` in report.json. Every pin rises from zero.
"""

import importlib.util
import json
import math
import re
import tempfile
from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace
from pathlib import Path

import numpy as np

from validation import NoAnswer
from validation.drivers import programs, second_opinion, signoff

_RISE, _CLOCK_START = 100e-6, 110e-6
_LOAD_FARADS, _HARMONICS, _SAMPLES = 5e-12, 5, 200_000
# A node this far from ground means that ngspice took a poly resistor's false solution.
_FALSE_VOLTS = 15


@dataclass(frozen=True)
class Test:
    netlist: Path | None = None
    """In place of the extraction."""
    frequency: float | None = None
    amplitude: float = 1e-3
    tone: str = "differential"
    """Or `common`, or a supply's pin."""
    offset: float = 0.0
    settle: float | None = None
    quick: bool = False
    """Looser tolerances, which halve the time and can miss a clock's edge."""
    corner: str = "tt"
    seed: int = 1
    temperature: float = 27
    limit: float = 7000
    """Seconds for ngspice."""


def _models(corner: str) -> list[str]:
    if not (package := importlib.util.find_spec("sky130")):
        raise NoAnswer("the foundry's models are missing: pip install -e '.[sim]'")
    models = Path(package.origin).parent / "src/sky130_fd_pr/combined_models"
    return [
        f'.lib "{models}/continuous/sky130.lib.spice" {corner}',
        f'.include "{models}/rescap/sky130_fd_pr__model__res.model.spice"',
    ]


def _in_order(extracted: str) -> str:
    """Magic's order changes from run to run, and its rounding leaves capacitors below zero."""
    lines = extracted.replace("\n+", " ").splitlines()
    kept = (line for line in lines if line[:1] in tuple("XCRD"))
    cards = sorted((line[0], line.split("**")[0].split()[1:]) for line in kept)
    numbered = (
        f"{letter}{k} {' '.join(words)}"
        for k, (letter, words) in enumerate(cards)
        if not (letter == "C" and words[2].startswith("-"))
    )
    return "\n".join([next(x for x in lines if x.startswith(".subckt")), *numbered, ".ends"])


def _pwl(points: list) -> str:
    return "pwl(" + "".join(f"\n+ {time:.12g} {volts:.9g}" for time, volts in points) + ")"


def _ramped(wave: float | list) -> str:
    points = wave if isinstance(wave, list) else [[0, wave]]
    risen = np.interp(_RISE, *zip(*points, strict=True))
    return _pwl([[0, 0], [_RISE, risen], *(p for p in points if p[0] > _RISE)])


def _sources(bench: dict, test: Test, stop: float) -> Iterator[str]:
    high, before_edges = max(bench["supplies"].values()), {0.0}
    if test.tone not in ("differential", "common", *bench["supplies"]):
        raise NoAnswer(f"the tone cannot go to {test.tone}.")
    levels = {**bench["supplies"], **bench["drive"]}
    for pin, wave in (levels | {"common": bench["input_cm"], "differential": test.offset}).items():
        if isinstance(wave, dict):
            period = 1 / wave["clock"]
            edge = min(period, 1 / bench["f_chop"]) / 2000
            source = f"pulse(0 {high} {_CLOCK_START} {edge} {edge} {period / 2 - edge} {period})"
            before_edges.update(np.arange(_CLOCK_START, stop, period / 2) - 1e-9)
        else:
            source = _ramped(wave)
        yield f"V{pin} {pin} {'tone' if pin == test.tone else 0} {source}"
    yield f"Vtone tone 0 sin(0 {test.amplitude} {test.frequency} {_RISE})"
    # After long steps ngspice may cross a whole edge in one more, so a breakpoint comes first.
    yield f"Vbreaks breaks 0 {_pwl([[t, 0] for t in sorted({round(t, 11) for t in before_edges})])}"
    for side, share in (("p", 0.5), ("n", -0.5)):
        yield f"E{side} in{side} common differential 0 {share}"
        yield f"Cload{side} out{side} 0 {_LOAD_FARADS}"


def _deck(circuit: str, name: str, bench: dict, test: Test, stop: float) -> str:
    header = re.search(rf"(?im)^\.subckt +{re.escape(name)} (.*)", circuit.replace("\n+", " "))
    if not header:
        raise NoAnswer(f"the netlist has no subcircuit {name}.")
    step = 1 / (bench.get("f_chop") or 4 * test.frequency) / (25 if test.quick else 50)
    loose, tight = "reltol=5e-4 abstol=1e-13 chgtol=1e-16", "reltol=1e-4 abstol=1e-14 chgtol=1e-17"
    driven = [*bench["supplies"], *bench["drive"]]
    return "\n".join([
        f"* {name}",
        f".option seed={test.seed}",
        *_models(test.corner),
        circuit,
        f"Xchip {header[1]} {name}",
        *_sources(bench, test, stop),
        f".temp {test.temperature}",
        f".option method=gear gmin=1e-15 {loose if test.quick else tight}",
        f".save v(outp) v(outn) {' '.join(f'v({pin}) i(v{pin})' for pin in driven)}",
        f".tran {step} {stop} 0 {step}",
        ".end\n",
    ])  # fmt: skip


def _simulate(deck: str, stop: float, limit: float) -> dict[str, np.ndarray]:
    with tempfile.TemporaryDirectory() as scratch:
        work = Path(scratch)
        settings = "ngbehavior=hsa", "ng_nomodcheck", "num_threads=1", "filetype=binary"
        (work / ".spiceinit").write_text("".join(f"set {s}\n" for s in settings))
        (work / "deck.spice").write_text(deck)
        log = programs.run("ngspice", "-b", "-r", "out.raw", "deck.spice", work=work, limit=limit)
        raw = (work / "out.raw").read_bytes() if (work / "out.raw").exists() else b""
    head, _, body = raw.partition(b"Binary:\n")
    names = re.findall(r"(?m)^\t\d+\t(\S+)", head.decode())
    table = np.frombuffer(body).reshape(-1, len(names) or 1)
    if not len(table) or table[-1, 0] < 0.999 * stop:
        raise NoAnswer(f"ngspice stopped early: {log[-400:].strip()}")
    waves = dict(zip(names, table.T, strict=True))
    if max(abs(waves[f"v(out{side})"]).max() for side in "pn") > _FALSE_VOLTS:
        raise NoAnswer("ngspice took a false solution.")
    return waves


def _figures(waves: dict[str, np.ndarray], bench: dict, test: Test, stop: float) -> dict:
    ends = np.linspace(test.settle, stop, _SAMPLES + 1)

    def sampled(values: np.ndarray) -> np.ndarray:
        """Means over even intervals, so that no spike is lost or counted too long."""
        areas = np.diff(waves["time"]) * (values[1:] + values[:-1]) / 2
        return np.diff(np.interp(ends, waves["time"], np.cumsum([0, *areas]))) / np.diff(ends)

    plus, minus = (np.interp(ends[1:], waves["time"], waves[f"v(out{side})"]) for side in "pn")
    f_chop, output, slope = bench.get("f_chop", 0), plus - minus, np.linspace(-1, 1, _SAMPLES)
    tones = [k * test.frequency for k in range(1, _HARMONICS + 1)]
    angles = 2 * np.pi * np.outer(ends[1:], [f for f in tones if not math.isclose(f, f_chop)])
    basis = np.column_stack([np.ones(_SAMPLES), slope, np.sin(angles), np.cos(angles)])
    # The window keeps ripple out of the harmonics.
    window = np.sin(np.linspace(0, np.pi, _SAMPLES))
    fit = np.linalg.lstsq(basis * window[:, None], output * window, rcond=None)[0]
    peaks, rest = np.hypot(*fit[2:].reshape(2, -1)), output - basis @ fit
    watts = sum(-waves[f"v({pin})"] * waves[f"i(v{pin})"] for pin in bench["supplies"])
    for pin in bench["drive"]:
        watts += max(bench["supplies"].values()) * np.maximum(-waves[f"i(v{pin})"], 0)
    found = {
        "frequency_hz": test.frequency,
        "gain_db": 20 * np.log10(peaks[0] / test.amplitude + 1e-15),
        "thd_db": 20 * np.log10(np.linalg.norm(peaks[1:]) / (peaks[0] + 1e-30) + 1e-15),
        "power_w": sampled(watts).mean(),
        "ripple_v": 2 * abs(np.mean(rest * np.exp(2j * np.pi * f_chop * ends[1:]))),
        "residual_rms_v": rest.std(),
        "output_offset_v": fit[0],
        "output_cm_v": (plus + minus).mean() / 2,
        "output_cm_rms_v": (plus + minus).std() / 2,
    }
    return {key: float(value) for key, value in found.items()}


def measure(folder: Path, **options: object) -> dict:
    """The `options` are those of `Test`. The gain is that at the tone, with its roll-off."""
    test = Test(**options)
    if judges := second_opinion.named():
        return second_opinion.measure(judges, folder, **asdict(test))
    report = json.loads((folder / "report.json").read_text(encoding="utf-8"))
    name, bench = report["name"], report["bench"]
    test = replace(
        test, frequency=test.frequency or bench["f_test"], settle=test.settle or bench["settle"]
    )
    if test.netlist:
        circuit = test.netlist.read_text()
    else:
        circuit = _in_order(signoff.extraction(folder / f"{name}.gds", name))
    stop = test.settle + 2 / test.frequency
    waves = _simulate(_deck(circuit, name, bench, test, stop), stop, test.limit)
    return _figures(waves, bench, test, stop)
