"""Makes a chip with thousands of logic transistors quick to simulate.

The foundry's wrapper gives each transistor a copy of its model, and five inner nodes for its body's
and diffusions' resistances. The logic's transistors instead share a model for each size: the same
one, without those resistances. Coupling between two logic nets is taken to ground.
"""

import re
import tempfile
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from biofe_layout.analysis.figures.probes import is_named
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.ngspice.running import preamble, run_deck
from biofe_layout.analysis.ngspice.writing import SharedModel, transistor_cards
from biofe_layout.analysis.solver.network import Network, Nodes, Transistor

_LIMIT_SECONDS = 120


def _is_logic(device: Transistor, blocks: Sequence[str]) -> bool:
    return is_named(device.name, *blocks)


def shared_models(
    network: Network, blocks: Sequence[str], conditions: Conditions
) -> dict[str, SharedModel]:
    """By transistor, as ngspice resolves them. A size for which it lists none keeps its wrapper."""
    logic = [t for t in network.transistors if _is_logic(t, blocks)]
    shapes, found = list(dict.fromkeys(t.shape for t in logic)), {}
    lines = preamble("models", conditions)
    for k, shape in enumerate(shapes):
        lines += transistor_cards(Transistor("", ("0",) * 4, shape), str(k))
    with tempfile.TemporaryDirectory() as scratch:
        deck, listed = Path(scratch, "models.spice"), Path(scratch, "models.txt")
        control = [".control", f"listing r > {listed.name}", ".endc", ".end\n"]
        deck.write_text("\n".join([*lines, *control]), encoding="utf-8")
        run_deck(deck, _LIMIT_SECONDS)
        text = listed.read_text(errors="replace") if listed.exists() else ""
    for k, shape in enumerate(shapes):
        models = re.findall(rf"(?m)^\.model x{k}:\S+ (.*)", text)
        shift = re.search(rf"(?m)^m\.x{k}\..*delvto= *(\S+)", text)
        if len(models) == 1 and shift:
            plain = re.sub(r"\b(rbodymod|rsh)= *\S+", r"\1=0", models[0])
            found[shape] = SharedModel(f"logic{k}", plain, float(shift[1]))
    return {t.name: found[t.shape] for t in logic if t.shape in found}


def uncoupled(network: Network, blocks: Sequence[str], ground: str = "vss") -> Network:
    analog = {node for t in network.transistors if not _is_logic(t, blocks) for node in t.nodes}
    logic = {node for t in network.transistors for node in t.nodes} - analog
    farads: dict[Nodes, float] = defaultdict(float)
    for ends, value in network.farads.items():
        for kept in ((end, ground) for end in ends) if logic.issuperset(ends) else (ends,):
            farads[kept] += value
    return replace(network, farads=dict(farads))
