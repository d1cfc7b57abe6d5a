"""What the cells of one device have in common."""

from collections.abc import Callable, Sequence

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.circuit.devices import AnySize, Fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.errors import SpecError
from biofe_layout.layout.place.floorplan import Floorplan, Side
from biofe_layout.library.generator import Design

_SIDES: tuple[Side, ...] = ("top", "left", "bottom", "right")


def alone(
    title: str,
    size: AnySize,
    nets: Sequence[str],
    figures: Callable[[Physical], Figures],
    notes: list[str],
) -> Design:
    """`nets` are on its terminals. Each is a pin, and so are the substrate and a deep n-well."""
    c = Circuit(" ".join(dict.fromkeys([*nets, "vss"])), Sketch(title))
    c.add("device", size, **dict(zip(size.terminals, nets, strict=True)))
    c.pins += ["vdd"] * bool(c.p_wells())
    sides = _SIDES if isinstance(size, Fet) else _SIDES[::2]
    pins = dict(zip((net for net in nets if net != "vss"), sides, strict=False))
    return Design(c, Floorplan(pins=pins), figures, notes)


def require_within(name: str, microns: float, low: float, high: float, case: str) -> None:
    """For limits that other parameters set. `case` says which."""
    if not low - 1e-9 <= microns <= high + 1e-9:
        raise SpecError(
            f"{name}: {microns:g} um cannot be drawn {case}. Allowed: {low:g} um to {high:g} um."
        )
