"""The solver's networks as ngspice cards, so that both see the same chip."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from biofe_layout.analysis.ngspice.resistors import BOUNDED, FOUNDRY
from biofe_layout.analysis.solver.network import Network, Passive, Transistor
from biofe_layout.process.devices import FETS, MIM, PREFIX
from biofe_layout.process.technology import NM_PER_UM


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
    junctions = " ".join(f"{key}={size:.6g}" for key, size in zip(keys, t.junctions, strict=True))
    nodes, size = f"{drain} {gate} {source} {body}", f"w={w / NM_PER_UM:g} l={l / NM_PER_UM:g}"
    if shared:
        shifted = f"{shared.name} delvto={shared.shift:g}"
        yield f"M{name} {nodes} {shifted} {size} m={t.count:g} {junctions}"
    else:
        model = PREFIX + FETS[kind].model
        yield f"X{name} {nodes} {model} {size} m={t.count:g} mult={t.count:g} {junctions}"


def _passive_card(d: Passive, name: str, is_bounded: bool) -> str:
    # ngspice takes a fractional `m`, which scales the whole device exactly.
    is_mim = d.model == MIM.model
    count, width = d.count * d.scale ** (1 if is_mim else -1), f" w={d.w / NM_PER_UM:g}"
    model = PREFIX + d.model + width * (is_mim or "0p" not in d.model)
    if is_bounded and d.model.startswith(FOUNDRY):
        model = BOUNDED + width
    sizes = f"l={d.l / NM_PER_UM:g} m={count:.9g} mult={d.count:g}"
    return f"X{name} {' '.join(d.nodes)} {model} {sizes}"


def subcircuit(
    name: str,
    network: Network,
    shared: Mapping[str, SharedModel] | None = None,
    is_bounded: bool = False,
) -> str:
    """With `is_bounded`, the deck must hold `resistors.bounded_model`."""
    taken, shared = set[str](), shared or {}

    def unique(wanted: str) -> str:
        found = wanted if wanted.lower() not in taken else f"{wanted}_{len(taken)}"
        taken.add(found.lower())
        return found

    lines = [f".subckt {name} {' '.join(network.pins)}"]
    for t in network.transistors:
        lines += transistor_cards(t, unique(t.name), shared.get(t.name))
    lines += (f".model {model.name} {model.values}" for model in sorted({*shared.values()}))
    for part in (*network.mims, *network.resistors):
        lines.append(_passive_card(part, unique(part.name), is_bounded))
    for letter, values in (("C", network.farads), ("R", network.ohms)):
        lines += (f"{letter}{k} {a} {b} {v:.6g}" for k, ((a, b), v) in enumerate(values.items()))
    for k, well in enumerate(network.wells):
        sizes = f"area={well.area:.6g} pj={well.edge:.6g}"
        lines.append(f"Dwell{k} {' '.join(well.nodes)} {well.model} {sizes}")
    for model, figures in {well.model: well.figures for well in network.wells}.items():
        lines.append(f".model {model} d " + " ".join(f"{k}={v:g}" for k, v in figures.items()))
    return "\n".join([*lines, f".ends {name}", ""])
