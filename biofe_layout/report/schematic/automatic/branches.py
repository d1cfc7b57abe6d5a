"""Which way up each device stands, so that current flows down the sheet, and which lie level."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from biofe_layout.circuit.devices import Device, Fet, Mim, Pnp, Resistor, Varactor
from biofe_layout.report.schematic.rails import Rails

# In drops across one transistor. The leak draws a loose end away from the rail that it hangs on.
_SUPPLY_HEIGHT, _LEAK = 4.0, 1e-4
_LONGEST_UPRIGHT_STRING = 6


@dataclass(eq=False)
class Branch:
    device: Device[Any]
    upper: str
    lower: str
    is_level: bool = False

    @property
    def ends(self) -> tuple[str, str]:
        return self.upper, self.lower

    @property
    def gate(self) -> str:
        return self.device.nets[1] if isinstance(self.device.size, Fet | Pnp) else ""

    @property
    def polarity(self) -> str:
        return self.device.size.polarity if isinstance(self.device.size, Fet) else ""

    @property
    def source(self) -> str:
        return self.upper if self.polarity == "p" else self.lower

    @property
    def conducts(self) -> bool:
        return self.upper != self.lower and not isinstance(self.device.size, Mim | Varactor)

    def other(self, net: str) -> str:
        return self.lower if net == self.upper else self.upper

    def turn(self) -> None:
        self.upper, self.lower = self.lower, self.upper


def as_written(device: Device[Any]) -> Branch:
    """With the terminal on top that its upright symbol has there."""
    size, nets = device.size, device.nets
    if isinstance(size, Pnp) or (isinstance(size, Fet) and size.polarity == "p"):
        return Branch(device, nets[2], nets[0])
    return Branch(device, nets[0], nets[2 if isinstance(size, Fet) else 1])


def is_dummy(device: Device[Any], rails: Rails) -> bool:
    branch = as_written(device)
    is_shorted = branch.upper == branch.lower
    if not branch.polarity:
        return is_shorted
    off = rails.grounds if branch.polarity == "n" else rails.supplies
    is_held_off = branch.gate in branch.ends and (is_shorted or branch.gate in off)
    return is_held_off or (is_shorted and "dummy" in device.name.lower())


def on_nets(branches: Iterable[Branch]) -> dict[str, list[Branch]]:
    found = defaultdict(list)
    for branch in branches:
        for net in dict.fromkeys(branch.ends):
            found[net].append(branch)
    return found


def oriented(devices: Iterable[Device[Any]], rails: Rails) -> list[Branch]:
    """A schematic's drains and sources are believed. An extracted netlist's are as they fell."""

    def rank(net: str) -> int:
        return (net in rails.supplies) - (net in rails.grounds)

    branches = list(map(as_written, devices))
    is_believed = all(rank(b.upper) >= rank(b.lower) for b in branches if b.polarity)
    free = {b for b in branches if isinstance(b.device.size, Resistor) or not b.conducts}
    free |= {b for b in branches if b.polarity and not is_believed}
    heights = _heights([b for b in branches if b.conducts], free, rails)
    for b in branches:
        drop = rank(b.upper) - rank(b.lower)
        if not drop and b in free and b.conducts:
            drop = round(1e9 * (heights[b.upper] - heights[b.lower]))
        if drop < 0:
            b.turn()
    _continue_strings(branches, rails)
    return branches


def _continue_strings(branches: Sequence[Branch], rails: Rails) -> None:
    """A resistor in series with a transistor stands the same way, even with no current in them."""
    on_net = on_nets(branch for branch in branches if branch.conducts)
    settled = [branch for branch in branches if branch.polarity and branch.conducts]
    seen = set(settled)
    while settled:
        known = settled.pop()
        for net in (net for net in known.ends if len(on_net[net]) == 2 and not rails.has(net)):
            for b in (b for b in on_net[net] if b not in seen):
                if isinstance(b.device.size, Resistor) and not rails.has(b.other(net)):
                    if (b.upper == net) == (known.upper == net):
                        b.turn()
                    seen.add(b)
                    settled.append(b)


def _heights(
    branches: Sequence[Branch], free: Collection[Branch], rails: Rails
) -> dict[str, float]:
    """The voltages if each device were a resistor, with a battery in those whose way is known."""
    index = {net: k for k, net in enumerate(on_nets(branches))}
    entries = [(k, k, 1e6 if rails.has(net) else _LEAK) for net, k in index.items()]
    levels = [1 if net in rails.supplies else 0 if net in rails.grounds else 0.5 for net in index]
    pushed = np.array([e[2] * v * _SUPPLY_HEIGHT for e, v in zip(entries, levels, strict=True)])
    if not branches:
        return {}
    for branch in branches:
        a, b = index[branch.upper], index[branch.lower]
        entries += [(a, a, 1), (b, b, 1), (a, b, -1), (b, a, -1)]
        pushed[[a, b]] += np.array([1, -1]) * (branch not in free)
    rows, columns, values = zip(*entries, strict=True)
    solved = spsolve(sparse.csc_matrix((values, (rows, columns))), pushed)
    return dict(zip(index, np.atleast_1d(solved).tolist(), strict=True))


def reached(starts: Iterable[str], branches: Iterable[Branch], rails: Rails) -> set[str]:
    on_net, found = on_nets(branches), set(starts)
    waiting = list(found)
    while waiting:
        net = waiting.pop()
        new = {b.other(net) for b in on_net[net]} - found
        found |= new
        waiting += (net for net in new if not rails.has(net))
    return found


def lay_level(
    branches: Sequence[Branch], rails: Rails, outside: Collection[str], image: Mapping[str, str]
) -> None:
    """Those that link two paths of current and are part of neither: coupling, compensation,
    feedback and switches. `outside` are the nets that lead to something else."""
    paths = [b for b in branches if b.conducts]
    on_net, touching = on_nets(paths), on_nets(branches)
    sensed = {*outside, *(b.gate for b in branches)}
    fed, drained = (reached(side, paths, rails) for side in rails)
    driven = reached(rails.supplies, (b for b in paths if b.polarity == "p"), rails)
    driven &= reached(rails.grounds, (b for b in paths if b.polarity == "n"), rails)

    def is_link(string: Sequence[Branch], a: str, b: str) -> bool:
        if rails.has(a) or rails.has(b):
            return len(string) > _LONGEST_UPRIGHT_STRING and not (a in fed and b in drained)
        loose = [net for net in (a, b) if len(on_net[net]) == 1]
        if image.get(a) == b or any(len(touching[net]) > 1 for net in loose if net not in sensed):
            return not string[0].polarity or len(on_net[a]) + len(on_net[b]) != 3
        if string[0].polarity:
            # The like pair in a class AB stage carries the current of those over and under it.
            over = [p for p in on_net[a] if b not in p.ends]
            under = [p for p in on_net[b] if a not in p.ends]
            is_biased = over and under and {*(p.lower for p in over)} == {a} and a in fed
            return not is_biased and {p.polarity for p in on_net[a] if b in p.ends} >= {"n", "p"}
        if a in fed and a in drained and not loose:
            return driven >= {a, b}
        # A ladder's legs stand upright, and so does the load of a transistor.
        is_leg = len(loose) == 1 and loose[0] in outside and len(string) == 1
        return not is_leg and (bool(loose) or not any(p.polarity for p in on_net[a] + on_net[b]))

    for branch in branches:
        is_capacitor = not branch.conducts and not branch.polarity
        branch.is_level = is_capacitor and not any(map(rails.has, branch.ends))
    for string, a, b in _strings(paths, touching, sensed, rails):
        is_level = not isinstance(string[0].device.size, Pnp) and is_link(string, a, b)
        for branch in string:
            branch.is_level = is_level


def _strings(
    paths: Sequence[Branch], on_net: Mapping[str, list[Branch]], sensed: set[str], rails: Rails
) -> Iterator[tuple[list[Branch], str, str]]:
    """Resistors in series with nothing else on their joints, or any one device, and the ends."""
    seen: set[Branch] = set()
    for first in (branch for branch in paths if branch not in seen):
        string, ends = [first], []
        seen.add(first)
        for end in first.ends:
            net = end
            while net not in sensed and not rails.has(net) and len(on_net[net]) == 2:
                ahead = [b for b in on_net[net] if b not in seen and b.conducts]
                if not ahead or not all(isinstance(b.device.size, Resistor) for b in on_net[net]):
                    break
                string += ahead
                seen.update(ahead)
                net = ahead[0].other(net)
            ends.append(net)
        yield string, ends[0], ends[1]
