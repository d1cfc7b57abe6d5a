"""The size at which a netlist's device is drawn. What cannot be drawn as written gets a note."""

import math
import re
from dataclasses import replace

from biofe_layout.circuit.devices import AnySize, Diode, Fet, Mim, Pnp, Resistor, Varactor
from biofe_layout.circuit.limits import LARGEST_ISLAND, LONGEST_DIFFUSED, is_diffused, least_sides
from biofe_layout.circuit.spice.elements import Element
from biofe_layout.process.devices import (
    DIODES,
    FETS,
    MIM,
    PLAIN_RESISTORS,
    RESISTORS,
    UPPER_MIM,
    VARACTORS,
)
from biofe_layout.process.technology import GRID, NM_PER_UM, rule, to_grid
from biofe_layout.process.units import format_quantity

_FETS = {kind.model: name for name, kind in FETS.items()}
_RESISTORS = {f"res_{kind}": kind for kind in (*RESISTORS, *PLAIN_RESISTORS)}
# A resistor is cut only if it is longer than this, and then into a bank that is about square.
_LONGEST_UNCUT, _SHORTEST_SEGMENT = 100_000, 40_000
# The widest finger that the foundry's models cover.
_WIDEST_FINGER = 100_000


def _um(length: float) -> str:
    return f"{length / NM_PER_UM:.6g} um"


def _on_grid(length: float) -> int:
    return to_grid(length / NM_PER_UM)


def size_of(element: Element, notes: list[str], may_cut: bool = True) -> AnySize:
    """Raises ValueError if there is no such device to draw. Each note lacks the device's name."""
    model, count = element.model, element.count
    if model.startswith("ideal"):
        raise ValueError(f"it is an {model}, which cannot be drawn. Allowed: SKY130 devices")
    if sides := re.fullmatch(r"pnp_05v5_w(\d+p\d+)l\1", model):
        return Pnp(to_grid(float(sides[1].replace("p", "."))), count)
    if model.removeprefix("diode_") in DIODES:
        return Diode(model.removeprefix("diode_"), *_diode_sides(element, notes), count)
    if model in _FETS:
        return _transistor(element, notes)
    if model in (MIM.model, UPPER_MIM):
        return Mim(*_sides(element, notes), count, model == UPPER_MIM)
    if model.removeprefix("cap_var_") in VARACTORS:
        return Varactor(model.removeprefix("cap_var_"), *_sides(element, notes), count)
    if model in _RESISTORS:
        whole = Resistor(_RESISTORS[model], *_sides(element, notes), 1, count)
        return _cut(whole, element.nets[0] == element.nets[1], notes) if may_cut else whole
    raise ValueError(f"{model} is not among the devices that can be drawn")


def _sides(element: Element, notes: list[str], words: str = "width") -> tuple[int, int]:
    for word, side in ((words, element.w), ("length", element.l)):
        if abs(_on_grid(side) - side) > 1e-3:
            notes.append(
                f"its {word} of {_um(side)} is drawn at {_um(_on_grid(side))}, on the grid"
            )
    return _on_grid(element.w), _on_grid(element.l)


def _diode_sides(element: Element, notes: list[str]) -> tuple[int, int]:
    area, edge = element.junctions
    if not area:
        raise ValueError("it gives no area")
    spread = math.sqrt(max(0, (edge / 4) ** 2 - area))
    w = max(GRID, to_grid(edge / 4 - spread if spread else math.sqrt(area)))
    # Designers often change the area and leave the perimeter, which then describes a sliver.
    narrowest = least_sides(Diode(element.model.removeprefix("diode_"), 0, 0))[0]
    w = max(w, min(narrowest, to_grid(math.sqrt(area))))
    l = to_grid(area * NM_PER_UM / w)
    drawn = w * l / NM_PER_UM**2, 2 * (w + l) / NM_PER_UM
    if any(
        abs(ours / theirs - 1) > 1e-3
        for ours, theirs in zip(drawn, (area, edge or drawn[1]), strict=True)
    ):
        notes.append(f"it is drawn at {_um(w)} by {_um(l)}, the nearest to its area and perimeter")
    return w, l


def _transistor(element: Element, notes: list[str]) -> Fet:
    kind, total, count = _FETS[element.model], element.w * element.count, element.count
    narrowest = least_sides(Fet(kind, 0, 0))[0]
    widest = LARGEST_ISLAND if element.l > LARGEST_ISLAND else _WIDEST_FINGER
    if _on_grid(element.w) < narrowest and total >= rule("difftap.2"):
        count = _on_grid_count(total, range(int(total // rule("difftap.2")), 0, -1))
    elif _on_grid(element.w) > widest:
        fewest = math.ceil(total / widest)
        count = _on_grid_count(total, range(fewest, 2 * fewest + 1))
    if count != element.count:
        notes.append(
            f"a finger of {_um(element.w)} cannot be drawn, so its {_um(total)} are in {count} of "
            f"{_um(total / count)}, which the models can tell"
        )
    return Fet(kind, *_sides(replace(element, w=total / count), notes, "finger width"), count)


def _on_grid_count(total: float, counts: range) -> int:
    """The first that parts the total exactly, if any does."""
    return next((n for n in counts if abs(_on_grid(total / n) * n - total) < 1e-3), counts[0])


def _cut(whole: Resistor, is_shorted: bool, notes: list[str]) -> Resistor:
    if is_diffused(whole.kind):
        longest = longest_uncut = LONGEST_DIFFUSED
    else:
        square = math.sqrt(whole.l * whole.strings * (whole.w + rule("poly.9")))
        longest, longest_uncut = max(_SHORTEST_SEGMENT, round(square)), _LONGEST_UNCUT
    if whole.l <= max(longest, longest_uncut):
        return whole
    fewest = 2 * math.ceil(whole.l / longest / 2)
    segments = _on_grid_count(whole.l, range(fewest, 2 * fewest + 1, 2))
    drawn = replace(whole, l=_on_grid(whole.l / segments), m=segments)
    if is_shorted:
        # In series they would form a loop, which LVS tools take for a real resistor.
        notes.append(f"it is a dummy, and is cut into {segments} dummies of {_um(drawn.l)}")
        return replace(drawn, m=1, strings=whole.strings * segments)
    before, after = (format_quantity(size.resistance, "Ω") for size in (whole, drawn))
    notes.append(
        f"it is cut into {segments} segments of {_um(drawn.l)}, and with their ends it is {after} "
        f"in place of {before}"
    )
    return drawn
