"""Puts the columns of a sheet side by side, so that its wires are short."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass

from biofe_layout.report.schematic.automatic.branches import Branch, on_nets
from biofe_layout.report.schematic.automatic.stages import Column
from biofe_layout.report.schematic.rails import Rails

_MOST_SEARCHED, _WIDEST_BAND = 16, 14
_GATE_WEIGHT, _PULL, _NUDGE = 0.4, 0.3, 2**-12
_Order = tuple[list[Column | None], list[Column]]
"""The lone columns with None for the mirrored ones, and the left halves of those."""


@dataclass(eq=False)
class Link:
    """Level devices in series, from left to right, between two nets."""

    columns: list[Column]
    ends: tuple[str, str]
    place: float


def side_by_side(
    stages: Sequence[list[Column]], rails: Rails, outputs: Collection[str]
) -> list[Column]:
    homes = defaultdict(set)
    for column in (column for stage in stages for column in stage):
        for net, _ in column.nets():
            homes[net].add(column.stage)
    reach = {net: (min(ks), max(ks) + (net in outputs)) for net, ks in homes.items()}
    return [column for stage in stages for column in _arranged(stage, rails, reach, outputs)]


def _arranged(
    stage: list[Column],
    rails: Rails,
    reach: Mapping[str, tuple[int, int]],
    outputs: Collection[str],
) -> list[Column]:
    axis, number = [column for column in stage if column.is_on_axis], stage[0].stage
    users: dict[tuple[str, bool], list[Column]] = defaultdict(list)
    for column in stage:
        for net, is_gate in dict.fromkeys(use for use in column.nets() if not rails.has(use[0])):
            users[net, True].append(column)
            users[net, False] += [column] * (not is_gate)

    def spread(order: _Order) -> list[Column]:
        core = [*order[1], *axis, *(column.twin or column for column in order[1][::-1])]
        return [column for item in order[0] for column in ([item] if item else core)]

    def cost(order: _Order) -> float:
        at, total = {column: k for k, column in enumerate(spread(order))}, 0.0
        for (net, with_gates), columns in users.items():
            if places := [at[column] for column in columns]:
                low, high, (first, last) = min(places), max(places), reach[net]
                total += (high - low) * (_GATE_WEIGHT if with_gates else 1)
                total += with_gates * _PULL * (low * (first < number) - high * (last > number))
                total -= with_gates * _PULL * high * (net in outputs)
        return total

    seen = {column: k for k, column in enumerate(stage)}
    best: _Order = (
        [None, *(c for c in stage if not c.twin and not c.is_on_axis)],
        [c for c in stage if c.twin and seen[c] < seen[c.twin]],
    )
    least, improves = cost(best), 1 < len(stage) <= _MOST_SEARCHED
    while improves:
        improves = False
        for order in _changes(best):
            if (total := cost(order)) < least - 1e-9:
                best, least, improves = order, total, True
    return spread(best)


def _changes(order: _Order) -> Iterator[_Order]:
    lone, left = order
    for k, item in enumerate(lone):
        rest = lone[:k] + lone[k + 1 :]
        yield from (([*rest[:to], item, *rest[to:]], left) for to in range(len(lone)) if to != k)
    for k, column in enumerate(left):
        others = left[:k] + left[k + 1 :]
        for side in (column, column.twin or column):
            yield from ((lone, [*others[:to], side, *others[to:]]) for to in range(len(left)))
    images = [column.twin or column for column in left]
    yield from ((lone, images), (lone[::-1], images))


def links(
    level: Sequence[Branch], columns: Sequence[Column], rails: Rails, inputs: Collection[str]
) -> list[Link]:
    """Each has a place between the columns' indices. Its branches' `upper` ends are on the left."""
    places: dict[str, list[float]] = defaultdict(list)
    gates: dict[str, list[float]] = defaultdict(list)
    first: dict[int, int] = {}
    last: dict[int, int] = {}
    for k, column in enumerate(columns):
        first.setdefault(column.stage, k)
        last[column.stage] = k
        for net, is_gate in column.nets():
            (gates if is_gate else places)[net] += [k] * (not rails.has(net))
    is_gated = gates.keys() - places.keys()
    places |= {net: gates[net] for net in is_gated}

    def beside(at: float, is_before: bool) -> float:
        if at != int(at):
            return at + _NUDGE * (-1 if is_before else 1)
        stage = columns[int(at)].stage
        return first[stage] - 0.25 if is_before else last[stage] + 0.25

    on_net, left, found = on_nets(level), dict.fromkeys(level), list[Link]()
    starts = [net for net in on_net if places[net]]
    # What touches no column is followed from an input, or from a loose end.
    starts += sorted(on_net, key=lambda net: (net not in inputs, len(on_net[net]) != 1))
    starts.reverse()
    while left:
        start = net = starts[-1]
        string: list[Branch] = []
        while not (string and (places[net] or rails.has(net) or len(on_net[net]) > 2)):
            onward = (b for b in on_net[net] if b in left and b.other(net) != start)
            if (branch := next(onward, None)) is None:
                break
            del left[branch]
            if branch.upper != net:
                branch.turn()
            string.append(branch)
            net = branch.lower
        if not string:
            starts.pop()
            continue
        a, b = min(
            ((a, b) for a in places[start] for b in places[net]),
            key=lambda two: abs(two[0] - two[1]),
            default=(None, None),
        )
        if parallel := next((link for link in found if {*link.ends} == {start, net}), None):
            is_backward, place = parallel.ends[0] != start, parallel.place
        elif a is not None and b is not None:
            is_backward, right = b < a, max(a, b)
            place = (
                max(beside(right, True), 0.25) if beside(right, True) > min(a, b) else (a + b) / 2
            )
            place += 0.125 * (place == int(place))
        elif places[start]:
            at = places[start][0]
            twin = columns[int(at)].twin if at == int(at) else None
            is_backward = net in inputs or start in is_gated
            is_backward = columns.index(twin) > at if twin else is_backward and at == int(at)
            place = beside(at, is_backward)
        else:
            is_backward, place = False, len(columns) + len(found) + 0.5
        for end in (start, net):
            places[end] = places[end] or [place] * (not rails.has(end))
        starts += [net] * (not rails.has(net))
        if is_backward:
            string.reverse()
            for branch in string:
                branch.turn()
        ends = string[0].upper, string[-1].lower
        found.append(Link([Column([branch]) for branch in string], ends, place))
    return found


def bands(columns: Sequence[Column], rails: Rails) -> Iterator[Sequence[Column]]:
    """A long row is cut into about equal parts, where that parts the fewest nets and no stage."""
    crossing, spans = [0.0] * (len(columns) + 1), dict[object, tuple[int, int]]()
    for k, column in enumerate(columns):
        nets = (net for net, _ in column.nets() if not rails.has(net))
        for key in (*nets, *[column.stage] * (column.stage >= 0)):
            spans[key] = spans.get(key, (k, k))[0], k
    for key, (low, high) in spans.items():
        for k in range(low + 1, min(high, low + 2 * _WIDEST_BAND) + 1):
            crossing[k] += 20 if isinstance(key, int) else 1
    start = 0
    while (rest := len(columns) - start) > _WIDEST_BAND + 2:
        even = start + rest / -(-rest // _WIDEST_BAND)
        choices = range(start + 3, start + _WIDEST_BAND + 3)
        end = min((crossing[k] + 0.7 * abs(k - even), k) for k in choices)[1]
        yield columns[start:end]
        start = end
    if rest:
        yield columns[start:]
