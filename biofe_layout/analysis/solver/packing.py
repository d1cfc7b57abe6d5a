"""A circuit and its drive as the arrays that the kernels take."""

from typing import NamedTuple

from biofe_layout.compiled.arrays import IndexTable, Indices, Table, Tables, Vector

# A diode's voltage, and its four values.
DIODE_ROWS = 5
LOWER, UPPER, CONDUCTED = range(3)


class Elimination(NamedTuple):
    """While a matrix is factored, its rows are whole blocks of neighbouring columns. These are
    places among the blocks' numbers, or else counts for each pivot."""

    of_entries: Indices
    upper_starts: Indices
    upper_ends: Indices
    """The blocks of each pivot's row, from the one that holds the next column."""
    update_starts: Indices
    updates: IndexTable
    """Each takes from a block the product of a number under the pivot and one of those blocks."""


class Panels(NamedTuple):
    """An instant's factors and conductances by blocks of rows, so that a signal that is read serves
    four products. These are places among their numbers, of which the last is zero."""

    starts: IndexTable
    """Of each block among the `columns`: left of its corner, right of it, and the conductances."""
    columns: IndexTable
    """Where the signal's lanes begin, and then a place for each row."""
    corners: IndexTable
    """The block's square on the diagonal, by rows."""


class Pattern(NamedTuple):
    """Where a matrix among the free nodes has entries, once it is factored. It is symmetric, and
    the nodes are numbered in the order in which they are eliminated."""

    starts: Indices
    """Of each row among the entries. The driven nodes' rows follow the free nodes'."""
    columns: Indices
    diagonal: Indices
    elimination: Elimination
    conducting: Indices
    """The entries that can hold a conductance. Wires couple nearly every two nets of a layout, so
    these are few of them."""
    varying: Indices
    """The entries that a device adds to, driven rows and columns included. The others are the same
    at every instant."""
    panels: Panels
    transposed: Panels


class Stamps(NamedTuple):
    """Each adds one of the devices' values to a node or to an entry."""

    places: IndexTable
    """In what a step has found; and in a period's instant, which has only the varying entries."""
    sources: Indices
    signs: Vector
    ends: Indices
    """Where three parts end: what a step needs, the driven nodes' rows, and their columns."""


class Wiring(NamedTuple):
    """The linear parts by rows: every node's conductances, and then every node's capacitances."""

    starts: Indices
    columns: Indices
    values: Vector
    entries: Table
    """What they put into the two matrices."""


class Circuit(NamedTuple):
    transistors: Tables
    terminals: Indices
    """With the axes (group, terminal, lane)."""
    shifts: Vector
    diodes: Tables
    diode_ends: Indices
    others: Tables
    other_families: Indices
    other_terminals: Indices
    stamps: Stamps
    wiring: Wiring
    pattern: Pattern


class Work(NamedTuple):
    """Room for a step's iterations."""

    values: Vector
    evaluated_at: Vector
    """The transistors' voltages when each was last evaluated. If it is empty, all always are."""
    found: Table
    """Two rows, for currents and for charges: those of the nodes, and then their slopes."""
    factors: Vector
    blocks: Vector
    row: Vector
    move: Vector


class Sources(NamedTuple):
    """Each adds a `Wave` to a driven node."""

    nodes: Indices
    starts: Indices
    """Of each one's points."""
    times: Vector
    volts: Vector
    delays: Vector
    repeats: Vector
    hertz: Vector
    are_edges: Indices


class Pacing(NamedTuple):
    """Of the steps through a steady state's period, in seconds and volts."""

    edge: float
    longest: float
    in_edge: float
    shortest: float
    volts: float
    growth: float
    tolerance: float
    tries: int


class Control(NamedTuple):
    """Of a transient's steps."""

    errors: Vector
    """The most that a step may add to each free node, in volts."""
    tolerances: Vector
    """The last iteration's move."""
    longest: float
    growth: float


class Past(NamedTuple):
    """All that a transient needs to go on. The latest instant comes first."""

    times: Vector
    volts: Table
    charges: Table
    conducted: Vector
    """The charge that each node's currents carried in the last step."""
    next_step: Vector
    known: Indices
    """How many of the instants are since the last edge."""


class PeriodMap(NamedTuple):
    """What a period makes of the charges before it and of its inputs, near one that was stepped:
    `image` + (those - `origin`) @ `keeping` @ `spreading`."""

    origin: Vector
    image: Vector
    keeping: Table
    spreading: Table
