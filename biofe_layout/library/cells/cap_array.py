"""Capacitors made of equal MIM units about one centroid."""

import math
import re
from typing import Annotated

from pydantic import field_validator

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Mim
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.library.freedom import Freedom
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.parameters import Limits, Parameters, described
from biofe_layout.process.devices import MIM
from biofe_layout.process.units import format_quantity

MOST_UNITS = 4096
SMALLEST_UNIT = 10e-15


class CapArray(Parameters):
    unit: Annotated[float, Limits(SMALLEST_UNIT, 1.8e-12, "F")] = described(200e-15, "one plate")
    counts: dict[str, Annotated[int, Limits(1, MOST_UNITS, whole=True)]] = described(
        {"a": 8, "b": 8}, f"units of each named capacitor; 1 to {MOST_UNITS} in all"
    )
    dummy_ring: bool = described(True, "a ring of grounded units round the array")

    @field_validator("counts")
    @classmethod
    def _drawable(cls, counts: dict[str, int]) -> dict[str, int]:
        if not 1 <= sum(counts.values()) <= MOST_UNITS:
            raise ValueError(f"there are {sum(counts.values())} units in all")
        for name in counts:
            if not re.fullmatch(r"[A-Za-z][A-Za-z0-9_]{0,31}", name):
                raise ValueError(f"{name!r} is not a letter followed by letters, digits or _")
        if len({name.lower() for name in counts}) < len(counts):
            raise ValueError("two names differ only in case, which SPICE ignores")
        return counts


def note_rounding(what: str, wanted: float, drawn: Mim, notes: list[str]) -> None:
    sizes = [format_quantity(farads, "F", 5) for farads in (drawn.capacitance, wanted)]
    if sizes[0] != sizes[1]:
        notes.append("{} is drawn as {}, not {}: the grid is 5 nm.".format(what, *sizes))


def design(p: CapArray) -> Design:
    notes: list[str] = []
    unit = Mim.of(p.unit, plates=1)
    note_rounding("The unit", p.unit, unit, notes)
    grid = "\n".join(f"@{name}_top c_{name}:h @{name}_bot:x" for name in p.counts)
    pins = " ".join(f"{name}_top {name}_bot" for name in p.counts)
    c = Circuit(f"{pins} vss", Sketch("Capacitor array", grid))
    devices = [
        c.add(f"c_{name}", unit.times(count), top=f"{name}_top", bottom=f"{name}_bot")
        for name, count in p.counts.items()
    ]
    c.match(*devices, matching=Matching(dummy_ring="units" if p.dummy_ring else "none"))

    def figures(physical: Physical) -> Figures:
        farads = {
            name: count * unit.capacitance + physical.between(f"{name}_top", f"{name}_bot")
            for name, count in p.counts.items()
        }
        per_unit = [farads[name] / count for name, count in p.counts.items()]
        fewest = sorted(p.counts.values())[:2]
        return {
            "capacitance_f": farads,
            "ratio_error": max(per_unit) / min(per_unit) - 1,
            "ratio_sigma": MIM.sigma(unit.capacitance) * math.sqrt(sum(1 / n for n in fewest)),
            "centroid_error_um": physical.centroid_error(devices),
        }

    return Design(c, Floorplan(), figures, notes)


_PINS = {
    ".*_top": PinUse("analog", "Top plate, which has the least stray capacitance"),
    ".*_bot": PinUse("analog", "Bottom plate"),
}
GENERATOR = Generator(
    "cap_array", "Common-centroid MIM array", CapArray, design, _PINS, freedom=Freedom(("unit",))
)
