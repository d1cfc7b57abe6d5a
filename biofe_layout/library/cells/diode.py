"""One junction diode."""

from typing import Annotated, Literal

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.circuit import devices
from biofe_layout.errors import SpecError
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.lone_device import alone
from biofe_layout.library.parameters import Limits, Parameters, described, drawable
from biofe_layout.process.devices import DIODES

_SIDE = Limits(0.45, 20, "um")
_Kind = Literal[
    "pw2nd_05v5", "pw2nd_05v5_lvt", "pw2nd_05v5_nvt", "pw2nd_11v0",
    "pd2nw_05v5", "pd2nw_05v5_lvt", "pd2nw_05v5_hvt", "pd2nw_11v0",
]  # fmt: skip


class Diode(Parameters):
    device: _Kind = described("pw2nd_05v5", "pw2nd lies in the substrate, and pd2nw in an n-well")
    width: Annotated[float, _SIDE] = described(1, "of each junction")
    length: Annotated[float, _SIDE] = described(1, "of each junction")
    junctions: Annotated[int, Limits(1, 100, whole=True)] = described(1, "in parallel")
    deep_nwell: bool = described(False, "an anode of its own, for a pw2nd")


def design(p: Diode) -> Design:
    notes, has_well = list[str](), DIODES[p.device].polarity == "p"
    if p.deep_nwell and has_well:
        raise SpecError(f"deep_nwell: {p.device} has an n-well already. Allowed with: a pw2nd.")
    w, l = drawable("The width", p.width, notes), drawable("The length", p.length, notes)
    nets = "anode" if has_well or p.deep_nwell else "vss", "cathode"

    def figures(physical: Physical) -> Figures:
        return {"wiring_f": physical.total("anode" if has_well else "cathode")}

    return alone("Diode", devices.Diode(p.device, w, l, p.junctions), nets, figures, notes)


_PINS = {"anode": PinUse("analog", "Anode"), "cathode": PinUse("analog", "Cathode")}
GENERATOR = Generator("diode", "One diode", Diode, design, _PINS)
