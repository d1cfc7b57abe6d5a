"""Evaluates every device, and adds what it gives to the nodes and to the matrices."""

import numpy as np

from biofe_layout.analysis.compiled.arrays import LANES, Table, Tables, Vector
from biofe_layout.analysis.compiled.kernel import inner, kernel
from biofe_layout.analysis.models.kernels import junction_group, transistor_group
from biofe_layout.analysis.models.transistors import FIRST_VALUE, ROWS
from biofe_layout.analysis.solver.packing import Circuit, Stamps
from biofe_layout.analysis.solver.topology import DIODE_ROWS


@inner
def devices(c: Circuit, volts: Vector, is_smoothed: bool, values: Vector) -> None:
    terminals, shifts, ends = c.terminals, c.shifts, c.diode_ends
    for group in range(len(c.transistors)):
        start, first = group * ROWS * LANES, group * 4 * LANES
        for k in range(4 * LANES):
            values[start + k] = volts[terminals[first + k]] - shifts[first + k]
        transistor_group(c.transistors, group, is_smoothed, values, start)
    for group in range(len(c.diodes)):
        start, first = (len(c.transistors) * ROWS + group * DIODE_ROWS) * LANES, group * 2 * LANES
        for k in range(LANES):
            values[start + k] = volts[ends[first + k]] - volts[ends[first + LANES + k]]
        junction_group(c.diodes, group, values, start)


@inner
def _wiring(c: Circuit, volts: Vector, first: int, last: int, entries: int, found: Table) -> None:
    """Sets the rows of the nodes from `first` up to `last`, and their entries up to `entries`."""
    size, starts, columns, linear = len(volts), c.wiring.starts, c.wiring.columns, c.wiring.values
    for kind in range(2):
        for node in range(first, last):
            total = 0.0
            for k in range(starts[kind * size + node], starts[kind * size + node + 1]):
                total += linear[k] * volts[columns[k]]
            found[kind, node] = total
        since = c.pattern.starts[first]
        slopes, constant = found[kind, size + since :], c.wiring.entries[kind, since:entries]
        for k in range(len(constant)):
            slopes[k] = constant[k]


@inner
def _add(s: Stamps, values: Vector, first: int, last: int, found: Table) -> None:
    flat, places, sources, signs = (
        found.flat,
        s.places[first:last],
        s.sources[first:],
        s.signs[first:],
    )
    for k in range(len(places)):
        flat[places[k]] += signs[k] * values[sources[k]]


@inner
def stamp_free(c: Circuit, volts: Vector, values: Vector, found: Table) -> None:
    free = len(c.pattern.diagonal)
    _wiring(c, volts, np.int64(0), free, np.int64(c.pattern.starts[free]), found)
    _add(c.stamps, values, np.uint32(0), c.stamps.ends[0], found)


@inner
def stamp_driven(c: Circuit, volts: Vector, values: Vector, found: Table) -> None:
    _wiring(c, volts, len(c.pattern.diagonal), len(volts), len(c.pattern.columns), found)
    _add(c.stamps, values, c.stamps.ends[0], c.stamps.ends[1], found)


@kernel
def evaluate(c: Circuit, volts: Table, added: Tables, values: Table, found: Tables) -> None:
    """At each instant. `added` is empty, or holds corrections to the transistors' values."""
    for instant in range(len(volts)):
        devices(c, volts[instant], True, values[instant])
        for row in range(added.shape[1]):
            for k in range(added.shape[2]):
                place = (k // LANES * ROWS + FIRST_VALUE + row) * LANES + k % LANES
                values[instant, place] += added[instant, row, k]
        entries = c.wiring.entries.shape[1]
        _wiring(c, volts[instant], np.int64(0), volts.shape[1], entries, found[instant])
        _add(c.stamps, values[instant], np.uint32(0), c.stamps.ends[2], found[instant])
