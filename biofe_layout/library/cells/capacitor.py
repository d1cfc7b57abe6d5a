"""One MIM capacitor, of equal rectangular plates."""

from typing import Annotated

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.circuit.devices import Mim
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.lone_device import alone
from biofe_layout.library.parameters import Limits, Parameters, described, drawable
from biofe_layout.process.devices import MIM

_SIDE = Limits(2, MIM.max_side, "um")


class Capacitor(Parameters):
    width: Annotated[float, _SIDE] = described(10, "of each plate")
    length: Annotated[float, _SIDE] = described(10, "of each plate")
    plates: Annotated[int, Limits(1, 100, whole=True)] = described(1, "in parallel")
    upper: bool = described(False, "between met4 and met5, which Tiny Tapeout does not allow")


def design(p: Capacitor) -> Design:
    notes: list[str] = []
    w, l = drawable("The width", p.width, notes), drawable("The length", p.length, notes)
    size = Mim(w, l, p.plates, p.upper)

    def figures(physical: Physical) -> Figures:
        return {
            "capacitance_f": size.capacitance,
            "capacitance_sigma": MIM.sigma(size.capacitance),
            "top_parasitic_f": physical.total("top"),
            "bottom_parasitic_f": physical.total("bottom"),
        }

    return alone("Capacitor", size, ("top", "bottom"), figures, notes)


_PINS = {"top|bottom": PinUse("analog", "Plate")}
GENERATOR = Generator("capacitor", "One MIM capacitor", Capacitor, design, _PINS)
