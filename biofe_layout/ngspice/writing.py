"""The solver's networks as ngspice cards, so that both see the same chip."""

from collections.abc import Iterator

from biofe_layout.solver.network import Network, Passive, Transistor
from biofe_layout.tech.devices import FETS, MIM, PREFIX
from biofe_layout.tech.process import NM_PER_UM


def transistor_cards(t: Transistor, name: str) -> Iterator[str]:
    """The models take no threshold shift, so mismatch is a source in series with the gate."""
    (kind, w, l), (drain, gate, source, body) = t.shape, t.nodes
    if t.shift:
        yield f"Vshift_{name} {gate} shifted_{name} {t.shift:.7g}"
        gate = f"shifted_{name}"
    keys = ("ad", "pd", "as", "ps")
    junctions = " ".join(f"{key}={size:.6g}" for key, size in zip(keys, t.junctions, strict=True))
    yield (
        f"X{name} {drain} {gate} {source} {body} {PREFIX}{FETS[kind].model} w={w / NM_PER_UM:g} "
        f"l={l / NM_PER_UM:g} m={t.count:g} mult={t.count:g} {junctions}"
    )


def _passive_card(d: Passive, name: str) -> str:
    # ngspice takes a fractional `m`, which scales the whole device exactly.
    is_mim = d.model == MIM.model
    count, width = d.count * d.scale ** (1 if is_mim else -1), f" w={d.w / NM_PER_UM:g}"
    return (
        f"X{name} {' '.join(d.nodes)} {PREFIX}{d.model}{width * (is_mim or '0p' not in d.model)} "
        f"l={d.l / NM_PER_UM:g} m={count:.9g} mult={d.count:g}"
    )


def subcircuit(name: str, network: Network) -> str:
    taken: set[str] = set()

    def unique(wanted: str) -> str:
        found = wanted if wanted.lower() not in taken else f"{wanted}_{len(taken)}"
        taken.add(found.lower())
        return found

    lines = [f".subckt {name} {' '.join(network.pins)}"]
    for t in network.transistors:
        lines += transistor_cards(t, unique(t.name))
    lines += (_passive_card(d, unique(d.name)) for d in (*network.mims, *network.resistors))
    for letter, values in (("C", network.farads), ("R", network.ohms)):
        lines += (f"{letter}{k} {a} {b} {v:.6g}" for k, ((a, b), v) in enumerate(values.items()))
    for k, well in enumerate(network.wells):
        sizes = f"area={well.area:.6g} pj={well.edge:.6g}"
        lines.append(f"Dwell{k} {' '.join(well.nodes)} {well.model} {sizes}")
    for model, figures in {well.model: well.figures for well in network.wells}.items():
        lines.append(f".model {model} d " + " ".join(f"{k}={v:g}" for k, v in figures.items()))
    return "\n".join([*lines, f".ends {name}", ""])
