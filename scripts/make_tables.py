"""Regenerate the device tables in pdk/ from the foundry models. Needs ngspice and sky130."""

import importlib.util
import itertools
import re
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from biofe_layout.flow.tools import program
from biofe_layout.tech.data import data_folder
from biofe_layout.tech.devices import FETS, PREFIX, RESISTOR_SLOTS, RESISTORS, FetKind
from biofe_layout.tech.fet_tables import COLUMNS, DRAIN_BIAS, LOW_DRAIN_BIAS, SWITCH_BODY_BIASES

WIDTHS = (0.42, 1, 2, 5, 20)
LENGTHS = (0.15, 0.35, 0.5, 1, 2, 4, 8, 20)
GATE_DRIVES = (*np.arange(0, 1.01, 0.05).round(2), 1.1, 1.2, 1.4, 1.6, 1.8)
NOISE_FREQUENCY = 1e3
FLOOR = 1e-40


def ngspice(circuit: list[str], control: list[str]) -> dict[str, list[float]]:
    """Run a deck at the typical corner, and collect what it prints by name."""
    package = importlib.util.find_spec("sky130")
    if package is None or package.origin is None:
        raise SystemExit("the models are missing: pip install 'biofe-layout[sim]'")
    models = Path(package.origin).parent / "src/sky130_fd_pr/combined_models"
    deck = [
        "* tables",
        f".lib {models}/continuous/sky130.lib.spice tt",
        f".include {models}/rescap/sky130_fd_pr__model__res.model.spice",
        ".option gmin=1e-18 abstol=1e-18",
        *circuit,
        ".control",
        *control,
        ".endc",
        ".end\n",
    ]
    with tempfile.TemporaryDirectory() as work:
        Path(work, "deck.spice").write_text("\n".join(deck))
        Path(work, ".spiceinit").write_text(
            "set ngbehavior=hsa\nset ng_nomodcheck\nset num_threads=1\n"
        )
        command = [program("ngspice"), "-b", "deck.spice"]
        out = subprocess.run(command, cwd=work, capture_output=True, text=True, timeout=300).stdout
    printed: dict[str, list[float]] = {}
    for name, value in re.findall(r"^(\S+) = (\S+)$", out, re.M):
        printed.setdefault(name, []).append(abs(float(value)))
    return printed


def fet_rows(kind: FetKind, w: float, l: float) -> list[list[float]]:
    sign, model = (1 if kind.polarity == "n" else -1), PREFIX + kind.model
    circuit = [
        "Vg g 0 0 ac 1",
        f"Vd d 0 {sign * DRAIN_BIAS}",
        "Hsense sense 0 Vd 1e6",
        f"X0 d g 0 0 {model} w={w} l={l}",
        # Twins whose gate currents give the capacitances, overlap included.
        "Vgg gg 0 0 ac 1",
        "Vgd gd 0 0",
        f"Vstill still 0 {sign * DRAIN_BIAS}",
        f"Vmoved moved 0 {sign * DRAIN_BIAS} ac 1",
        f"Xgg still gg 0 0 {model} w={w} l={l}",
        f"Xgd moved gd 0 0 {model} w={w} l={l}",
        f"Vlow near 0 {sign * LOW_DRAIN_BIAS}",
        f"X4 near g 0 0 {model} w={w} l={l}",
        f"Vsmall small 0 {sign * 1e-3}",
    ]
    for k, body in enumerate(SWITCH_BODY_BIASES, 1):
        circuit += [f"Vb{k} b{k} 0 {-sign * body}", f"X{k} small g 0 b{k} {model} w={w} l={l}"]
    probes = [f"@m.x0.m{model}[{name}]" for name in ("id", "gm", "gds", "gmbs")]
    probes += [f"@m.x{k}.m{model}[gds]" for k in (4, 1, 2, 3)]
    control = []
    for vgs in GATE_DRIVES:
        control += [f"alter {source} {sign * vgs}" for source in ("Vg", "Vgg", "Vgd")]
        control += [
            "op",
            *(f"print {probe}" for probe in probes),
            "ac lin 1 1k 1k",
            "let cgg = imag(i(vgg)) / (2 * pi * 1k)",
            "let cgd = imag(i(vgd)) / (2 * pi * 1k)",
            "print cgg",
            "print cgd",
            f"noise v(sense) Vg dec 1 1 {NOISE_FREQUENCY} 1",
            "setplot previous",
            f"let low = onoise.m.x0.m{model}.1overf[0]",
            f"let high = onoise.m.x0.m{model}.1overf[3]",
            f"let white = onoise.m.x0.m{model}.id[0]",
            "print low",
            "print high",
            "print white",
            "destroy all",
        ]
    printed = ngspice(circuit, control)
    white, low, high = ((np.array(printed[k]) / 1e6) ** 2 + FLOOR for k in ("white", "low", "high"))
    slope = np.maximum(np.log(low / high) / np.log(NOISE_FREQUENCY), 0.1)
    names = [*probes[:5], "cgg", "cgd", *probes[5:]]
    operating = [np.array(printed[name]) + FLOOR for name in names]
    table = np.column_stack([GATE_DRIVES, *operating[:7], white, low, slope, *operating[7:]])
    return [[w, l, *row] for row in table]


def resistor_row(model: str) -> str:
    """Resistance is linear in length, so two lengths give the slope and the ends."""
    short, long = 5, 50
    circuit = [f"V{l} a{l} 0 1m\nX{l} a{l} 0 0 {PREFIX}{model} l={l}" for l in (short, long)]
    printed = ngspice(circuit, ["op", "set numdgt=9", f"print i(v{short})", f"print i(v{long})"])
    low, high = (1e-3 / printed[f"i(v{l})"][0] for l in (short, long))
    per_um = (high - low) / (long - short)
    return f"{model},{per_um:.6g},{low - short * per_um:.6g}"


def main() -> None:
    folder = data_folder("pdk")
    models = [kind.model_at(width) for kind in RESISTORS.values() for width in RESISTOR_SLOTS]
    lines = ["model,ohm_per_um,ends_ohm", *map(resistor_row, models)]
    (folder / "resistors.csv").write_text("\n".join(lines) + "\n")
    for name, kind in FETS.items():
        lines = [",".join(("w", "l", "vgs", *COLUMNS))]
        for w, l in itertools.product(WIDTHS, [l for l in LENGTHS if l >= kind.min_length]):
            lines += [",".join(f"{value:.4g}" for value in row) for row in fet_rows(kind, w, l)]
        (folder / f"{name}.csv").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
