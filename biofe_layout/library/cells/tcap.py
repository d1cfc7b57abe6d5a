"""The differential T network: a large unit that acts as a small feedback capacitor."""

import math
from typing import Annotated

import numpy as np
from pydantic import AfterValidator

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Mim
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.library.cells.cap_array import SMALLEST_UNIT, note_rounding
from biofe_layout.library.freedom import Freedom
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.parameters import Limits, Parameters, described
from biofe_layout.process.devices import MIM

Nets = tuple[str, str]
_SKETCH = Sketch(
    "T-capacitor network",
    """
    .     .         @tn1     .          .          .
    @inp  first:hx  .        .          second:hx  @outp
    ---
    .     .         shunt_p  shunt_n:y  .          .
    """,
    mirror="y",
    wired="tn1 tn2",
)


def even(n: int) -> int:
    if n % 2:
        raise ValueError(f"{n} is odd, and the shunt is split into two equal halves")
    return n


class TCap(Parameters):
    unit: Annotated[float, Limits(SMALLEST_UNIT, 10e-12, "F")] = described(200e-15, "one unit")
    n: Annotated[int, Limits(2, 64, whole=True), AfterValidator(even)] = described(
        4, "units between the T nodes; even"
    )
    dummy_ring: bool = described(True, "a ring of small grounded plates round each half")


def network(unit: Mim, n: int, dummy_ring: bool = True) -> Circuit:
    c = Circuit("inp inn outp outn tn1 tn2 vss", _SKETCH)
    # Top plates, which have the least stray capacitance, face the virtual ground.
    members = (
        *c.matched("shunt", unit.times(n // 2), top="tn1 tn2", bottom="tn2 tn1"),
        *c.matched("first", unit, top="tn1 tn2", bottom="inp inn"),
        *c.matched("second", unit, top="outp outn", bottom="tn1 tn2"),
    )
    c.match(*members, matching=Matching(dummy_ring="slim" if dummy_ring else "none"))
    c.sensitive |= {"outp", "outn", "tn1", "tn2"}
    c.noisy |= {"inp", "inn"}
    return c


def two_port(
    unit: float, n: int, physical: Physical, drive: Nets, middle: Nets, sense: Nets
) -> tuple[float, float, float]:
    """The half circuit with its T node eliminated: (transfer, load on drive, load on sense)."""
    first, second = (unit + physical.transfer(end, middle) for end in (drive, sense))
    at_middle = 2 * (n + 1) * unit + physical.load(middle)
    return (
        first * second / at_middle + physical.transfer(drive, sense),
        unit + physical.load(drive) - first**2 / at_middle,
        unit + physical.load(sense) - second**2 / at_middle,
    )


def design(p: TCap) -> Design:
    notes: list[str] = []
    unit = Mim.of(p.unit)
    note_rounding("The unit", p.unit, unit, notes)
    notes.append("tn1 and tn2 need a DC path of 1 GΩ or more.")

    def figures(physical: Physical) -> Figures:
        nets = ("inp", "inn"), ("tn1", "tn2"), ("outp", "outn")
        equivalent, _, load = two_port(unit.capacitance, p.n, physical, *nets)
        # The sensitivity to each of the four series units, and to each of the n in the shunt.
        series, shunt = (1 - 1 / (2 * p.n + 2)) / 2, 1 / (p.n + 1)
        spread = math.sqrt(np.dot([4, p.n], np.square([series, shunt])))
        return {
            "equivalent_capacitance_f": equivalent,
            "equivalent_error": equivalent * 2 * (p.n + 1) / unit.capacitance - 1,
            "equivalent_sigma": spread * MIM.sigma(unit.capacitance),
            "virtual_ground_load_f": load,
        }

    plan = Floorplan(pins={"inp": "bottom", "outp": "top", "tn1": "left"}, aisle=6)
    return Design(network(unit, p.n, p.dummy_ring), plan, figures, notes)


_PINS = {
    "in[pn]": PinUse("analog", "From the amplifier's output"),
    "out[pn]": PinUse("analog", "To its virtual ground"),
    "tn[12]": PinUse("analog", "T node; it needs a DC path of 1 GΩ or more"),
}
GENERATOR = Generator(
    "tcap", "Differential T-capacitor network", TCap, design, _PINS, freedom=Freedom(("unit",))
)
