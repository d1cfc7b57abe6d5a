"""One resistor, of equal segments in series."""

from typing import Annotated, Literal

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.circuit import devices
from biofe_layout.circuit.limits import LONGEST_DIFFUSED, is_diffused, least_sides
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.lone_device import alone, require_within
from biofe_layout.library.parameters import Limits, Parameters, described, drawable
from biofe_layout.process.devices import PLAIN_RESISTORS
from biofe_layout.process.technology import NM_PER_UM

_WIDTH, _LENGTH = Limits(0.35, 10, "um"), Limits(0.66, 200, "um")
_Material = Literal[
    "high_po", "xhigh_po", "generic_po", "generic_nd", "generic_pd", "generic_nd__hv",
    "generic_pd__hv", "generic_l1", "generic_m1", "generic_m2", "generic_m3", "generic_m4",
]  # fmt: skip


class Resistor(Parameters):
    material: _Material = described("high_po", "as in the foundry's models' names")
    width: Annotated[float, _WIDTH] = described(1.41, "at least 0.42 um in diffusion")
    length: Annotated[float, _LENGTH] = described(10, "of a segment; at most 15 um in diffusion")
    segments: Annotated[int, Limits(1, 100, whole=True)] = described(2, "in series")


def design(p: Resistor) -> Design:
    notes, case = list[str](), f"in {p.material}"
    narrowest = least_sides(devices.Resistor(p.material, 0, 0))[0] / NM_PER_UM
    longest = LONGEST_DIFFUSED / NM_PER_UM if is_diffused(p.material) else _LENGTH.high
    require_within("width", p.width, max(narrowest, _WIDTH.low), _WIDTH.high, case)
    require_within("length", p.length, _LENGTH.low, longest, case)
    w, l = drawable("The width", p.width, notes), drawable("The length", p.length, notes)
    size = devices.Resistor(p.material, w, l, p.segments)
    has_well = is_diffused(p.material) and PLAIN_RESISTORS[p.material].body == "n"
    nets = ("a", "b", "well" if has_well else "vss")[: len(size.terminals)]

    def figures(physical: Physical) -> Figures:
        return {"resistance_ohm": size.resistance, "end_parasitic_f": physical.total("a")}

    return alone("Resistor", size, nets, figures, notes)


_PINS = {"a|b": PinUse("analog", "End"), "well": PinUse("analog", "Keep it above both ends")}
GENERATOR = Generator("resistor", "One resistor", Resistor, design, _PINS)
