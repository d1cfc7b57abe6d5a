"""Regenerate the device tables in pdk/ from the foundry models. Needs ngspice and sky130."""

import itertools
import re
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import yaml

from biofe_layout.analysis.models.cards import PARAMETERS
from biofe_layout.analysis.models.conditions import CORNERS, TYPICAL, Conditions
from biofe_layout.analysis.ngspice.drawn_models import varactor_file
from biofe_layout.analysis.ngspice.running import preamble, run_deck
from biofe_layout.analysis.ngspice.writing import BARE_MODELS
from biofe_layout.circuit.spice.expressions import Scope
from biofe_layout.process.data import data_folder
from biofe_layout.process.devices import FETS, PREFIX, RESISTOR_SLOTS, RESISTORS
from biofe_layout.programs import model_library

BINNED = {prefix + name for name in PARAMETERS for prefix in ("", "l", "w", "p")}
HEADER = """\
# Written by scripts/validate.py from SkyWater's models (Apache-2.0).
# fets: the BSIM4 parameters that all bins share, and what corners change. KIND.csv has the rest.
# poly: what is added to a resistor's body in um; how res_xhigh_po falls with the field along it;
#   and the relative sigma * um of a body, and * sqrt(um) of the ends.
# mim: C = density * (W + bias) * (L + bias), sizes in um.
"""
FORMULAS_HEADER = """\
# Written by scripts/validate.py from SkyWater's models (Apache-2.0).
# models: the parameters of each diode, PNP and varactor. drawN is its mismatch, in sigmas.
# corners: the values that those formulas use, and what each corner changes.
"""
DIODES = [
    *(f"diode_pw2nd_{kind}" for kind in ("05v5", "05v5_lvt", "05v5_nvt", "11v0")),
    *(f"diode_pd2nw_{kind}" for kind in ("05v5", "05v5_lvt", "05v5_hvt", "11v0")),
]
PNPS, VARACTORS = ("pnp_05v5_w0p68l0p68", "pnp_05v5_w3p40l3p40"), ("cap_var_lvt", "cap_var_hvt")
GENERIC = [
    f"res_generic_{kind}"
    for kind in ("po", "nd", "pd", "nd__hv", "pd__hv", "l1", "m1", "m2", "m3", "m4", "m5")
]
_DRAW = re.compile(r"(mismatch_factor\*)?mc_mm_switch\*agauss\(0,1.0,1\)")
_NAME = re.compile(r"(?<![\w.])[a-z_]\w*\b(?!\()")


def ngspice(
    circuit: list[str], control: list[str], conditions=TYPICAL, with_mismatch=False
) -> dict[str, list[float]]:
    """Run a deck, and collect what it prints by name."""
    head = preamble("tables", conditions)
    head[1] += "_mm" * with_mismatch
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
    return dict(re.findall(r"(\w+) *= *(\{.*?\}|'.*?'|\S+)", card))


@cache
def corner_scope(corner: str) -> Scope:
    """With what the varactors take from the models that are not continuous."""
    library = model_library().parents[1] / model_library().name
    section = re.search(rf"^\.lib {corner}$.*?^\.endl", _text(library), re.S | re.M)[0]
    files = re.findall(r"\.include (\S*/parameters\S+|\S*models_global\S+|rescap\S+)", section)
    files.insert(0, re.search(r"corners/\w+(?=\.spice)", section)[0] + "/nonfet.spice")
    text = "\n".join([section, *(_text(library.parent / file) for file in files)])
    return Scope(_values(" ".join(re.findall(r"^\.param.*", text, re.M))))


def _subcircuit(path: Path, model: str) -> str:
    return re.search(rf"\.subckt +{PREFIX}{model} .*?\.ends", _text(path), re.S)[0]


def _with_draws(formulas: dict[str, str]) -> dict[str, str]:
    count = itertools.count()
    return {
        key: _DRAW.sub(lambda _: f"draw{next(count)}", text.strip("{}'").replace(" ", ""))
        for key, text in formulas.items()
    }


def shift_formula(subcircuit: str) -> tuple[str, str]:
    """Of what is added to a threshold, and the name that `vth_shift` stands for in it."""
    values, scope = _values(subcircuit.partition(".model")[0]), corner_scope("tt")
    text = values["delvto"].replace("swx_vth", f"({values.get('swx_vth', '').strip('{}')})")
    text = re.sub(r"\+sw_vth0_\w+_mc(\*2)?", "", _with_draws({"": text})[""])
    text = re.sub(r"sw_mm_\w+", lambda name: f"{scope.evaluate(name[0]):g}", text)
    (name,) = set(re.findall(r"sw_vth0_\w+", text))
    return text.replace(name, "vth_shift"), name


def fet_tables(model: str) -> tuple[dict, list[dict]]:
    """What goes into models.yaml, and a row for each bin, the largest sizes first."""
    text = _subcircuit(model_library().with_name("models_fet.spice"), model)
    cards = [_values(card) for card in re.findall(r"^\.model.*", text, re.M)]
    keys = sorted(BINNED & {key for card in cards for key in card})
    varying = [key for key in keys if len({card.get(key, "0") for card in cards}) > 1]
    shared = {key: cards[0][key] for key in keys if key not in varying}
    shift, shared["vth_shift"] = shift_formula(text)
    values = {
        corner: {key: float(f"{scope.evaluate(value):.9g}") for key, value in shared.items()}
        for corner, scope in ((corner, corner_scope(corner)) for corner in CORNERS)
    }
    changes = {
        corner: {key: value for key, value in found.items() if value != values["tt"][key]}
        for corner, found in values.items()
    }
    sheet = re.search(r"swx_nrds = \{([\d.]+)\*nf/w\+([\d.]+)", text).groups()
    squares = re.search(r"nrd = \{([\d.]+)/w", text)[1]
    facts = {
        "common": values["tt"],
        "corners": {corner: found for corner, found in changes.items() if found},
        "shift": shift,
        "longest": round(1e6 * max(float(card["lmax"]) for card in cards), 3),
        "widest": round(1e6 * max(float(card["wmax"]) for card in cards), 3),
        "diffusion_ohms": list(map(float, (*sheet, squares))),
    }
    rows = [
        {key: round(1e6 * float(card[key]), 3) for key in ("lmin", "wmin")}
        | {key: float(card.get(key, 0)) for key in varying}
        for card in cards
    ]
    return facts, sorted(rows, key=lambda row: (-row["lmin"], -row["wmin"]))


def formulas() -> dict:
    """What goes into formulas.yaml."""
    library, texts = model_library(), {}
    for file, names in (("models_diodes.spice", DIODES), ("models_bjt.spice", PNPS)):
        texts |= {name: _subcircuit(library.with_name(file), name) for name in names}
    texts |= {name: _subcircuit(varactor_file(name), name) for name in VARACTORS}
    models = {}
    for name, text in texts.items():
        kept = " ".join(line for line in text.splitlines() if line.startswith("."))
        found = _with_draws(
            _values(re.sub(r"\bvm\b", "mult", kept).replace(f"{PREFIX}{name}__", "mm_"))
        )
        if name in VARACTORS:
            # The two kinds name the same things differently.
            own = re.search(r"(cnwvc2?)_vtr", text)[1]
            found |= {key: f"{own}_{key}" for key in ("vt1", "vt2", "vtr")}
            found |= {
                key: f"cnwvc_{key}" for key in ("slope1", "slope2", "n1", "n2", "a", "b1", "c")
            }
            found.setdefault("cmin_slope", "0")
        models[name] = {
            key: text
            for key, text in found.items()
            if text != "0" or "cmin" in key or name not in VARACTORS
        }
    used = {
        word
        for found in models.values()
        for text in found.values()
        for word in _NAME.findall(text)
        if word not in found and not re.fullmatch(r"draw\d+|temper", word)
    }
    values = {
        c: {w: float(f"{corner_scope(c).evaluate(w):.9g}") for w in sorted(used)} for c in CORNERS
    }
    corners = {
        corner: {k: v for k, v in found.items() if corner == "tt" or v != values["tt"][k]}
        for corner, found in values.items()
    }
    return {"models": models, "corners": corners}


def _resistor_card(name: str, model: str, w: float, l: float) -> str:
    if model in BARE_MODELS:
        return f"R{name} {name} 0 {BARE_MODELS[model]} w={w} l={l}"
    if model not in GENERIC:
        return f"X{name} {name} 0 0 {PREFIX}{model}_{f'{w:.2f}'.replace('.', 'p')} l={l}"
    letter, nodes = "R" if re.search(r"_[lm]\d", model) else "X", "0 0" if "d" in model else "0"
    return f"{letter}{name} {name} {nodes} {PREFIX}{model} w={w} l={l}"


def resistor_rows(corner: str, binned: bool = False) -> list[dict]:
    """Resistance and capacitance are linear in length, so two lengths give slope and ends."""
    kinds = [(kind.model, w / 1000) for kind in RESISTORS.values() for w in RESISTOR_SLOTS]
    kinds += ((model, w) for model in GENERIC for w in (0.5, 5) if not binned)
    lengths, warmths = (5, 50), (-27, 0, 43)
    circuit, control = [], ["set numdgt=12", "ac lin 1 1k 1k"]
    for (k, kind), l in itertools.product(enumerate(kinds), lengths):
        name = f"n{k}_{l}"
        circuit += [f"V{name} {name} 0 0 ac 1", _resistor_card(name, *kind, l)]
        control += [f"let r_{name} = -1 / real(i(v{name}))", f"print r_{name}"]
        control += [f"let c_{name} = -imag(i(v{name})) / (pi * 1k)", f"print c_{name}"]
    cases = (Conditions(corner, TYPICAL.celsius + k, binned) for k in warmths)
    runs = [ngspice([*circuit, ".option gmin=1e-15"], control, conditions) for conditions in cases]
    rows = []
    for k, (model, w) in enumerate(kinds):
        ohms, farads = (
            np.array(
                [np.polyfit(lengths, [run[f"{x}_n{k}_{l}"][0] for l in lengths], 1) for run in runs]
            )
            for x in "rc"
        )
        row = {"model": f"{model}_{w:.2f}".replace(".", "p"), "corner": corner + "_binned" * binned}
        # A generic resistor's model has no ends and no capacitance.
        has_ends = model not in GENERIC
        row |= {"ohm_per_um": ohms[1, 0], "ends_ohm": ohms[1, 1] if has_ends else 0}
        row |= zip(("f_per_um", "ends_f"), farads[1] if has_ends else (0, 0), strict=True)
        for stem, part in (("", ohms[:, 0]), ("ends_", ohms[:, 1] if has_ends else np.ones(3))):
            row[f"{stem}tc2"], row[f"{stem}tc1"], _ = (
                np.polyfit(warmths, part / part[1], 2).round(11) + 0
            )
        rows.append(row)
    return rows


def poly_resistors() -> dict:
    path = model_library().with_name("models_resistors.spice")
    values = {kind.model: _values(_subcircuit(path, kind.model)) for kind in RESISTORS.values()}
    return {
        "lengthening": {
            m: Scope({"l": "0"}).evaluate(found["leff"]) for m, found in values.items()
        },
        "fall": {key: float(values["res_xhigh_po"][key]) for key in ("bp2", "bq2", "bp22", "bp23")},
        "mismatch": {
            key: corner_scope("tt").evaluate(f"sw_mm_{PREFIX}res_generic_po{ending}")
            for key, ending in (("res_generic_po", ""), ("ends", "_head"))
        },
    }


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
    document["poly"] = poly_resistors()
    for name, header, content in (
        ("models", HEADER, document),
        ("formulas", FORMULAS_HEADER, formulas()),
    ):
        text = yaml.safe_dump(content, default_flow_style=None, width=100, sort_keys=False)
        (folder / f"{name}.yaml").write_text(header + text)
    resistors = [row for corner in CORNERS for row in resistor_rows(corner)]
    resistors += (row for corner in ("tt", "ll") for row in resistor_rows(corner, binned=True))
    write_csv(folder / "resistors.csv", resistors, 6)
