"""One vertical PNP, whose collector is the substrate."""

from typing import Annotated, Literal

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.circuit import devices
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.lone_device import alone
from biofe_layout.library.parameters import Limits, Parameters, described
from biofe_layout.process.devices import PNP


class Pnp(Parameters):
    emitter: Literal["small", "large"] = described("large", "a square of 0.68 or of 3.4 um")
    units: Annotated[int, Limits(1, 100, whole=True)] = described(1, "in parallel")


def design(p: Pnp) -> Design:
    side = (max if p.emitter == "large" else min)(PNP["emitters"])

    def figures(physical: Physical) -> Figures:
        return {"emitter_wiring_f": physical.total("e")}

    return alone("PNP", devices.Pnp(side, p.units), ("vss", "b", "e"), figures, [])


_PINS = {"b": PinUse("analog", "Base"), "e": PinUse("analog", "Emitter")}
GENERATOR = Generator("pnp", "One PNP", Pnp, design, _PINS)
