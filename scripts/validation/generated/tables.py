"""Regenerate the device tables in pdk/ from the foundry models. Needs ngspice and sky130."""

import re
import tempfile
from pathlib import Path

import numpy as np
import yaml

from biofe_layout.analysis.models.cards import PARAMETERS
from biofe_layout.analysis.models.conditions import CORNERS, TYPICAL, Conditions
from biofe_layout.analysis.ngspice.running import preamble, run_deck
from biofe_layout.circuit.spice.expressions import Scope
from biofe_layout.process.data import data_folder
from biofe_layout.process.devices import FETS, PREFIX, RESISTOR_SLOTS, RESISTORS
from biofe_layout.programs import model_library

BINNED = {prefix + name for name in PARAMETERS for prefix in ("", "l", "w", "p")}
HEADER = """\
# Written by scripts/validate.py from SkyWater's models (Apache-2.0).
# fets: the BSIM4 parameters that all bins share, and what corners change. KIND.csv has the rest.
# mim: C = density * (W + bias) * (L + bias), sizes in um.
"""


def ngspice(circuit: list[str], control: list[str], conditions=TYPICAL) -> dict[str, list[float]]:
    """Run a deck, and collect what it prints by name."""
    head = preamble("tables", conditions)
    if conditions.binned:
        library = model_library().parents[2] / "models/sky130.lib.spice"
        head[1:-1] = [f'.lib "{library}" {conditions.corner}']
    deck = [*head, *circuit, ".control", *control, ".endc", ".end\n"]
    with tempfile.TemporaryDirectory() as work:
        Path(work, "deck.spice").write_text("\n".join(deck))
        log = run_deck(Path(work, "deck.spice"), 300)
    printed: dict[str, list[float]] = {}
    for name, value in re.findall(r"^(\S+) = (\S+)$", log, re.M):
        printed.setdefault(name, []).append(float(value))
    return printed


def _text(path: Path) -> str:
    lines = (line.partition(";")[0] for line in path.read_text().lower().splitlines())
    return "\n".join(line for line in lines if line[:1] not in "*").replace("\n+", " ")


def _values(card: str) -> dict[str, str]:
    return dict(re.findall(r"(\w+) *= *(\{.*?\}|\S+)", card))


def corner_scope(corner: str) -> Scope:
    library = model_library()
    section = re.search(rf"^\.lib {corner}$.*?^\.endl", _text(library), re.S | re.M)[0]
    files = re.findall(r"\.include (parameters\S+|models_global\S+)", section)
    text = "\n".join([section, *(_text(library.with_name(file)) for file in files)])
    return Scope(_values(" ".join(re.findall(r"^\.param.*", text, re.M))))


def fet_tables(model: str) -> tuple[dict, list[dict]]:
    """What goes into models.yaml, and a row for each bin, the largest sizes first."""
    text = _text(model_library().with_name("models_fet.spice"))
    text = re.search(rf"\.subckt +{PREFIX}{model} .*?\.ends", text, re.S)[0]
    cards = [_values(card) for card in re.findall(r"^\.model.*", text, re.M)]
    keys = sorted(BINNED & {key for card in cards for key in card})
    varying = [key for key in keys if len({card.get(key, "0") for card in cards}) > 1]
    shared = {key: cards[0][key] for key in keys if key not in varying}
    shared["vth_shift"] = f"sw_vth0_{PREFIX}{model}"
    values = {
        corner: {key: float(f"{scope.evaluate(value):.9g}") for key, value in shared.items()}
        for corner, scope in ((corner, corner_scope(corner)) for corner in CORNERS)
    }
    changes = {
        corner: {key: value for key, value in found.items() if value != values["tt"][key]}
        for corner, found in values.items()
    }
    scale = re.search(r"\(([\d.]+)\*8/l.*?\(([\d.]+)\*7/w.*?\(([\d.]+)\*56/", text).groups()
    sheet = re.search(r"swx_nrds = \{([\d.]+)\*nf/w\+([\d.]+)", text).groups()
    squares = re.search(r"nrd = \{([\d.]+)/w", text)[1]
    facts = {
        "common": values["tt"],
        "corners": {corner: found for corner, found in changes.items() if found},
        "shift_scale": list(map(float, scale)),
        "diffusion_ohms": list(map(float, (*sheet, squares))),
    }
    rows = [
        {key: round(1e6 * float(card[key]), 3) for key in ("lmin", "wmin")}
        | {key: float(card.get(key, 0)) for key in varying}
        for card in cards
    ]
    return facts, sorted(rows, key=lambda row: (-row["lmin"], -row["wmin"]))


def resistor_rows(corner: str, binned: bool = False) -> list[dict]:
    """Resistance and capacitance are linear in length, so two lengths give slope and ends."""
    models = [kind.model_at(width) for kind in RESISTORS.values() for width in RESISTOR_SLOTS]
    lengths, warmths = (5, 50), (-27, 0, 43)
    circuit, control = [], ["set numdgt=9", "ac lin 1 1k 1k"]
    for name, model, l in ((f"{model}_{l}", model, l) for model in models for l in lengths):
        circuit += [f"V{name} {name} 0 0 ac 1", f"X{name} {name} 0 0 {PREFIX}{model} l={l}"]
        control += [f"let r_{name} = -1 / real(i(v{name}))", f"print r_{name}"]
        control += [f"let c_{name} = -imag(i(v{name})) / (pi * 1k)", f"print c_{name}"]
    cases = (Conditions(corner, TYPICAL.celsius + k, binned) for k in warmths)
    runs = [ngspice(circuit, control, conditions) for conditions in cases]
    rows = []
    for model in models:
        row = {"model": model, "corner": corner + "_binned" * binned}
        for letter, keys in (("r", ("ohm_per_um", "ends_ohm")), ("c", ("f_per_um", "ends_f"))):
            found = [runs[1][f"{letter}_{model}_{l}"][0] for l in lengths]
            row |= zip(keys, np.polyfit(lengths, found, 1), strict=True)
        ohms = np.array([run[f"r_{model}_{lengths[1]}"][0] for run in runs])
        row["tc2"], row["tc1"], _ = np.polyfit(warmths, ohms / ohms[1], 2)
        rows.append(row)
    return rows


def write_csv(path: Path, rows: list[dict], digits: int) -> None:
    cells = ([v if isinstance(v, str) else f"{v:.{digits}g}" for v in row.values()] for row in rows)
    path.write_text("".join(",".join(line) + "\n" for line in (rows[0], *cells)))


def write() -> None:
    folder, document = data_folder("pdk"), {"fets": {}, "mim": {}}
    for name, kind in FETS.items():
        document["fets"][name], rows = fet_tables(kind.model)
        write_csv(folder / f"{name}.csv", rows, 8)
    for corner in CORNERS:
        found = map(corner_scope(corner).evaluate, ("sw_cap_mim_ca", "1e6 * sw_cap_mim_dw"))
        document["mim"][corner] = [float(f"{value:.6g}") for value in found]
    text = yaml.safe_dump(document, default_flow_style=None, width=100, sort_keys=False)
    (folder / "models.yaml").write_text(HEADER + text)
    resistors = [row for corner in CORNERS for row in resistor_rows(corner)]
    resistors += (row for corner in ("tt", "ll") for row in resistor_rows(corner, binned=True))
    write_csv(folder / "resistors.csv", resistors, 6)
