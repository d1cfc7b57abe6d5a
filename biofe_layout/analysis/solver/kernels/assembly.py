"""Evaluates every device, and adds what it gives to the nodes and to the matrices."""

from biofe_layout.analysis.compiled.arrays import LANES, Table, Tables, Vector
from biofe_layout.analysis.compiled.kernel import inner, kernel
from biofe_layout.analysis.models.kernels import junction_group, transistor_group
from biofe_layout.analysis.models.transistors import FIRST_VALUE, ROWS
from biofe_layout.analysis.solver.packing import Circuit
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
def stamp(c: Circuit, volts: Vector, values: Vector, is_whole: bool, found: Table) -> None:
    size, starts, columns, linear = len(volts), c.wiring.starts, c.wiring.columns, c.wiring.values
    entries = c.wiring.entries.shape[1] if is_whole else len(c.pattern.columns)
    for kind in range(2):
        for node in range(size):
            total = 0.0
            for k in range(starts[kind * size + node], starts[kind * size + node + 1]):
                total += linear[k] * volts[columns[k]]
            found[kind, node] = total
        slopes, constant = found[kind, size:], c.wiring.entries[kind]
        for k in range(entries):
            slopes[k] = constant[k]
    flat, places, sources, signs = found.flat, c.stamps.places, c.stamps.sources, c.stamps.signs
    for k in range(len(signs) if is_whole else c.stamps.while_stepping):
        flat[places[k]] += signs[k] * values[sources[k]]


@kernel
def evaluate(c: Circuit, volts: Table, added: Tables, values: Vector, found: Tables) -> None:
    """At each instant. `added` is empty, or holds corrections to the transistors' values."""
    for instant in range(len(volts)):
        devices(c, volts[instant], True, values)
        for row in range(added.shape[1]):
            for k in range(added.shape[2]):
                place = (k // LANES * ROWS + FIRST_VALUE + row) * LANES + k % LANES
                values[place] += added[instant, row, k]
        stamp(c, volts[instant], values, True, found[instant])
