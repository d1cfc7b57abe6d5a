"""The nodal equations, i(v) + dq(v)/dt = 0, and their derivatives at many instants at once."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from biofe_layout.analysis.models import junctions, passives
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.models.transistors import BODY, DRAIN, GATE, SOURCE, Transistors, kernels
from biofe_layout.analysis.solver.network import GROUND, Drive, Network, Nodes

Ints = NDArray[np.intp]
# Across every junction, as in the transients: a node that only gates touch needs some level.
GMIN = 1e-15
# Where each of a transistor's four values flows in and out.
FLOWS = ((DRAIN, SOURCE), (DRAIN, BODY), (GATE, BODY), (SOURCE, BODY))


@dataclass(frozen=True)
class Evaluation:
    """A row for each instant. The derivatives are the entries at `Equations.rows` and `columns`."""

    volts: Floats
    currents: Floats
    charges: Floats
    conductances: Floats
    capacitances: Floats
    transistors: Floats
    """As `Transistors.evaluate` gives them."""


@dataclass(frozen=True)
class Branches:
    """Linear conductances or capacitances."""

    names: list[str]
    ends: Ints
    values: Floats


class Equations:
    """The first `free` nodes are unknown; the others are driven."""

    def __init__(self, network: Network, drive: Drive, conditions: Conditions) -> None:
        self.network, self.drive, self.conditions = network, drive, conditions
        driven = [*drive.running, GROUND]
        self.nodes = [node for node in network.nodes if node not in driven] + driven
        self.free = len(self.nodes) - len(driven)
        self.index = {node: k for k, node in enumerate(self.nodes)}
        self.devices = [t for t in network.transistors if not set(t.nodes) <= set(driven)]
        shapes, counts = [t.shape for t in self.devices], [t.count for t in self.devices]
        self.model = Transistors(shapes, counts, conditions)
        self.evaluate_transistors: Callable[[Floats], Floats] = self.model.evaluate
        self.terminals = self._numbered([t.nodes for t in self.devices], 4)
        self._shifts = np.outer(np.arange(4) == GATE, [t.shift for t in self.devices])
        self._add_junctions()
        self.resistors = self._branches(self._conductances())
        self.capacitors = self._branches(self._capacitances())
        self._connect()

    def _numbered(self, groups: list[Nodes], width: int) -> Ints:
        numbers = [[self.index[node] for node in group] for group in groups]
        return np.array(numbers, np.intp).reshape(-1, width).T

    def _branches(self, found: Iterator[tuple[str, Nodes, float]]) -> Branches:
        rows = list(found)
        ends = self._numbered([row[1] for row in rows], 2)
        return Branches([row[0] for row in rows], ends, np.array([row[2] for row in rows]))

    def _conductances(self) -> Iterator[tuple[str, Nodes, float]]:
        for r in self.network.resistors:
            ohms = passives.resistor(r.model, r.l, self.conditions)[0] * r.scale
            yield r.name, r.nodes[:2], r.count / ohms
        for nodes, ohms in self.network.ohms.items():
            yield "-".join(nodes), nodes, 1 / ohms

    def _capacitances(self) -> Iterator[tuple[str, Nodes, float]]:
        for c in self.network.mims:
            yield c.name, c.nodes, c.count * c.scale * passives.mim(c.w, c.l, self.conditions)
        for r in self.network.resistors:
            farads = r.count * passives.resistor(r.model, r.l, self.conditions)[1]
            yield from ((r.name, (end, r.nodes[2]), farads / 2) for end in r.nodes[:2])
        yield from (("wiring", nodes, farads) for nodes, farads in self.network.farads.items())

    def _add_junctions(self) -> None:
        model, wells = self.model, self.network.wells
        sizes = np.array([t.junctions for t in self.devices], float).reshape(-1, 4).T
        parts = [
            junctions.diffusions(model.channel, model.counts, *sizes[k : k + 2]) for k in (0, 2)
        ]
        parts += [junctions.well(w.figures, w.area, w.edge, self.conditions) for w in wells]
        sides = [self.terminals[[BODY, side]] for side in (DRAIN, SOURCE)]
        sides = [np.where(model.cards.sign > 0, ends, ends[::-1]) for ends in sides]
        ends = np.hstack([*sides, self._numbered([w.nodes for w in wells], 2)])
        kept = np.flatnonzero((ends[0] != ends[1]) & (ends.min(axis=0) < self.free))
        self.junctions = junctions.Junctions.joined(parts, kept.tolist())
        self.junction_ends = ends.take(kept, axis=1)
        self._gmin = GMIN * np.hstack([model.counts, model.counts, np.ones(len(wells))])[kept]

    def _connect(self) -> None:
        """One sparse matrix takes every device's values to the nodes and the entries."""
        size, count, ends = len(self.nodes), len(self.devices), self.junction_ends
        # Each stamp: is it a charge, its row, its column or `size` for a value, its source, a sign.
        stamps: list[Ints] = []

        def stamp(charge: bool, flow: Ints, column: Ints | int, first: int, sign: int = 1) -> None:
            sources = first + np.arange(flow.shape[1])
            for row, way in zip(flow, (sign, -sign), strict=True):
                stamps.append(np.array(np.broadcast_arrays(int(charge), row, column, sources, way)))

        for k, flow in enumerate(FLOWS):
            for j, column in enumerate((size, *self.terminals)):
                stamp(k > 0, self.terminals[list(flow)], column, (5 * k + j) * count)
        first = 20 * count
        for charge in (False, True):
            stamp(charge, ends, size, first)
            stamp(charge, ends, ends[0], first + ends.shape[1])
            stamp(charge, ends, ends[1], first + ends.shape[1], -1)
            first += 2 * ends.shape[1]
        varying = first
        for charge, linear in ((False, self.resistors), (True, self.capacitors)):
            stamp(charge, linear.ends, linear.ends[0], first)
            stamp(charge, linear.ends, linear.ends[1], first, -1)
            first += len(linear.values)

        charges, rows, columns, sources, signs = np.hstack(stamps)
        is_entry = columns < size
        entries, places = np.unique((rows * size + columns)[is_entry], return_inverse=True)
        self.rows, self.columns = np.divmod(entries, size)
        rows[is_entry] = size + places
        half = size + len(entries)
        spread = sparse.csc_array(
            (1.0 * signs, (rows + half * charges, sources)), (2 * half, first)
        )
        spread.eliminate_zeros()
        stamped = spread[:, :varying].tocoo()
        self._stamps = stamped.row.astype(np.uint32), stamped.col.astype(np.uint32), stamped.data
        constant = spread[:, varying:] @ np.hstack([self.resistors.values, self.capacitors.values])
        self._constant = constant.reshape(2, half)[:, size:]
        matrices = np.zeros((2, size, size))
        matrices[:, self.rows, self.columns] = self._constant
        self._linear = np.hstack(list(matrices))

        self.inner = np.flatnonzero((self.rows < self.free) & (self.columns < self.free))
        self._places = (self.rows * self.free + self.columns)[self.inner]

    def describe(self, node: int) -> str:
        names = [device.name for device in self.devices if self.nodes[node] in device.nodes]
        return f"the net {self.nodes[node]}" + f" (at {', '.join(names[:3])})" * bool(names)

    def matrix(self, entries: Floats) -> Floats:
        """Among the free nodes."""
        dense = np.zeros(self.free**2)
        dense[self._places] = entries[self.inner]
        return dense.reshape(self.free, self.free)

    def with_driven(self, free: Floats, times: Floats) -> Floats:
        return np.hstack([free, self.drive.at(times), np.zeros((len(times), 1))])

    def at_terminals(self, volts: Floats) -> Floats:
        return volts[:, self.terminals] - self._shifts

    def across_junctions(self, volts: Floats) -> Floats:
        return volts[:, self.junction_ends[0]] - volts[:, self.junction_ends[1]]

    def evaluate(self, volts: Floats) -> Evaluation:
        volts, size, diodes = np.ascontiguousarray(volts), len(self.nodes), self.junctions
        transistors = self.evaluate_transistors(self.at_terminals(volts))
        found = np.empty((len(volts), 2, size + len(self.rows)))
        found[:, :, :size] = (volts @ self._linear).reshape(-1, 2, size)
        found[:, :, size:] = self._constant
        kernels().stamp(
            volts, transistors, self.junction_ends, self._gmin, *vars(diodes).values(),
            *self._stamps, found.reshape(len(volts), -1),
        )  # fmt: skip
        nodal, entries = found[:, :, :size], found[:, :, size:]
        return Evaluation(
            volts, nodal[:, 0], nodal[:, 1], entries[:, 0], entries[:, 1], transistors
        )
