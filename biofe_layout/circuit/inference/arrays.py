"""Finds the devices that must match: pairs, mirrors, cascodes, and passives of one unit."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import combinations
from typing import Any

from biofe_layout.circuit.constraints import Match, Matching
from biofe_layout.circuit.devices import Device, Diode, Fet, Mim, Pnp, Resistor
from biofe_layout.circuit.inference.graph import Graph, ends, other_end
from biofe_layout.circuit.netlist import Circuit, can_halve

Group = list[Device[Any]]
# From a pair's sources to a rail: a tail, its cascode, and a switch or a resistor.
_TAIL_DEPTH = 3
# An array with more members than this would be mostly straps.
_MOST_TRANSISTORS, _MOST_CAPACITORS = 12, 24
_SMALL_CELL, _FEW_PNPS = 70, 4


def usual_matching(c: Circuit, names: Sequence[str]) -> Matching:
    """How an array is drawn if its constraint does not say."""
    size, units = c.devices[names[0]].size, sum(c.devices[name].size.count for name in names)
    if isinstance(size, Mim):
        return Matching(dummy_ring="slim" if units > 4 and not size.upper else "none")
    if isinstance(size, Fet):
        return Matching("any", dummies=1)
    return Matching(dummy_ring="units" if isinstance(size, Resistor) else "none")


def differential_pairs(graph: Graph) -> list[tuple[str, str]]:
    """Two equal transistors with gates and drains of their own, whose sources share a tail."""
    found, taken = [], set(graph.fixed)
    for net in (net for net in graph.on_net if net not in graph.rails):
        channels = [d for d in graph.channels(net) if d.nets[1] not in graph.c.clocks | {net}]
        if len(channels) > _MOST_TRANSISTORS:
            continue
        for a, b in combinations(channels, 2):
            is_pair = (
                a.size == b.size and a.nets[1] != b.nets[1] and taken.isdisjoint((a.name, b.name))
            )
            drains = {other_end(a, net), other_end(b, net)}
            if is_pair and len(drains) == 2 and _has_tail(graph, net, a, b):
                found.append((a.name, b.name))
                taken |= {a.name, b.name}
    return found


def _has_tail(graph: Graph, net: str, a: Device[Any], b: Device[Any]) -> bool:
    if graph.is_logic_output(net) or graph.rails >= {a.nets[1], b.nets[1]}:
        return False
    if any(other_end(d, net) == d.body for d in (a, b)):
        return False
    reached, passed = {net}, {a.name, b.name}
    if net in graph.c.pins and {d.name for d in graph.paths(net)} == passed:
        return True
    for _ in range(_TAIL_DEPTH):
        steps = [
            (d, end)
            for end in reached
            for d in graph.paths(end)
            if d.name not in passed
            and getattr(d.size, "polarity", a.size.polarity) == a.size.polarity
        ]
        passed |= {device.name for device, _ in steps}
        reached = {other_end(device, end) for device, end in steps}
        if any(graph.is_ground(end) == (a.size.polarity == "n") for end in reached & graph.rails):
            return True
        reached -= graph.rails
    return False


def _grouped(keyed: Iterable[tuple[Hashable, Device[Any]]]) -> list[Group]:
    groups = defaultdict(list)
    for key, device in keyed:
        groups[key].append(device)
    return [group for group in groups.values() if len(group) > 1]


def _mirrors(graph: Graph, free: Sequence[Device[Any]]) -> list[Group]:
    """Transistors on one gate and one source, and then the cascodes that stand on each group."""

    def is_bias(net: str) -> bool:
        return net not in graph.rails | graph.c.clocks and not graph.is_logic_output(net)

    def source(d: Device[Any]) -> str:
        return next(
            (net for net in ends(d)[::-1] if net in graph.rails or net == d.body), d.nets[2]
        )

    free = [d for d in free if is_bias(d.nets[1]) and not any(map(graph.is_logic_output, ends(d)))]
    sources = _grouped(((d.size.unit, d.nets[1], source(d), d.body), d) for d in free)
    taken = {device.name for group in sources for device in group}
    under = {other_end(d, source(d)): k for k, group in enumerate(sources) for d in group}
    stacked = (d for d in free if d.name not in taken and source(d) in under)
    cascodes = _grouped(((d.size.unit, d.nets[1], under[source(d)], d.body), d) for d in stacked)
    # The source under a cascode hides its mismatch, so two that mirror each other need no centroid.
    images = {frozenset(pair.devices) for pair in graph.c.symmetric}
    return sources + [own for own in cascodes if {d.name for d in own} not in images]


def _passives(graph: Graph) -> Iterator[Group]:
    """Those of one unit that signals join. In a small cell, all but capacitors match by unit."""
    devices = graph.c.devices.values()
    crowds = Counter(device.block for device in devices)
    passives = (d for d in devices if isinstance(d.size, Mim | Resistor | Pnp | Diode))
    for alike in _grouped(((d.size.unit, d.body), d) for d in passives):
        links = {d.name: set[object](d.nets) - graph.rails - {d.body} for d in alike}
        for d in (d for d in alike if not isinstance(d.size, Mim)):
            # A bandgap's PNPs share only the ground, however large the cell.
            is_bandgap = isinstance(d.size, Pnp) and len(alike) <= _FEW_PNPS
            links[d.name] |= (
                {("cell", d.block)} if crowds[d.block] <= _SMALL_CELL or is_bandgap else set()
            )
        while alike:
            group, reach = [alike.pop(0)], set[object]()
            for device in group:
                reach |= links[device.name]
                group += [d for d in alike if not reach.isdisjoint(links[d.name])]
                alike = [d for d in alike if reach.isdisjoint(links[d.name])]
            yield group


def _mirrorable(c: Circuit, group: Group, partner: dict[str, str]) -> Iterator[list[str]]:
    """The parts of a group that can each be one array in a mirrored layout."""
    own = {device.name for device in group}
    names = [name for name in c.devices if name in own]
    inside = [name for name in names if partner.get(name) in names]
    alone = [name for name in names if name not in partner]
    outside = [name for name in names if name not in inside + alone]
    if not alone and _has_inner_net(c, group):
        # One array for both sides would bring each net to the other side and back, and the strays
        # on a net between two capacitors change their ratio.
        yield _one_side(c, inside, partner)
        inside = []
    if inside and alone and all(can_halve(c.devices[name].size) for name in alone):
        inside, alone = [name for name in names if name in inside + alone], []
    yield from (inside, alone, outside)


def _has_inner_net(c: Circuit, group: Group) -> bool:
    tops, bottoms = ({d.nets[k] for d in group if isinstance(d.size, Mim)} for k in (0, 1))
    return bool(tops & bottoms)


def _one_side(c: Circuit, names: Sequence[str], partner: dict[str, str]) -> list[str]:
    """One of each pair: that which shares more nets with those taken, or else more top plates."""
    taken, left = list[str](), list(names)

    def kinship(name: str) -> tuple[int, int]:
        own, others = c.devices[name].nets, [c.devices[other].nets for other in taken]
        tops = sum(own[0] == nets[0] for nets in others)
        return sum(net in nets for nets in others for net in own), tops

    while left:
        taken.append(max(left, key=kinship))
        left = [name for name in left if name not in (taken[-1], partner[taken[-1]])]
    return [name for name in names if name in taken]


def find(graph: Graph, pairs: Sequence[tuple[str, str]]) -> list[Match]:
    c, paired = graph.c, {name for pair in pairs for name in pair}
    partner = c.partners()
    groups = [[c.devices[name] for name in pair] for pair in pairs]
    groups += _mirrors(graph, [device for device in graph.fets if device.name not in paired])
    found: dict[str, Match] = {}

    def add(names: list[str]) -> None:
        devices = [c.devices[name] for name in names]
        is_one_pair = len(names) == 2 and partner.get(names[0]) == names[1]
        # Two capacitors that mirror each other gain nothing from one array, but wires.
        if is_one_pair and not isinstance(devices[0].size, Fet):
            return
        has_one_body = len({device.body for device in devices}) == 1 or is_one_pair
        if len(names) > 1 and has_one_body and found.keys().isdisjoint(names):
            found.update(dict.fromkeys(names, Match(tuple(names), usual_matching(c, names))))

    for group in (*groups, *_passives(graph)):
        for names in _mirrorable(c, group, partner):
            for part in _in_parts(c, names, partner):
                images = [partner[name] for name in part if partner.get(name, name) not in part]
                if found.keys().isdisjoint(images):
                    add(part)
                    add(images)
    return list(dict.fromkeys(found.values()))


def _in_parts(c: Circuit, names: list[str], partner: dict[str, str]) -> Iterator[list[str]]:
    """Arrays that are not too large, with the two of a pair in the same one."""
    size = c.devices[names[0]].size if names else None
    most = {Fet: _MOST_TRANSISTORS, Mim: _MOST_CAPACITORS}.get(type(size), len(names))
    order = list(
        dict.fromkeys(n for name in names for n in (name, partner.get(name, name)) if n in names)
    )
    part: list[str] = []
    for name in order:
        if len(part) >= most and partner.get(name) not in part:
            yield part
            part = []
        part.append(name)
    yield part
