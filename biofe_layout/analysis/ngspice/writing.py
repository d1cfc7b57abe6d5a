"""The solver's networks as ngspice cards, so that both see the same chip."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from biofe_layout.analysis.models import passives
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.ngspice.drawn_models import copy_for
from biofe_layout.analysis.ngspice.resistors import BOUNDED, FOUNDRY
from biofe_layout.analysis.solver.network import Network, Other, Passive, Transistor
from biofe_layout.circuit.spice.elements import plain_model
from biofe_layout.process.devices import FETS, PREFIX
from biofe_layout.process.technology import NM_PER_UM

# A resistor's segments are written as one if their ends are under this share of them.
_SMALL_ENDS = 0.05
BARE_MODELS = {"res_generic_nd__hv": "rndiff_v5", "res_generic_pd__hv": "rpdiff_v5"}
"""These resistors' subcircuits do not load with the continuous models, but their bodies do."""


class SharedModel(NamedTuple):
    name: str
    values: str
    shift: float
    """Of the threshold, at this corner."""


def transistor_cards(t: Transistor, name: str, shared: SharedModel | None = None) -> Iterator[str]:
    """The models take no threshold shift, so mismatch is a source in series with the gate."""
    (kind, w, l), (drain, gate, source, body) = t.shape, t.nodes
    if t.shift:
        yield f"Vshift_{name} {gate} shifted_{name} {t.shift:.7g}"
        gate = f"shifted_{name}"
    keys = ("ad", "pd", "as", "ps")
    sizes = (t.fingers * size for size in t.junctions)
    junctions = " ".join(f"{key}={size:.6g}" for key, size in zip(keys, sizes, strict=True))
    nodes, count = f"{drain} {gate} {source} {body}", t.count / t.fingers
    size = f"w={t.fingers * w / NM_PER_UM:g} l={l / NM_PER_UM:g}" + f" nf={t.fingers}" * (
        t.fingers > 1
    )
    if shared:
        shifted = f"{shared.name} delvto={shared.shift:g}"
        yield f"M{name} {nodes} {shifted} {size} m={count:g} {junctions}"
    else:
        model = PREFIX + FETS[kind].model
        yield f"X{name} {nodes} {model} {size} m={count:g} mult={count:g} {junctions}"


def _mim_card(c: Passive, name: str) -> str:
    # ngspice takes a fractional `m`, which scales the whole device exactly.
    sizes = f"w={c.w / NM_PER_UM:g} l={c.l / NM_PER_UM:g} m={c.count * c.scale:.9g}"
    return f"X{name} {' '.join(c.nodes)} {PREFIX}{c.model} {sizes} mult={c.count:g}"


def _resistor_cards(r: Passive, name: str, is_bounded: bool) -> Iterator[str]:
    one, kind = passives.segment(r.model, r.w, r.l, TYPICAL), plain_model(r.model)[0]
    pieces, length = r.segments, r.l
    is_ohmic = not passives.falling(r.model, r.w, r.l, r.segments, TYPICAL)
    if is_ohmic and abs(1 - one.body / one.whole) < _SMALL_ENDS:
        pieces, length = 1, passives.length_of_series(r.model, r.w, r.l, r.segments)
    # ngspice may not pass `m` through the subcircuits whose names hold a width.
    model = f"{BOUNDED if is_bounded and kind == FOUNDRY else PREFIX + kind} w={r.w / NM_PER_UM:g}"
    sizes = f"l={length / NM_PER_UM:g} m={r.count / r.scale:.9g}"
    ends = [r.nodes[0], *(f"joint{k}_{name}" for k in range(1, pieces)), r.nodes[1]]
    for k in range(pieces):
        if kind in BARE_MODELS:
            body = f"{BARE_MODELS[kind]} w={r.w / NM_PER_UM:g} {sizes}"
            yield f"R{name}_piece{k} {ends[k]} {ends[k + 1]} {body}"
            continue
        start = (
            f"{name}{f'_piece{k}' * bool(k)} {' '.join([*ends[k : k + 2], *r.nodes[2:]])} {model}"
        )
        is_plain = re.fullmatch(r"res_generic_[lm]\d", kind)
        yield f"R{start} {sizes}" if is_plain else f"X{start} {sizes} mult={r.count:g}"


def _other_cards(d: Other, name: str, corner: str) -> Iterator[str]:
    # The models scale a diode's sizes once more than a transistor's.
    scales = {"area": 1e12, "perim": 1e6}
    sizes = "".join(f" {key}={size * scales.get(key, 1):.8g}" for key, size in d.sizes)
    if copy := copy_for(d, f"model_of_{name}", corner):
        yield copy
    model = f"model_of_{name}" if copy else PREFIX + d.model
    counted = f"vm={d.count:g}" if "cap_var" in d.model else f"m={d.count:g} mult={d.count:g}"
    yield f"X{name} {' '.join(d.nodes)} {model}{sizes} {counted}"


def subcircuit(
    name: str,
    network: Network,
    shared: Mapping[str, SharedModel] | None = None,
    is_bounded: bool = False,
    corner: str = TYPICAL.corner,
) -> str:
    """With `is_bounded`, the deck must hold `resistors.bounded_model`."""
    taken, shared = set[str](), shared or {}

    def unique(wanted: str) -> str:
        wanted = re.sub(r"\W", "_", wanted, flags=re.ASCII)
        found = wanted if wanted.lower() not in taken else f"{wanted}_{len(taken)}"
        taken.add(found.lower())
        return found

    lines = [f".subckt {name} {' '.join(network.pins)}"]
    for t in network.transistors:
        lines += transistor_cards(t, unique(t.name), shared.get(t.name))
    lines += (f".model {model.name} {model.values}" for model in sorted({*shared.values()}))
    lines += (_mim_card(c, unique(c.name)) for c in network.mims)
    for r in network.resistors:
        lines += _resistor_cards(r, unique(r.name), is_bounded)
    for other in network.others:
        lines += _other_cards(other, unique(other.name), corner)
    for letter, values in (("C", network.farads), ("R", network.ohms)):
        lines += (f"{letter}{k} {a} {b} {v:.6g}" for k, ((a, b), v) in enumerate(values.items()))
    for k, well in enumerate(network.wells):
        sizes = f"area={well.area:.6g} pj={well.edge:.6g}"
        lines.append(f"Dwell{k} {' '.join(well.nodes)} {well.model} {sizes}")
    for model, figures in {well.model: well.figures for well in network.wells}.items():
        lines.append(f".model {model} d " + " ".join(f"{k}={v:g}" for k, v in figures.items()))
    return "\n".join([*lines, f".ends {name}", ""])
