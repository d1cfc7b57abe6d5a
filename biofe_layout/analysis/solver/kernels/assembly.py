"""Evaluates every device, and adds what it gives to the nodes and to the matrices."""

import numpy as np

from biofe_layout.analysis.models.kernels import junction_group, other_group, transistor_group
from biofe_layout.analysis.models.parts import ROWS as OTHER_ROWS
from biofe_layout.analysis.models.terminals import GATE
from biofe_layout.analysis.models.transistors import FIRST_VALUE, ROWS
from biofe_layout.analysis.solver.packing import DIODE_ROWS, Circuit, Stamps
from biofe_layout.compiled.arrays import LANES, Indices, Table, Tables, Vector, Whole

# A transistor at rest has moved by less than these volts, and by so little that its
# transconductance times the square of the move is under these watts.
_REST_VOLTS, _REST_WATTS = 1e-3, 1e-13


def _rested(now: Vector, evaluated_at: Vector, own: Vector) -> bool:
    """Whether a group is at rest. If so, its `own` values follow their slopes to `now`."""
    is_at_rest = True
    for terminal in range(4):
        for lane in range(LANES):
            move = now[LANES * terminal + lane] - evaluated_at[LANES * terminal + lane]
            gm = abs(own[(FIRST_VALUE + 1 + GATE) * LANES + lane])
            is_at_rest &= (abs(move) < _REST_VOLTS) & (gm * move * move < _REST_WATTS)
    if is_at_rest:
        for terminal in range(4):
            for lane in range(LANES):
                move = now[LANES * terminal + lane] - own[LANES * terminal + lane]
                for row in range(FIRST_VALUE, ROWS, 5):
                    own[row * LANES + lane] += own[(row + 1 + terminal) * LANES + lane] * move
    return is_at_rest


def devices(
    c: Circuit, volts: Vector, is_smoothed: bool, evaluated_at: Vector, now: Vector, values: Vector
) -> None:
    """`now` is room for one group's voltages."""
    terminals, shifts, ends = c.terminals, c.shifts, c.diode_ends
    for group in range(len(c.transistors)):
        start, first = group * ROWS * LANES, group * 4 * LANES
        own, before = values[start:], evaluated_at[first:]
        for k in range(4 * LANES):
            now[k] = volts[terminals[first + k]] - shifts[first + k]
        is_at_rest = len(before) > 0 and _rested(now, before, own)
        for k in range(4 * LANES):
            own[k] = now[k]
        if not is_at_rest:
            transistor_group(c.transistors, group, is_smoothed, values, start)
            for k in range(min(4 * LANES, len(before))):
                before[k] = now[k]
    for group in range(len(c.diodes)):
        start, first = (len(c.transistors) * ROWS + group * DIODE_ROWS) * LANES, group * 2 * LANES
        for k in range(LANES):
            values[start + k] = volts[ends[first + k]] - volts[ends[first + LANES + k]]
        junction_group(c.diodes, group, values, start)
    for group in range(len(c.others)):
        start = (
            len(c.transistors) * ROWS + len(c.diodes) * DIODE_ROWS + group * OTHER_ROWS
        ) * LANES
        for k in range(4 * LANES):
            values[start + k] = volts[c.other_terminals[group * 4 * LANES + k]]
        other_group(c.others, group, c.other_families[group], values, start)


def _wiring(c: Circuit, volts: Vector, first: Whole, last: int, found: Table) -> None:
    """Sets the currents and charges of the nodes from `first` up to `last`."""
    size, starts, columns, linear = len(volts), c.wiring.starts, c.wiring.columns, c.wiring.values
    for kind in range(2):
        for node in range(first, last):
            total = 0.0
            for k in range(starts[kind * size + node], starts[kind * size + node + 1]):
                total += linear[k] * volts[columns[k]]
            found[kind, node] = total


def _add(s: Stamps, places: Indices, values: Vector, first: Whole, last: int, found: Table) -> None:
    flat, places, sources, signs = (
        found.flat,
        places[first:last],
        s.sources[first:],
        s.signs[first:],
    )
    for k in range(len(places)):
        flat[places[k]] += signs[k] * values[sources[k]]


def _stamp(c: Circuit, volts: Vector, values: Vector, part: Whole, found: Table) -> None:
    """For a step: the free nodes' rows as part 0, and the driven nodes' as part 1."""
    free, size, s = len(c.pattern.diagonal), len(volts), c.stamps
    first, last = (free, size) if part else (0, free)
    _wiring(c, volts, first, last, found)
    since, until = c.pattern.starts[first], c.pattern.starts[last]
    for kind in range(2):
        slopes, constant = found[kind, size + since :], c.wiring.entries[kind, since:until]
        for k in range(len(constant)):
            slopes[k] = constant[k]
    _add(s, s.places[0], values, s.ends[0] if part else np.uint32(0), s.ends[part], found)


def stamp_free(c: Circuit, volts: Vector, values: Vector, found: Table) -> None:
    _stamp(c, volts, values, np.int64(0), found)


def stamp_driven(c: Circuit, volts: Vector, values: Vector, found: Table) -> None:
    _stamp(c, volts, values, np.int64(1), found)


def evaluate(
    c: Circuit, volts: Table, added: Tables, now: Vector, values: Table, found: Tables
) -> None:
    """At each instant, among the free nodes. `added` is empty, or holds corrections to the
    transistors' values."""
    s = c.stamps
    for instant in range(len(volts)):
        devices(c, volts[instant], True, now[:0], now, values[instant])
        for row in range(added.shape[1]):
            for k in range(added.shape[2]):
                place = (k // LANES * ROWS + FIRST_VALUE + row) * LANES + k % LANES
                values[instant, place] += added[instant, row, k]
        found[instant] = 0
        _wiring(c, volts[instant], np.int64(0), len(c.pattern.diagonal), found[instant])
        _add(s, s.places[1], values[instant], np.uint32(0), s.ends[0], found[instant])


def complete(c: Circuit, volts: Table, values: Table, found: Tables) -> None:
    """After `evaluate`, adds the driven nodes' rows and columns."""
    s = c.stamps
    for instant in range(len(volts)):
        _wiring(c, volts[instant], len(c.pattern.diagonal), volts.shape[1], found[instant])
        _add(s, s.places[1], values[instant], s.ends[0], s.ends[2], found[instant])
