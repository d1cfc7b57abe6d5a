"""What a circuit's equations owe to its connections alone. Corners and draws share it."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from biofe_layout.analysis.models import parts
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.terminals import BODY, DRAIN, FLOWS, IS_CHARGE, SOURCE
from biofe_layout.analysis.models.transistors import FIRST_VALUE, ROWS
from biofe_layout.analysis.solver import ordering
from biofe_layout.analysis.solver.network import Nodes
from biofe_layout.analysis.solver.ordering import Ints
from biofe_layout.analysis.solver.packing import DIODE_ROWS, Pattern, Stamps, Wiring
from biofe_layout.compiled.arrays import LANES, in_lanes, indices
from biofe_layout.process.devices import FETS


class Connections(NamedTuple):
    driven: Nodes
    transistors: tuple[tuple[str, Nodes], ...]
    wells: tuple[tuple[str, Nodes], ...]
    """Each of these with its kind."""
    resistors: tuple[Nodes, ...]
    capacitors: tuple[Nodes, ...]
    lagging: frozenset[int]
    """The capacitors whose coupling counts in the charges, but not in their slopes."""
    pins: Nodes
    others: tuple[Nodes, ...]
    controlled: tuple[Nodes, ...]
    is_trusted: bool


def _places(count: int, rows: int, row: int) -> Ints:
    """Of one row of that many devices, in the kernels' values."""
    group, lane = np.divmod(np.arange(count), LANES)
    return np.asarray((group * rows + row) * LANES + lane)


class Topology:
    """The first `free` nodes are unknown; the others are driven. The matrices' entries are at
    `rows` and `columns`: those among the free nodes first, and those of driven columns last."""

    def __init__(self, given: Connections) -> None:
        transistors, wells = ([nodes for _, nodes in x] for x in (given.transistors, given.wells))
        groups = (
            given.pins,
            *transistors,
            *wells,
            *given.resistors,
            *given.capacitors,
            *given.others,
        )
        free = {node: None for group in groups for node in group if node not in given.driven}
        self.nodes, self.free = [*free, *given.driven], len(free)
        self.index = {node: k for k, node in enumerate(self.nodes)}
        self.terminals = self._numbered(transistors, 4)
        self.resistor_ends = self._numbered(list(given.resistors), 2)
        self.capacitor_ends = self._numbered(list(given.capacitors), 2)
        self.other_terminals = self._numbered(list(given.others), 4)
        self._controlled = self._numbered(list(given.controlled), 2)
        self._join_diodes(given, self._numbered(wells, 2))
        self._is_prompt = ~np.isin(np.arange(len(given.capacitors)), list(given.lagging))
        self._renumber()
        self._connect_devices()
        self._connect_branches()
        self.pattern = self._pattern()
        self.packed_terminals = indices(in_lanes(self.terminals).ravel())
        self.packed_others = indices(in_lanes(self.other_terminals).ravel())
        self.packed_diode_ends = indices(in_lanes(self.diode_ends).ravel())

    def _numbered(self, groups: list[Nodes], width: int) -> Ints:
        numbers = [self.index[node] for group in groups for node in group]
        return np.array(numbers, np.intp).reshape(-1, width).T

    def _join_diodes(self, given: Connections, well_ends: Ints) -> None:
        """Of the drains, the sources and the wells, those that count and the diode each joins."""
        kinds = [kind for kind, _ in given.transistors]
        is_n = np.array([FETS[kind].polarity == "n" for kind in kinds], bool)
        sides = [self.terminals[[BODY, side]] for side in (DRAIN, SOURCE)]
        ends = np.hstack([*(np.where(is_n, pair, pair[::-1]) for pair in sides), well_ends])
        models = np.unique([*kinds, *kinds, *(w[0] for w in given.wells)], return_inverse=True)[1]
        counts = (ends.min(axis=0) < self.free) | (not given.is_trusted)
        self.junctions = np.flatnonzero((ends[0] != ends[1]) & counts)
        keys = (models * len(self.nodes) + ends[0]) * len(self.nodes) + ends[1]
        _, first, self.diode_of = np.unique(keys[self.junctions], True, True)
        self.first_junctions = self.junctions[first]
        self.diode_ends = ends[:, self.first_junctions]

    def _renumber(self) -> None:
        size, free = len(self.nodes), self.free
        prompt = self.capacitor_ends[:, self._is_prompt]
        linear = self.resistor_ends, prompt, self._controlled
        groups = (self.terminals, self.diode_ends, self.other_terminals, *linear)
        pairs = np.hstack([np.array([a, b]) for group in groups for a in group for b in group])
        inner = pairs[:, (pairs < free).all(axis=0)]
        numbers, rows, columns = ordering.eliminated(inner[0], inner[1], free)
        numbers = np.concatenate([numbers, np.arange(free, size)])
        self.nodes = [self.nodes[k] for k in np.argsort(numbers)]
        self.index = {node: k for k, node in enumerate(self.nodes)}
        self.terminals, self.diode_ends = numbers[self.terminals], numbers[self.diode_ends]
        self.resistor_ends = numbers[self.resistor_ends]
        self.capacitor_ends = numbers[self.capacitor_ends]
        self.other_terminals = numbers[self.other_terminals]
        self._controlled = numbers[self._controlled]
        self._keys = np.union1d(self._key(rows, columns), self._key(*numbers[pairs]))
        self.rows, self.columns = np.divmod(self._keys % size**2, size)

    def _pattern(self) -> Pattern:
        size, stepped = len(self.nodes), self.columns < self.free
        filled = np.concatenate([self.stamps.places[0].astype(np.intp) - size, self._entries])
        conducting = filled[(filled >= 0) & (filled < len(self.rows))]
        rows, columns = self.rows[stepped], self.columns[stepped]
        return ordering.pattern(rows, columns, conducting, self.varying, self.free, size)

    def _key(self, rows: Ints, columns: Ints) -> Ints:
        size = len(self.nodes)
        return np.asarray((columns >= self.free) * size**2 + rows * size + columns)

    def _entry(self, rows: Ints, columns: Ints) -> Ints:
        return np.searchsorted(self._keys, self._key(rows, columns))

    def _connect_devices(self) -> None:
        size, count, ends = len(self.nodes), self.terminals.shape[1], self.diode_ends
        half, stamps = size + len(self.rows), []

        def stamp(charge: bool, flow: Ints, column: Ints | None, sources: Ints, sign: int) -> None:
            for row, way in zip(flow, (sign, -sign), strict=True):
                place = row if column is None else size + self._entry(row, column)
                stamps.append(np.array(np.broadcast_arrays(half * charge + place, sources, way)))

        for k, flow in enumerate(FLOWS):
            for j, column in enumerate((None, *self.terminals)):
                sources = _places(count, ROWS, FIRST_VALUE + 5 * k + j)
                stamp(IS_CHARGE[k], self.terminals[list(flow)], column, sources, 1)
        first = -(-count // LANES) * LANES * ROWS
        for charge in (False, True):
            value, slope = (_places(ends.shape[1], DIODE_ROWS, 2 * charge + j) for j in (1, 2))
            stamp(charge, ends, None, first + value, 1)
            stamp(charge, ends, ends[0], first + slope, 1)
            stamp(charge, ends, ends[1], first + slope, -1)
        first += -(-ends.shape[1] // LANES) * LANES * DIODE_ROWS
        others = self.other_terminals
        for k, flow in enumerate(parts.FLOWS if others.size else ()):
            for j, column in enumerate((None, *others)):
                sources = first + _places(others.shape[1], parts.ROWS, 4 + 5 * k + j)
                stamp(parts.IS_CHARGE[k], others[list(flow)], column, sources, 1)
        self.value_count = first + others.shape[1] * parts.ROWS

        places, sources, signs = np.hstack(stamps)
        summed = sparse.csc_array((1.0 * signs, (places, sources)), (2 * half, self.value_count))
        summed.eliminate_zeros()
        kept = summed.tocoo()
        by_place = (
            np.arange(size) >= self.free,
            np.where(self.columns < self.free, self.rows >= self.free, 2),
        )
        stages = np.concatenate(by_place)[kept.row % half]
        order, counts = (
            np.argsort(stages, kind="stable"),
            np.cumsum(np.bincount(stages, minlength=3)),
        )
        kinds, within = np.divmod(kept.row[order], half)
        self.varying = np.unique(within[within >= size]) - size
        brief = np.where(within < size, within, size + np.searchsorted(self.varying, within - size))
        places = [kinds * half + within, kinds * (size + len(self.varying)) + brief]
        self.stamps = Stamps(
            indices(places), indices(kept.col[order]), kept.data[order], indices(counts)
        )

    def _connect_branches(self) -> None:
        size, ends = len(self.nodes), np.hstack([self.resistor_ends, self.capacitor_ends])
        is_charge = np.tile(np.arange(ends.shape[1]) >= self.resistor_ends.shape[1], 4)
        rows, columns = ends[[0, 1, 0, 1]].ravel(), ends[[0, 1, 1, 0]].ravel()
        rows, columns = np.hstack([[rows, columns], self._controlled])
        is_charge = np.pad(is_charge, (0, self._controlled.shape[1]))
        keys, self._slots = np.unique((is_charge * size + rows) * size + columns, False, True)
        self._starts = indices(np.searchsorted(keys // size, np.arange(2 * size + 1)))
        self._columns = indices(keys % size)
        is_prompt = np.hstack([np.ones(self.resistor_ends.shape[1], bool), self._is_prompt])
        is_prompt = np.hstack([np.tile(is_prompt, 4), np.ones(self._controlled.shape[1], bool)])
        self._counted = np.flatnonzero(is_prompt | (rows == columns))
        entries = is_charge * len(self.rows) + self._entry(rows, columns)
        self._entries = entries[self._counted]

    def wiring(self, siemens: Floats, farads: Floats, controlled: Floats) -> Wiring:
        values = np.outer([1, 1, -1, -1], np.hstack([siemens, farads])).ravel()
        values = np.hstack([values, controlled])
        entries = np.bincount(self._entries, values[self._counted], 2 * len(self.rows))
        by_rows = np.bincount(self._slots, values)
        return Wiring(
            self._starts, self._columns, by_rows.astype(float), entries.astype(float).reshape(2, -1)
        )


topology_of = lru_cache(maxsize=16)(Topology)
