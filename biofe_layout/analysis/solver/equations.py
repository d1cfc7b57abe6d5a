"""The nodal equations, i(v) + dq(v)/dt = 0, and their derivatives at many instants at once."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain

import numpy as np

from biofe_layout.analysis.models import junctions, passives
from biofe_layout.analysis.models.cards import Floats, threshold_shift
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.models.terminals import FLOWS, GATE, IS_CHARGE
from biofe_layout.analysis.models.transistors import FIRST_VALUE, ROWS, Inside, Transistors
from biofe_layout.analysis.solver import kernels
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.linear import Linear
from biofe_layout.analysis.solver.network import GROUND, Drive, Network, Nodes, Transistor, Wave
from biofe_layout.analysis.solver.ordering import Ints, room_to_factor
from biofe_layout.analysis.solver.other_devices import Branch, OtherDevices
from biofe_layout.analysis.solver.packing import Circuit, Sources, Work
from biofe_layout.analysis.solver.topology import Connections, topology_of
from biofe_layout.compiled.arrays import LANES, aligned, in_lanes, indices

WIRING = "wiring"


@dataclass(frozen=True)
class Evaluation:
    """A row for each instant."""

    equations: "Equations"
    volts: Floats
    among_free: Floats
    """Currents and then charges: those of the nodes, and then the devices' part of the entries that
    vary. What involves a driven node is not there until `whole` is asked for, since no iteration
    needs it."""
    values: Floats
    """The devices', as the kernels lay them out."""

    @cached_property
    def whole(self) -> Floats:
        kernels.complete(self.equations.circuit, self.volts, self.values, self.among_free)
        return self.among_free

    @property
    def currents(self) -> Floats:
        return self.whole[:, 0, : self.volts.shape[1]]

    @property
    def charges(self) -> Floats:
        return self.whole[:, 1, : self.volts.shape[1]]

    def slopes(self, entries: Ints) -> Floats:
        """The conductances and the capacitances, by instant, at these of `Equations.rows` and
        `columns`."""
        eq = self.equations
        found = np.repeat(eq.circuit.wiring.entries[:, None, entries], len(self.volts), axis=1)
        _, own, places = np.intersect1d(entries, eq.topology.varying, True, True)
        found[..., own] += self.whole[..., len(eq.nodes) + places].swapaxes(0, 1)
        return found

    def at(self, instant: int) -> Floats:
        """The same at one instant, for all the entries among the free nodes."""
        eq = self.equations
        found = eq.circuit.wiring.entries.copy()
        found[:, eq.topology.varying] += self.among_free[instant, :, len(eq.nodes) :]
        return found[:, : eq.circuit.pattern.starts[eq.free]]

    def linear(self, grid: Grid) -> Linear:
        """Of its last instants, which are those of the `grid`."""
        circuit = self.equations.circuit
        return Linear(grid, circuit.pattern, circuit.wiring.entries, self.among_free[-len(grid) :])

    @cached_property
    def terminals(self) -> Floats:
        return self.equations.at_terminals(self.volts)

    def _of_transistors(self, rows: slice) -> Floats:
        instants, count = len(self.volts), len(self.equations.devices)
        groups = -(-count // LANES)
        own = self.values[:, : groups * ROWS * LANES].reshape(instants, groups, ROWS, LANES)
        chosen = own[:, :, rows].swapaxes(1, 2)
        return chosen.reshape(*chosen.shape[:2], groups * LANES)[..., :count]

    @cached_property
    def transistors(self) -> Floats:
        """As `Transistors.evaluate` gives them."""
        found = self._of_transistors(slice(FIRST_VALUE, None))
        return found.reshape(len(found), len(FLOWS), 5, -1)

    @cached_property
    def channels(self) -> Floats:
        """Of those, the first flow's."""
        return self._of_transistors(slice(FIRST_VALUE, FIRST_VALUE + 5))

    def by_terminal(self, terminal: int, devices: Sequence[int]) -> Floats:
        """Of those, a few devices' slopes by one terminal."""
        groups, lanes = np.divmod(devices, LANES)
        rows = np.arange(FIRST_VALUE + 1 + terminal, ROWS, 5)[:, None]
        return self.values[:, (groups * ROWS + rows) * LANES + lanes]

    @cached_property
    def by_gate(self) -> Floats:
        """Of those, the slopes by the gate."""
        return self._of_transistors(slice(FIRST_VALUE + 1 + GATE, None, 5))

    @cached_property
    def inside(self) -> Inside:
        return self.equations.model.inside(self.terminals)


@dataclass(frozen=True)
class Branches:
    """Linear conductances or capacitances."""

    names: list[str]
    ends: Ints
    values: Floats


def _conductances(network: Network, conditions: Conditions) -> Iterator[Branch]:
    for r in network.resistors:
        ohms = r.segments * passives.segment(r.model, r.w, r.l, conditions).whole * r.scale
        yield r.name, r.nodes[:2], r.count / ohms
    for nodes, ohms in network.ohms.items():
        yield (
            WIRING if nodes[0] in network.nets or nodes[1] in network.nets else "-".join(nodes),
            nodes,
            1 / ohms,
        )


def _capacitances(network: Network, conditions: Conditions) -> Iterator[Branch]:
    for c in network.mims:
        yield c.name, c.nodes, c.count * c.scale * passives.mim(c.w, c.l, conditions)
    for r in network.resistors:
        farads = r.count * r.segments * passives.segment(r.model, r.w, r.l, conditions).farads
        yield from ((r.name, (end, sub), farads / 2) for end in r.nodes[:2] for sub in r.nodes[2:])
    yield from ((WIRING, nodes, farads) for nodes, farads in network.farads.items())


def _shift(t: Transistor, conditions: Conditions) -> float:
    if t.fingers == 1:
        return t.shift
    whole, one = (threshold_shift(t.shape, conditions.corner, n) for n in (t.fingers, 1))
    return t.shift + whole - one


def _columns(branches: Iterator[Branch]) -> tuple[list[str], tuple[Nodes, ...], Floats]:
    names, ends, values = list(zip(*branches, strict=True)) or ((), (), ())
    return list(names), ends, np.array(values, float)


class Equations:
    """The first `free` nodes are unknown; the others are driven."""

    def __init__(
        self,
        network: Network,
        drive: Drive,
        conditions: Conditions,
        lagging: frozenset[int] = frozenset(),
    ) -> None:
        """The coupling of the `lagging` capacitors is left to the iterations of a step."""
        self.network, self.drive, self.conditions = network, drive, conditions
        driven = (*drive.running, GROUND)
        is_idle = frozenset(driven).issuperset
        self.devices = [
            t for t in network.transistors if not (network.is_trusted and is_idle(t.nodes))
        ]
        self.others = others = OtherDevices(network, conditions)
        shapes, counts = [t.shape for t in self.devices], [t.count for t in self.devices]
        self.model = Transistors(shapes, counts, conditions)
        self.correction: Callable[[Floats], Floats] | None = None
        """What to add to the transistors' values, from their terminals' voltages."""
        resistors, resistor_ends, siemens = _columns(
            chain(_conductances(network, conditions), others.conductances())
        )
        capacitors, capacitor_ends, farads = _columns(
            chain(_capacitances(network, conditions), others.capacitances())
        )
        self.topology = t = topology_of(
            Connections(
                driven,
                tuple((device.shape[0], device.nodes) for device in self.devices),
                tuple((well.model, well.nodes) for well in network.wells),
                resistor_ends,
                capacitor_ends,
                lagging,
                network.pins,
                tuple(member.terminals for member in others.slots),
                tuple(network.controlled),
                network.is_trusted,
            )
        )
        self.nodes, self.free, self.index = t.nodes, t.free, t.index
        self.terminals, self.rows, self.columns = t.terminals, t.rows, t.columns
        self.resistors = Branches(resistors, t.resistor_ends, siemens)
        self.capacitors = Branches(capacitors, t.capacitor_ends, farads)
        self._shifts = np.outer(np.arange(4) == GATE, [_shift(t, conditions) for t in self.devices])
        diodes = self._diodes()
        self.diodes = dict(zip(junctions.CONSTANTS, diodes, strict=True))
        self.circuit = Circuit(
            self.model.packed,
            t.packed_terminals,
            in_lanes(1.0 * self._shifts).ravel(),
            in_lanes(diodes),
            t.packed_diode_ends,
            others.packed,
            others.families,
            t.packed_others,
            t.stamps,
            t.wiring(siemens, farads, np.array([*network.controlled.values()], float)),
            t.pattern,
        )

    def _diodes(self) -> Floats:
        model, t = self.model, self.topology
        sizes = np.array([device.junctions for device in self.devices], float).reshape(-1, 4).T
        parts = [
            junctions.diffusions(model.channel, model.counts, *sizes[k : k + 2]) for k in (0, 2)
        ]
        parts += (
            junctions.well(w.figures, w.area, w.edge, self.conditions) for w in self.network.wells
        )
        each = np.hstack(parts)
        joined = each[:, t.first_junctions]
        for k in range(len(junctions.ADDING)):
            joined[k] = np.bincount(t.diode_of, each[k, t.junctions])
        return joined

    def work(self, may_rest: bool = False) -> Work:
        """If transistors `may_rest`, those that have hardly moved are not evaluated again."""
        pattern, size = self.topology.pattern, len(self.nodes)
        return Work(
            aligned(self.topology.value_count),
            np.full(may_rest * len(self.circuit.terminals), np.inf),
            np.zeros((2, size + len(self.rows))),
            np.zeros(pattern.starts[self.free]),
            *room_to_factor(pattern),
            np.zeros(self.free),
        )

    def sources(self, waves: Mapping[str, Sequence[Wave]]) -> Sources:
        nodes = [self.index[node] for node, terms in waves.items() for _ in terms]
        terms = [wave for terms in waves.values() for wave in terms]
        points = np.vstack([np.zeros((0, 2)), *(wave.points for wave in terms)])
        timing = np.array([(w.delay, w.repeat, w.hertz) for w in terms], float).reshape(-1, 3)
        (times, volts), (delays, repeats, hertz) = points.T.copy(), timing.T.copy()
        starts = indices(np.cumsum([0, *(len(wave.points) for wave in terms)]))
        are_edges = indices([wave.has_edges for wave in terms])
        return Sources(indices(nodes), starts, times, volts, delays, repeats, hertz, are_edges)

    def describe(self, node: int) -> str:
        names = [device.name for device in self.devices if self.nodes[node] in device.nodes]
        return f"the net {self.nodes[node]}" + f" (at {', '.join(names[:3])})" * bool(names)

    def matrix(self, entries: Floats) -> Floats:
        """From the entries among the free nodes."""
        dense, inner = np.zeros((self.free, self.free)), slice(len(entries))
        dense[self.rows[inner], self.columns[inner]] = entries
        return dense

    def with_driven(self, free: Floats, times: Floats) -> Floats:
        return np.hstack([free, self.drive.at(times), np.zeros((len(times), 1))])

    def at_terminals(self, volts: Floats) -> Floats:
        return volts.take(self.terminals, axis=1) - self._shifts

    def added_to(self, known: Evaluation, volts: Floats) -> Floats:
        """To first order, the currents and the charges that its thresholds, its passives and its
        driven `volts` add to the free nodes of a circuit with the same topology."""
        old, nodes = known.equations, np.eye(len(self.nodes))
        added, shifts = np.zeros((2, *volts.shape)), (old._shifts - self._shifts)[GATE]
        for k, (into, out) in enumerate(FLOWS if shifts.any() else ()):
            ways = nodes[self.terminals[into]] - nodes[self.terminals[out]]
            added[int(IS_CHARGE[k])] += known.by_gate[:, k] @ (shifts[:, None] * ways)
        moves = volts - known.volts
        moved = self.free + np.flatnonzero(moves[:, self.free :].any(axis=0))
        entries = np.flatnonzero(np.isin(self.columns, moved))
        slopes = known.slopes(entries)
        passives = (self.resistors, old.resistors), (self.capacitors, old.capacitors)
        for kind, (new, was) in enumerate(passives):
            changed = np.flatnonzero(new.values != was.values)
            ways = nodes[new.ends[0, changed]] - nodes[new.ends[1, changed]]
            added[kind] += volts @ ways.T * (new.values - was.values)[changed] @ ways
            added[kind] += (
                slopes[kind] * moves[:, self.columns[entries]] @ nodes[self.rows[entries]]
            )
        return added[..., : self.free]

    def evaluate(self, volts: Floats) -> Evaluation:
        volts, added = np.ascontiguousarray(volts), np.zeros((0, 0, 0))
        if self.correction:
            added = self.correction(self.at_terminals(volts))
            added = np.ascontiguousarray(added.reshape(len(volts), -1, len(self.devices)))
        found = np.empty((len(volts), 2, len(self.nodes) + len(self.topology.varying)))
        values = aligned(len(volts), self.topology.value_count, made=np.empty)
        kernels.evaluate(self.circuit, volts, added, np.empty(4 * LANES), values, found)
        return Evaluation(self, volts, found, values)
