"""One varactor: gates over an n-well."""

from typing import Annotated, Literal

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.circuit import devices
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.lone_device import alone
from biofe_layout.library.parameters import Limits, Parameters, described, drawable


class Varactor(Parameters):
    threshold: Literal["lvt", "hvt"] = described("lvt", "low or high")
    width: Annotated[float, Limits(1, 20, "um")] = described(5, "of each gate")
    length: Annotated[float, Limits(0.18, 20, "um")] = described(0.5, "of each gate")
    gates: Annotated[int, Limits(1, 100, whole=True)] = described(2, "in parallel")


def design(p: Varactor) -> Design:
    notes: list[str] = []
    w, l = drawable("The width", p.width, notes), drawable("The length", p.length, notes)
    size = devices.Varactor(p.threshold, w, l, p.gates)

    def figures(physical: Physical) -> Figures:
        return {"gate_wiring_f": physical.total("g")}

    return alone("Varactor", size, ("g", "well", "vss"), figures, notes)


_PINS = {"g": PinUse("analog", "Gate"), "well": PinUse("analog", "The n-well")}
GENERATOR = Generator("varactor", "One varactor", Varactor, design, _PINS)
