"""The T-capacitor chopper amplifier of Pham et al., Electronics 11(7), 1149 (2022)."""

from biofe_layout.amplifiers.ccia_tcap.bench import PROBES, bench
from biofe_layout.amplifiers.ccia_tcap.circuit import FLOORPLAN, circuit
from biofe_layout.amplifiers.ccia_tcap.parameters import CciaTcap, Sizes
from biofe_layout.amplifiers.ccia_tcap.sizing import resize, size
from biofe_layout.amplifiers.trimming import PINS, Goal, is_on_target, within_reach
from biofe_layout.errors import SpecError
from biofe_layout.generator import Design, Generator, PinUse
from biofe_layout.prediction.bench import Setting
from biofe_layout.prediction.physical import Figures, Physical

_CAUTION = "It amplifies DC, so an electrode's offset saturates it: put a high-pass before it."


@within_reach
def design(p: CciaTcap) -> Design:
    notes: list[str] = []
    return _sized(p, size(p, notes), notes)


def _sized(p: CciaTcap, sizes: Sizes, notes: list[str]) -> Design:
    goal = Goal(p.gain, [p.bandwidth], p.current)

    def corrected(parasitics: Physical, found: Figures) -> Design | None:
        if is_on_target(goal, found):
            return None
        new_notes: list[str] = []
        try:
            return _sized(p, resize(p, sizes, parasitics, found, new_notes), new_notes)
        except SpecError:
            return None

    notes = [_CAUTION, *notes]
    return Design(circuit(p, sizes), FLOORPLAN, bench(p, sizes), notes, corrected, goal.missed)


def settings(p: CciaTcap) -> list[Setting]:
    return [Setting(bench(p, size(p, [])), p.gain, p.bandwidth)]


_PINS = PINS | {
    "in[pn]": PinUse(
        "analog", "Input, at half the supply. It passes DC, so put a high-pass filter before it"
    )
}
GENERATOR = Generator(
    "ccia_tcap",
    "Chopper amplifier with T-capacitor feedback",
    CciaTcap,
    design,
    _PINS,
    PROBES,
    settings,
)
