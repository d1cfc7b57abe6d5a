"""Which sizes can be drawn."""

from collections.abc import Collection

from biofe_layout.circuit.devices import AnySize, Diode, Fet, Mim, Pnp, Resistor, Varactor
from biofe_layout.process.devices import DIODES, FETS, PLAIN_RESISTORS, PNP, RESISTORS, VARACTORS
from biofe_layout.process.technology import GRID, NM_PER_UM, rule, to_grid

# Silicon that is wider than this both ways, with its straps, has no tap within reach of its middle.
LARGEST_ISLAND = 23_000
LONGEST_DIFFUSED = 15_000
_LONGEST, _MIM_ASPECT = 5_000_000, 20
_SMALLEST_DIODE = 450
# A poly resistor's length, and the longer of its two sides.
_SHORTEST_POLY, _LONGER_SIDE = 510, 660
# The standard cells' own transistors may be narrower than any other.
_IN_STANDARD_CELLS = ("nfet", "pfet_hvt")


def is_diffused(kind: str) -> bool:
    return kind in PLAIN_RESISTORS and bool(PLAIN_RESISTORS[kind].body)


def least_sides(size: AnySize) -> tuple[int, int]:
    """The least width and length of one unit."""
    if isinstance(size, Fet):
        narrowest = rule("difftap.2b" if size.kind in _IN_STANDARD_CELLS else "difftap.2")
        return narrowest, to_grid(FETS[size.kind].min_length)
    if isinstance(size, Resistor) and size.kind in PLAIN_RESISTORS:
        kind = PLAIN_RESISTORS[size.kind]
        return to_grid(kind.min_width), to_grid(kind.min_length)
    if isinstance(size, Resistor):
        return rule("rpm.1b"), _SHORTEST_POLY if size.w >= _LONGER_SIDE else _LONGER_SIDE
    if isinstance(size, Varactor):
        return rule("varac.2"), rule("varac.1")
    if isinstance(size, Mim) and size.upper:
        return (rule("via4.1") + 2 * rule("cap2m.4"),) * 2
    return (rule("capm.1"),) * 2 if isinstance(size, Mim) else (_SMALLEST_DIODE,) * 2


def _kinds(size: AnySize) -> Collection[str]:
    kinds = {Fet: FETS, Resistor: RESISTORS | PLAIN_RESISTORS, Diode: DIODES, Varactor: VARACTORS}
    return kinds[type(size)]  # type: ignore[return-value]


def flaw(size: AnySize) -> str:
    """Why it cannot be drawn, if it cannot."""
    if not isinstance(size, Mim | Pnp) and size.kind not in _kinds(size):
        return f"its kind must be one of {', '.join(_kinds(size))}"
    if any(isinstance(value, float) for value in vars(size).values()):
        return "its sizes must be whole nanometres; `fet`, `mim` and their like take microns"
    if min(size.m, size.count) < 1:
        return "it needs at least one unit"
    if isinstance(size, Pnp):
        sides = " or ".join(f"{side / NM_PER_UM:g}" for side in PNP["emitters"])
        return f"its emitter must be {sides} um square" * (size.w not in PNP["emitters"])
    sides_of = zip(("width", "length"), (size.w, size.l), least_sides(size), strict=True)
    for word, side, least in sides_of:
        if side % GRID or not least <= side <= _LONGEST:
            return (
                f"a {word} of {side / NM_PER_UM:g} um cannot be drawn. Allowed: "
                f"{least / NM_PER_UM:g} to {_LONGEST / NM_PER_UM:g} um, in steps of {GRID} nm"
            )
    if isinstance(size, Fet | Diode) and min(size.w, size.l) > LARGEST_ISLAND:
        most = LARGEST_ISLAND / NM_PER_UM
        return f"its middle is too far from a tap. Allowed: a width or a length up to {most:g} um"
    if isinstance(size, Resistor) and is_diffused(size.kind) and size.l > LONGEST_DIFFUSED:
        return (
            f"a segment may be at most {LONGEST_DIFFUSED / NM_PER_UM:g} um long, to be near a tap"
        )
    if isinstance(size, Mim) and max(size.w, size.l) > _MIM_ASPECT * min(size.w, size.l):
        return f"the foundry allows a plate to be at most {_MIM_ASPECT} times as long as it is wide"
    return ""
