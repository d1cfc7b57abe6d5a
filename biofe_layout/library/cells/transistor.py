"""One transistor of any kind, in its guard ring."""

import math
from typing import Annotated, Literal

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.circuit.devices import Fet
from biofe_layout.errors import SpecError
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.lone_device import alone, require_within
from biofe_layout.library.parameters import Limits, Parameters, described, drawable
from biofe_layout.process.devices import FETS
from biofe_layout.process.technology import RULES

_WIDTH, _LENGTH = Limits(RULES["difftap.2"].value, 100, "um"), Limits(0.15, 20, "um")
_Kind = Literal[
    "nfet", "nfet_lvt", "nfet_5v", "nfet_native_3v3", "nfet_native_5v",
    "pfet", "pfet_lvt", "pfet_hvt", "pfet_5v",
]  # fmt: skip


class Transistor(Parameters):
    device: _Kind = described("nfet", "its kind")
    finger_width: Annotated[float, _WIDTH] = described(2, "of each finger")
    length: Annotated[float, _LENGTH] = described(
        1, "at least 0.35 um for pfet_lvt, 0.5 um at 3.3 or 5 V, and 0.9 um for nfet_native_5v"
    )
    fingers: Annotated[int, Limits(1, 400, whole=True)] = described(2, "in parallel")
    deep_nwell: bool = described(False, "a body of its own, for an NMOS")


def design(p: Transistor) -> Design:
    kind, notes = FETS[p.device], list[str]()
    require_within("length", p.length, kind.min_length, _LENGTH.high, f"for {p.device}")
    if p.deep_nwell and kind.polarity == "p":
        raise SpecError(f"deep_nwell: {p.device} has an n-well already. Allowed with: an NMOS.")
    w, l = drawable("A finger", p.finger_width, notes), drawable("The length", p.length, notes)
    size = Fet(p.device, w, l, p.fingers)
    body = "b" if p.deep_nwell or kind.polarity == "p" else "vss"

    def figures(physical: Physical) -> Figures:
        return {
            "threshold_sigma_v": kind.vth_mismatch / math.sqrt(size.gate_area_um2),
            "gate_wiring_f": physical.total("g"),
            "drain_wiring_f": physical.total("d"),
        }

    return alone("Transistor", size, ("d", "g", "s", body), figures, notes)


_PINS = {
    "d": PinUse("analog", "Drain"),
    "g": PinUse("analog", "Gate"),
    "s": PinUse("analog", "Source"),
    "b": PinUse("analog", "Body. Keep an NMOS's below vdd, which biases the deep n-well"),
}
GENERATOR = Generator("transistor", "One transistor", Transistor, design, _PINS)
