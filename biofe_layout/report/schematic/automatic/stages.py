"""Upright devices as columns, and the columns as stages that follow the signal from the left."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import inf

from scipy import sparse
from scipy.sparse.csgraph import connected_components

from biofe_layout.report.schematic.automatic.branches import Branch, on_nets
from biofe_layout.report.schematic.automatic.twins import Twins
from biofe_layout.report.schematic.rails import Rails

_DEEPEST = 8


@dataclass(eq=False)
class Column:
    """Devices in series from the top down, or one that lies level."""

    branches: list[Branch]
    twin: "Column | None" = None
    stage: int = -1
    is_on_axis: bool = False

    def nets(self) -> Iterator[tuple[str, bool]]:
        """Each terminal's net, and whether it is a gate."""
        for branch in self.branches:
            yield from ((net, False) for net in branch.ends)
            yield from [(branch.gate, True)] * bool(branch.gate)


def from_the_top(branches: Sequence[Branch], rails: Rails) -> dict[Branch, list[Branch]]:
    """Each, after all that stand over it, with those. A loop is cut where it is met."""
    feeding = defaultdict(list)
    for branch in branches:
        if not rails.has(branch.lower) and branch.upper != branch.lower:
            feeding[branch.lower].append(branch)
    found: dict[Branch, list[Branch]] = {}
    begun: set[Branch] = set()
    for first in branches:
        path = [first] * (first not in begun)
        while path:
            begun.add(path[-1])
            over = feeding[path[-1].upper]
            if (ahead := next((b for b in over if b not in begun), None)) is not None:
                path.append(ahead)
            else:
                found[path.pop()] = [b for b in over if b in found]
    return found


def stages(branches: Sequence[Branch], twins: Twins, rails: Rails) -> list[list[Column]]:
    """A stage's devices share their currents, or are mirror images about one axis."""
    upright = [branch for branch in branches if not branch.is_level]
    over, depth = from_the_top(upright, rails), dict[Branch, int]()
    for branch, above in over.items():
        depth[branch] = max((depth[b] + 1 for b in above), default=0)
    # What is too tall for a sheet is folded.
    fold = {branch: rows // _DEEPEST for branch, rows in depth.items()}
    columns = _columns(over, depth, fold, twins)
    sets = _Sets(columns)
    carriers: dict[tuple[str, int], Column] = {}
    for column in columns:
        for net in (net for b in column.branches for net in b.ends if not rails.has(net)):
            sets.join(column, carriers.setdefault((net, fold[column.branches[0]]), column))
    for column in columns:
        if column.twin and sets.root(column) is not sets.root(column.twin):
            sets.join(column, column.twin)
            # Two halves that share no current stand on either side of the stage that drives them.
            gates = (b.gate for b in column.branches if twins.image.get(b.gate, b.gate) != b.gate)
            for net in gates:
                a, b = (sets.root(carriers.get((n, 0), column)) for n in (net, twins.image[net]))
                if a is b and a is not sets.root(column):
                    sets.join(column, a)
                    break
    found = defaultdict(list)
    for column in columns:
        found[sets.root(column)].append(column)
    ordered = _in_order(list(found.values()), [b for b in branches if b.is_level], rails)
    for k, stage in enumerate(ordered):
        for column in stage:
            column.stage = k
    return ordered


class _Sets:
    def __init__(self, columns: Iterable[Column]) -> None:
        self._parent = {column: column for column in columns}

    def root(self, column: Column) -> Column:
        while self._parent[column] is not column:
            self._parent[column] = self._parent[self._parent[column]]
            column = self._parent[column]
        return column

    def join(self, a: Column, b: Column) -> None:
        self._parent[self.root(a)] = self.root(b)


def _columns(
    over: Mapping[Branch, list[Branch]],
    depth: Mapping[Branch, int],
    fold: Mapping[Branch, int],
    twins: Twins,
) -> list[Column]:
    def is_shared(net: str) -> bool:
        return twins.image.get(net) == net

    beneath = dict.fromkeys(over, 0)
    for branch in reversed(list(over)):
        for above in over[branch]:
            beneath[above] = max(beneath[above], beneath[branch] + 1)
    # The longest paths are kept straight. A tail stands between its pair, and under neither.
    links = [
        (a, b)
        for b, above in over.items()
        for a in above
        if fold[a] == fold[b] and not (is_shared(b.upper) and (a in twins.of) != (b in twins.of))
    ]
    links.sort(
        key=lambda link: (
            sum(not b.conducts for b in link),
            (link[0] in twins.of) != (link[1] in twins.of),
            -depth[link[0]] - beneath[link[1]],
            link[0].gate != link[1].gate,
        )
    )
    below: dict[Branch, Branch] = {}
    hung: set[Branch] = set()
    for a, b in links:
        images = twins.of.get(a), twins.of.get(b)
        for upper, lower in ((a, b), images):
            if not upper or not lower or upper in below or lower in hung:
                break
            if upper in over.get(lower, ()) and fold[upper] == fold[lower]:
                below[upper] = lower
                hung.add(lower)
    columns = [Column([branch]) for branch in over if branch not in hung]
    for column in columns:
        while column.branches[-1] in below:
            column.branches.append(below[column.branches[-1]])
    home = {branch: column for column in columns for branch in column.branches}
    for column in columns:
        for other in (home.get(twins.of[b]) for b in column.branches if b in twins.of):
            if other and other is not column and not column.twin and not other.twin:
                column.twin, other.twin = other, column
    for column in columns:
        ends = [net for b in column.branches for net in b.ends]
        column.is_on_axis = not column.twin and any(map(is_shared, ends))
    return columns


def _in_order(
    found: Sequence[list[Column]], level: Sequence[Branch], rails: Rails
) -> list[list[Column]]:
    """Each follows the stages that drive its gates, and as closely as it can."""
    users: dict[bool, dict[str, set[int]]] = {False: defaultdict(set), True: defaultdict(set)}
    for k, stage in enumerate(found):
        for net, is_gate in (use for column in stage for use in column.nets()):
            users[is_gate][net] |= set() if rails.has(net) else {k}
    drivers, linked = [set[int]() for _ in found], [set[int]() for _ in found]
    for net, gated in users[True].items():
        for k in gated:
            drivers[k] |= users[False][net] - {k}
    on_net = on_nets(level)
    for net, carriers in list(users[False].items()):
        for k in carriers:
            across = (users[False][branch.other(net)] for branch in on_net[net])
            linked[k] |= carriers.union(users[True][net], *across) - {k}
    paired = {k for k, stage in enumerate(found) if any(column.twin for column in stage)}
    fed = {k for net, gated in users[True].items() if not users[False][net] for k in gated}
    distances = [k not in paired or k not in fed for k in range(len(found))]
    return [found[k] for k in following(drivers, linked, distances)]


def following(
    drivers: Sequence[Collection[int]],
    linked: Sequence[Collection[int]],
    distances: Sequence[float],
) -> list[int]:
    """An order in which each comes after its `drivers`, but for loops. `linked` are those that
    it drives or is otherwise joined to, which follow it soon. Round a loop, they are in the order
    of their `distances` from the inputs."""
    if not drivers:
        return []
    edges = [(driver, k) for k, before in enumerate(drivers) for driver in before]
    starts, ends = ([edge[side] for edge in edges] for side in (0, 1))
    graph = sparse.csr_matrix(([1] * len(edges), (starts, ends)), shape=(len(drivers),) * 2)
    loops = connected_components(graph, connection="strong")[1].tolist()
    # A loop is entered only when all that drives it from outside has been placed.
    outer = Counter(loops[k] for driver, k in edges if loops[driver] != loops[k])
    waiting, members = [len(before) for before in drivers], defaultdict(list)
    for k, loop in enumerate(loops):
        members[loop].append(k)

    def entry(k: int, recency: int) -> tuple[bool, float, int, int, int]:
        distance = distances[k] if len(members[loops[k]]) > 1 else inf
        return outer[loops[k]] > 0, distance, waiting[k], recency, k

    queue = sorted(entry(k, 0) for k in range(len(drivers)))
    order: dict[int, None] = {}
    while queue:
        if (k := heapq.heappop(queue)[-1]) in order:
            continue
        order[k] = None
        for other in linked[k]:
            loop, is_driven = loops[other], k in drivers[other]
            waiting[other] -= is_driven
            outer[loop] -= is_driven and loop != loops[k]
            is_opened = is_driven and loop != loops[k] and not outer[loop]
            for member in members[loop] if is_opened else [other]:
                heapq.heappush(queue, entry(member, -len(order)))
    return list(order)
