"""Names for a designer's nets that mean nothing else to ngspice, or to the deck around them."""

import re

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.solver.network import GROUND, Network

_PLAIN = re.compile(r"(?!(gnd|time|temper|(input|common|warning|watch)\d*)$)[a-z]\w*", re.ASCII)


def deck_names(network: Network, bench: Bench) -> dict[str, str]:
    """For every node of the chip and of its bench."""
    driven = *bench.sources, *bench.input_nodes, *bench.steady_nodes
    nodes = dict.fromkeys([*network.nodes, *driven, *bench.outside(network).nodes])
    names = {
        node: node for node in nodes if node == GROUND or _PLAIN.fullmatch(node) and node.islower()
    }
    taken = set(names)
    for k, node in enumerate(node for node in nodes if node not in taken):
        wanted = re.sub(r"\W", "_", node.lower(), flags=re.ASCII)
        while wanted in names.values() or not _PLAIN.fullmatch(wanted):
            wanted = f"n{k}_{wanted}"
        names[node] = wanted
    return names
