"""Finds the devices that are mirror images, by growing an exchange of two pins through the circuit.

An exact symmetry comes out whole. A near one, such as that of a mirror load or of an amplifier with
one output, comes out as far as it goes.
"""

import heapq
import re
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any

from biofe_layout.circuit.constraints import Symmetric
from biofe_layout.circuit.devices import Device, Fet
from biofe_layout.circuit.inference import logic
from biofe_layout.circuit.inference.graph import Graph, ends, is_idle
from biofe_layout.circuit.netlist import Circuit, can_halve

Nets = tuple[str, str]
_SIGNS = (("p", "n"), ("p", "m"), ("+", "-"), ("plus", "minus"), ("pos", "neg"))
# Any two of this many pins are tried, whatever their names. Nets are told apart to this depth.
_FEW_PINS, _DEPTH, _FIRSTS = 12, 4, 3


def _are_named_alike(a: str, b: str) -> bool:
    a, b = a.lower(), b.lower()
    return any(
        one[: at.start()] + minus + one[at.end() :] == other
        for one, other in ((a, b), (b, a))
        for plus, minus in _SIGNS
        for at in re.finditer(re.escape(plus), one)
    )


def _roles(device: Device[Any]) -> list[int]:
    """Terminals that may be exchanged have the same one."""
    numbered = replace(device, nets=tuple(map(str, range(len(device.nets)))))
    return [min(k, int(other)) for k, other in enumerate(numbered.turned().nets)]


def _colours(graph: Graph) -> dict[str, list[int]]:
    """For each net, what it looks like out to each depth."""
    found = {net: [k + 1 if net in graph.rails else 0] for k, net in enumerate(graph.on_net)}
    devices = [(device, _roles(device)) for device in graph.c.devices.values()]
    for _ in range(_DEPTH):
        seen, numbers = defaultdict(list), dict[object, int]()
        for device, roles in devices:
            around = sorted(
                (role, found[net][-1]) for role, net in zip(roles, device.nets, strict=True)
            )
            colour = numbers.setdefault((device.size, *around), len(numbers))
            for role, net in zip(roles, device.nets, strict=True):
                seen[net].append((role, colour))
        for net, own in found.items():
            around = [] if net in graph.rails else sorted(seen[net])
            own.append(numbers.setdefault((own[-1], *around), len(numbers)))
    return found


class _Growth:
    def __init__(
        self, graph: Graph, colours: dict[str, list[int]], pairs: Sequence[Nets], left_out: set[str]
    ) -> None:
        self._graph, self._colours, self._differential = graph, colours, pairs
        self.image = {net: net for net in graph.rails}
        self.pairs: list[Symmetric] = []
        self._taken = graph.fixed | left_out
        self._offers: list[tuple[float, int, str, str, bool]] = []
        self._count = 0

    def grow(self, seed: Nets) -> None:
        """A differential pair on the seed is taken, even where the rest disagrees."""
        devices = self._graph.c.devices
        if not all(self.image.get(net, net) == net and net in self._graph.on_net for net in seed):
            return
        self._exchange(*seed)
        self._take_offers()
        for pair in (pair for pair in self._differential if self._taken.isdisjoint(pair)):
            if {devices[name].nets[1] for name in pair} == set(seed):
                self._take(*pair, False)
        self._take_offers()

    def _exchange(self, a: str, b: str) -> None:
        self.image |= {a: b, b: a}
        if a == b:
            return
        by_size = defaultdict(list)
        for other in self._graph.on_net[b]:
            by_size[other.size].append(other)
        for one in (d for d in self._graph.on_net[a] if d.name not in self._taken):
            for other in (
                d for d in by_size[one.size] if d is not one and d.name not in self._taken
            ):
                for turned in (False, True)[: 1 + (other.turned() != other)]:
                    facing = self.facing(one.name, other.name, turned)
                    if (a, b) in facing and (score := self._score(facing)) is not None:
                        self._count += 1
                        # Of two offers that are equally good, a differential pair's comes first.
                        names = one.name, other.name
                        is_pair = names in self._differential or names[::-1] in self._differential
                        heapq.heappush(
                            self._offers, (-score, 0 if is_pair else self._count, *names, turned)
                        )

    def facing(self, a: str, b: str, turned: bool) -> list[Nets]:
        one, other = self._graph.c.devices[a], self._graph.c.devices[b]
        return list(zip(one.nets, (other.turned() if turned else other).nets, strict=True))

    def _score(self, facing: list[Nets]) -> float | None:
        """How well two devices agree with what is known. None if they contradict it."""
        score, image, pins = 0.0, dict[str, str](), self._graph.c.pins
        for k, (a, b) in enumerate(facing):
            known = image.get(a, self.image.get(a)), image.get(b, self.image.get(b))
            if known == (b, a):
                continue
            if known == (None, None):
                alike = sum(x == y for x, y in zip(self._colours[a], self._colours[b], strict=True))
                score -= 1 if a == b else 3 - alike / _DEPTH + ((a in pins) != (b in pins))
                image |= {a: b, b: a}
            elif a == b and k == 1 and len(facing) == 4:
                # The gates of a mirror load are on one of the two sides.
                score -= 5
            else:
                return None
        return score

    def _take_offers(self) -> None:
        while self._offers:
            cost, count, a, b, turned = heapq.heappop(self._offers)
            if (
                self._taken.isdisjoint((a, b))
                and (score := self._score(self.facing(a, b, turned))) is not None
            ):
                if -score > cost:
                    heapq.heappush(self._offers, (-score, count, a, b, turned))
                else:
                    self._take(a, b, turned)

    def _take(self, a: str, b: str, turned: bool) -> None:
        self._taken |= {a, b}
        self.pairs.append(Symmetric(a, b, turned))
        for one, other in self.facing(a, b, turned):
            if one not in self.image and other not in self.image:
                self._exchange(one, other)


def _seeds(graph: Graph, pairs: Sequence[Nets]) -> Iterator[tuple[Nets, bool]]:
    """Pins that may be each other's image, and whether more than their loads say so."""
    c = graph.c
    pins = [pin for pin in c.pins if pin not in graph.rails and pin in graph.on_net]
    gates = [{c.devices[name].nets[1] for name in pair} for pair in pairs]
    for a, b in combinations(pins, 2):
        if (is_likely := {a, b} in gates or _are_named_alike(a, b)) or len(pins) <= _FEW_PINS:
            yield (a, b), is_likely
        elif graph.gated(a) and Counter(d.size for d in graph.on_net[a]) == Counter(
            d.size for d in graph.on_net[b]
        ):
            yield from [((a, b), False)] * any(
                name in pair for pair in pairs for name in (d.name for d in graph.gated(a))
            )


def find(
    graph: Graph,
    pairs: Sequence[Nets],
    asked: Sequence[Nets],
    inputs: Sequence[str],
    may_guess: bool,
) -> list[Symmetric]:
    """From the nets that are `asked` for and, if it `may_guess`, from the likeliest pins."""
    colours, left_out = _colours(graph), set() if asked else logic.decided(graph)

    def grown(seeds: Sequence[Nets]) -> _Growth:
        growth = _Growth(graph, colours, pairs, left_out)
        for seed in seeds:
            growth.grow(seed)
        return growth

    guesses = []
    for seed, is_likely in _seeds(graph, pairs) if may_guess else ():
        found = grown([seed]).pairs
        has_pair = not {frozenset(s.devices) for s in found}.isdisjoint(map(frozenset, pairs))
        if found and (is_likely or (has_pair and colours[seed[0]][2] == colours[seed[1]][2])):
            is_gates = all(graph.gated(net) and not any(graph.paths(net)) for net in seed)
            guesses.append(((not is_gates, -len(found)), seed))
    seeds = [seed for _, seed in sorted(guesses, key=lambda guess: guess[0])]
    known = [*asked, *([(inputs[0], inputs[1])] if may_guess and len(inputs) == 2 else ())]

    def merit(growth: _Growth) -> tuple[int, int]:
        mirrored = {
            frozenset(two) for s in growth.pairs for two in growth.facing(s.a, s.b or s.a, s.turned)
        }
        return sum(frozenset(seed) in mirrored for seed in seeds), len(growth.pairs)

    # Where symmetries are nested, as in a mixer, the first decides how far the others get.
    orders = ([*known, *seeds[k:], *seeds[:k]] for k in range(max(1, min(len(seeds), _FIRSTS))))
    return max(map(grown, orders), key=merit).pairs


def on_axis(graph: Graph) -> list[Symmetric]:
    """Devices that the pairs share, such as a tail, where half of each can lie on each side."""
    c = graph.c
    image, found = c.mirror_nets(), []
    taken = graph.fixed.union(*(s.devices for s in c.symmetric), *(m.devices for m in c.matches))
    shared = {net for s in c.symmetric for net in ends(c.devices[s.a]) if image.get(net) == net}
    for name, device in c.devices.items():
        if name not in taken and can_halve(device.size) and not is_idle(device):
            a, b = ends(device)
            is_bridge = image.get(a) == b and device.turned() != device
            others = device.nets if not is_bridge else set(device.nets) - {a, b}
            is_tail = isinstance(device.size, Fet) and not (shared - graph.rails).isdisjoint((a, b))
            if (is_bridge or is_tail) and all(image.get(net, net) == net for net in others):
                found.append(Symmetric(name))
    return found + _twin_dummies(graph, taken) if c.symmetric else found


def _twin_dummies(graph: Graph, taken: set[str]) -> list[Symmetric]:
    """Equal ones on the rails alone. Side by side they would need a place of their own."""
    alike = defaultdict(list)
    for name, device in graph.c.devices.items():
        if name not in taken and is_idle(device) and graph.rails >= {*device.nets}:
            alike[device.size, device.nets].append(name)
    return [
        Symmetric(*two) for own in alike.values() for two in zip(own[::2], own[1::2], strict=False)
    ]


def oriented(c: Circuit) -> list[Symmetric]:
    """A netlist may name either end of a transistor its drain. Each pair is turned the way in which
    its nets face those that they face elsewhere."""

    def facing(pair: Symmetric, is_turned: bool) -> list[frozenset[str]]:
        one, other = c.devices[pair.a], c.devices[pair.b or pair.a]
        nets = (other.turned() if is_turned else other).nets
        return [frozenset(two) for two in zip(one.nets, nets, strict=True)]

    pairs = (pair for pair in c.symmetric if pair.b)
    votes = Counter(two for pair in pairs for two in {*facing(pair, False), *facing(pair, True)})

    def support(pair: Symmetric, way: bool) -> float:
        # Where the votes are even, a net that both have decides.
        return sum(votes[two] + (len(two) == 1) / 2 for two in facing(pair, way))

    def is_turned(pair: Symmetric) -> bool:
        if pair.b is None:
            return any(len(two) == 2 and votes[two] for two in facing(pair, True))
        return support(pair, True) > support(pair, False)

    return [replace(pair, turned=is_turned(pair)) for pair in c.symmetric]


def balanced_nets(graph: Graph) -> list[Nets]:
    """Those that face only each other, that the circuit loads alike, and that lead to no logic
    outside the halves."""
    c = graph.c
    paired = {name for pair in c.symmetric for name in pair.devices}
    logical = {net for name in logic.decided(graph) - paired for net in c.devices[name].nets}
    image = {a: b for a, b in c.mirror_nets().items() if logical.isdisjoint((a, b))}

    def load(net: str) -> Counter[object]:
        return Counter(d.size for d in graph.on_net[net] if d.name not in paired)

    order = {net: k for k, net in enumerate(dict.fromkeys([*c.pins, *graph.on_net]))}
    facing = ((a, b) for a, b in image.items() if a in order and b in order and order[a] < order[b])
    return sorted(
        ((a, b) for a, b in facing if load(a) == load(b)), key=lambda nets: order[nets[0]]
    )
