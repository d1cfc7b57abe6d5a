"""Takes out nodes that need not be solved for: a resistor's joints, and a capacitor's drain."""

import os
from collections import Counter, defaultdict
from dataclasses import replace
from itertools import combinations

from biofe_layout.analysis.solver.network import Network, Nodes, Passive, tied


def folded(network: Network, by_name: bool = False) -> Network:
    """The wiring on a joint is shared between the two ends, by its place along the resistor.
    If it goes `by_name`, only segments of one name are folded."""
    resistors, shares = [], dict[str, dict[str, float]]()
    for segments, nodes in _chains(network, by_name):
        first, count = segments[0], len(segments)
        stem = os.path.commonprefix([segment.name for segment in segments]).rstrip("_0123456789")
        name = stem if count > 1 and len(stem) > 2 and not by_name else first.name
        ends = nodes[0], nodes[-1], *first.nodes[2:]
        resistors.append(replace(first, name=name, nodes=ends, segments=count))
        for k in range(1, count):
            shares[nodes[k]] = {nodes[0]: 1 - k / count, nodes[-1]: k / count}

    farads: dict[Nodes, float] = defaultdict(float)
    for (a, b), value in network.farads.items():
        across = Counter[str]()
        across.update(shares.get(a, {a: 1}))
        across.subtract(shares.get(b, {b: 1}))
        for (x, of_x), (y, of_y) in combinations(sorted(across.items()), 2):
            if of_x * of_y < 0:
                farads[x, y] -= of_x * of_y * value
    return replace(network, resistors=tuple(resistors), farads=dict(farads))


def with_capacitors_tied(network: Network) -> Network:
    """A MOS capacitor's drain may float on its channel. It then rests just where BSIM4's
    capacitances jump, and a transient can stall on it, so it is joined to the source."""
    others = replace(network, transistors=(), farads={}).nodes
    uses = Counter([*others, *(node for t in network.transistors for node in t.nodes)])
    ends = ((t.nodes[k], t.nodes[2 - k], t.nodes[3]) for t in network.transistors for k in (0, 2))
    ties = {end: far for end, far, body in ends if uses[end] == 1 and far == body}
    joined = tied(network, ties)
    return replace(joined, farads={(a, b): c for (a, b), c in joined.farads.items() if a != b})


def _chains(network: Network, by_name: bool) -> list[tuple[list[Passive], list[str]]]:
    """Each run of like segments, and the nodes along it."""
    touching: dict[str, list[Passive]] = defaultdict(list)
    for segment in network.resistors:
        for node in segment.nodes[:2]:
            touching[node].append(segment)
    used = {*replace(network, resistors=(), farads={}).nodes}
    used |= {node for segment in network.resistors for node in segment.nodes[2:]}
    joints = {
        node
        for node, two in touching.items()
        if len(two) == 2
        and node not in used
        and len({(r.model, r.w, r.l, r.count, r.scale, r.nodes[2:], r.name * by_name) for r in two})
        == 1
    }
    chains, taken = [], set[int]()
    for first in network.resistors:
        start = next((node for node in first.nodes[:2] if node not in joints), None)
        if start is None or id(first) in taken:
            continue
        segments, nodes = [first], [start]
        while True:
            a, b = segments[-1].nodes[:2]
            nodes.append(b if a == nodes[-1] else a)
            if nodes[-1] not in joints:
                break
            segments.append(next(r for r in touching[nodes[-1]] if r is not segments[-1]))
        if nodes[0] != nodes[-1] or len(segments) == 1:
            taken |= set(map(id, segments))
            chains.append((segments, nodes))
    # A ring has no two ends, and stays as it is.
    return chains + [([r], list(r.nodes[:2])) for r in network.resistors if id(r) not in taken]
