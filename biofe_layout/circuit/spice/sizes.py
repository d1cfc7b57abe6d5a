"""A device's card as an element. Each parameter is compared, noted or refused with a ValueError."""

import math
import re
from dataclasses import replace

from biofe_layout.circuit.spice.cards import Card
from biofe_layout.circuit.spice.elements import (
    BIPOLAR,
    DIODE,
    FET,
    MIM,
    Element,
    bipolar_model,
    family_of,
    is_known,
    plain_model,
    terminals_of,
)
from biofe_layout.circuit.spice.expressions import Scope
from biofe_layout.errors import unknown
from biofe_layout.process.technology import NM_PER_UM

# Only `m` counts devices. The others serve the models' mismatch.
MULTIPLIERS = ("m", "mult", "mf", "vm")
_AREA, _PERIMETER = ("area", "a"), ("perim", "pj", "p")
_PLATE = ("w", "l", *_AREA, *_PERIMETER)
_COMPARED = {FET: ("w", "l", "nf"), MIM: _PLATE, DIODE: _PLATE, BIPOLAR: _AREA}
_CONDITIONS = ("temp", "dtemp", "ic")
# A schematic's guesses at the diffusions and their surroundings, which the layout decides.
_ESTIMATES = (
    "ad", "as", "pd", "ps", "nrd", "nrs", "sa", "sb", "sd", "sca", "scb", "scc", "area", "perim",
    "topography",
)  # fmt: skip
_NUMBERS = ("no", "one", "two", "three", "four", "five", "six")
_ROUNDING = 1e-3


def whole(card: Card, key: str, scope: Scope) -> int:
    value = scope.evaluate(card.values[key]) if key in card.values else 1
    if value < 1 or abs(value - round(value)) > 1e-9:
        raise ValueError(f"{key}={card.values[key]} is not a whole number of devices")
    return round(value)


class Sizes:
    def __init__(self, microns: float) -> None:
        """`microns` is the length that a netlist's 1 stands for."""
        self._microns, self._notes, self._not_compared = microns, dict[str, str](), set[str]()

    @property
    def notes(self) -> list[str]:
        unused = ", ".join(sorted(self._not_compared))
        return [*self._notes.values(), *[f"These are not compared: {unused}."] * bool(unused)]

    def copies(self, card: Card, name: str, scope: Scope) -> int:
        count = whole(card, "m", scope)
        for key in MULTIPLIERS[1:]:
            if key in card.values and whole(card, key, scope) not in (1, count):
                note = f"{name} has {key}={card.values[key]}, but only m= counts devices."
                self._notes.setdefault("count", note)
        return count

    def element(
        self, card: Card, name: str, written: str, nets: tuple[str, ...], scope: Scope
    ) -> Element:
        (model, fixed_width), count = plain_model(written), self.copies(card, name, scope)
        if not is_known(model):
            # No layout has one, so it is a difference whatever its size.
            return Element(name, model, nets, count=count, junctions=(0, 0))
        family = family_of(model)
        assert family
        bare = Element(name, model, _terminals(name, model, nets), count=count)
        compared = (*_COMPARED.get(family, ("w", "l")), *MULTIPLIERS)
        for key in (key for key in card.values if key not in compared):
            if key not in _CONDITIONS and not (family is FET and key in _ESTIMATES):
                raise ValueError(unknown(f"parameter of {model}", key, compared).rstrip("."))
            self._not_compared.add(key)
        if family is BIPOLAR:
            return replace(bare, model=_emitter(model, self._outline(card, _AREA, 2, scope)))
        w, l = (self._length(card, key, scope) for key in "wl")
        if family in (DIODE, MIM):
            area, edge = self._plate(card, w, l, scope)
            if family is DIODE:
                if not (area and edge):
                    lacking = "perimeter" if area else "area" if edge else "size"
                    note = f"{name} gives no {lacking}, so that is not compared."
                    self._notes.setdefault(lacking, note)
                return replace(bare, junctions=(area, edge))
            if not (w and l) and (area or edge):
                w, l = _sides(area, edge)
        if fixed_width:
            if w and not math.isclose(w * NM_PER_UM, fixed_width, rel_tol=_ROUNDING):
                raise ValueError(
                    f"w={card.values['w']} contradicts the width in the name {written}"
                )
            w = fixed_width / NM_PER_UM
        if not (w and l):
            note = f"{name} gives no {'l' if w else 'w'}, so the models' default of 1 um is taken."
            self._notes.setdefault("default", note)
        fingers = whole(card, "nf", scope)
        w, l = (round((side or 1) * NM_PER_UM, 6) for side in (w, l))
        return replace(bare, w=w / fingers, l=l, count=count * fingers)

    def _length(self, card: Card, key: str, scope: Scope) -> float:
        """In microns, or zero if it is not given."""
        if key not in card.values:
            return 0
        value = scope.evaluate(card.values[key]) * self._microns
        if not 0 < value < 1e6:
            raise ValueError(f"{key}={card.values[key]} is not a size")
        if value < 1e-3:
            note = f"{card.where}: sizes such as {key}={card.values[key]} are read as metres. "
            self._notes.setdefault("metres", note + "The models and netgen need bare microns.")
        return value * 1e6 if value < 1e-3 else value

    def _outline(self, card: Card, keys: tuple[str, ...], power: int, scope: Scope) -> float:
        """An area or a perimeter, met in metres, in microns, and in Magic's millionths of one."""
        found = []
        for key in (key for key in keys if key in card.values):
            value, factor = scope.evaluate(card.values[key]) * self._microns**power, 1e6**power
            # SPICE's own default for a perimeter is zero.
            if value < 0 or (value == 0 and power == 2):
                raise ValueError(f"{key}={card.values[key]} is not a size")
            is_large, is_small = value > 1e4**power, value < 1e-3**power
            found.append(value / factor if is_large else value * factor if is_small else value)
        return _agreed(found)

    def _plate(self, card: Card, w: float, l: float, scope: Scope) -> tuple[float, float]:
        area, edge = self._outline(card, _AREA, 2, scope), self._outline(card, _PERIMETER, 1, scope)
        if w and l:
            return _agreed([w * l, area]), _agreed([2 * (w + l), edge])
        is_diode = "diode_" in card.words[-1].lower()
        if (w or l) and (area or edge or is_diode):
            raise ValueError(f"{'w' if w else 'l'} is given without {'l' if w else 'w'}")
        return area, edge


def _agreed(values: list[float]) -> float:
    first, *others = [value for value in values if value] or [0.0]
    if any(not math.isclose(first, other, rel_tol=_ROUNDING) for other in others):
        raise ValueError("its sizes contradict each other")
    return first


def _sides(area: float, perimeter: float) -> tuple[float, float]:
    mean = perimeter / 4
    if not area or mean**2 < area * (1 - _ROUNDING):
        raise ValueError("a MIM needs w and l, or the area and perimeter of a rectangle")
    spread = math.sqrt(max(0, mean**2 - area))
    return mean - spread, mean + spread


def _emitter(model: str, area: float) -> str:
    """Magic writes an emitter's area where the foundry's names have its sides."""
    if sides := re.search(r"_w(\d+p\d+)l(\d+p\d+)$", model):
        named = math.prod(float(side.replace("p", ".")) for side in sides.groups())
        if area not in (0, 1) and not math.isclose(area, named, rel_tol=0.01):
            raise ValueError(f"an area of {area:g} contradicts the name {model}. Count with m=")
        return model
    if not area:
        raise ValueError(f"{model} needs its emitter's size, as in {model}_W1p00L1p00, or area=")
    # The one emitter of the foundry's that is no square.
    w = 1 if math.isclose(area, 2, rel_tol=_ROUNDING) else math.sqrt(area)
    return bipolar_model(model, w, area / w)


def _terminals(name: str, model: str, nets: tuple[str, ...]) -> tuple[str, ...]:
    needed = terminals_of(model)
    # A PNP's collector is the substrate, which some tools write once more.
    if model.startswith("pnp") and nets[3:] == nets[:1]:
        return nets[:3]
    if len(nets) != len(needed):
        count = _NUMBERS[len(nets)] if len(nets) < len(_NUMBERS) else len(nets)
        raise ValueError(
            f"{name} has {count} terminals, but {model} needs {_NUMBERS[len(needed)]}: "
            + ", ".join(needed)
        )
    return nets
