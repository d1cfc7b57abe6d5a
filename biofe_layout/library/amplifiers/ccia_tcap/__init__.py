"""The T-capacitor chopper amplifier of Pham et al., Electronics 11(7), 1149 (2022)."""

from biofe_layout.analysis.figures.bench import Setting
from biofe_layout.library.amplifiers.ccia_tcap.bench import PROBES, bench
from biofe_layout.library.amplifiers.ccia_tcap.circuit import FLOORPLAN, circuit
from biofe_layout.library.amplifiers.ccia_tcap.parameters import CciaTcap
from biofe_layout.library.amplifiers.ccia_tcap.sizing import size
from biofe_layout.library.amplifiers.trimming import PINS, Goal, Trims, trimmed, within_reach
from biofe_layout.library.freedom import (
    AMPLIFIER_COSTS,
    FOLLOWS_BAND,
    FOLLOWS_GAIN,
    Chosen,
    Freedom,
    slowest_clock,
)
from biofe_layout.library.generator import Design, Generator, PinUse

_CAUTION = "It amplifies DC, so an electrode's offset saturates it: put a high-pass before it."


@within_reach
def design(p: CciaTcap) -> Design:
    def sized(trims: Trims) -> Design:
        notes = [_CAUTION]
        sizes = size(p, trims, notes)
        return Design(circuit(p, sizes), FLOORPLAN, bench(p, sizes), notes)

    return trimmed(sized, Goal(p.gain, [p.bandwidth], p.current))


def settings(p: CciaTcap) -> list[Setting]:
    return [Setting(bench(p, size(p, Trims(), [])), p.gain, p.bandwidth)]


_PINS = PINS | {
    "in[pn]": PinUse(
        "analog", "Input, at half the supply. It passes DC, so put a high-pass filter before it"
    )
}


# A T network's unit of about this size is well above its wiring, and still small.
_T_UNIT = 200e-15


def _t_network(p: Chosen) -> Chosen:
    n = _T_UNIT * 10 ** (p["gain"] / 20) / (2 * p["c_in"]) - 1
    return {"n": min(max(2 * round(n / 2), 2), 16)}


_FREEDOM = Freedom(
    ("current", "c_in", "f_chop"),
    AMPLIFIER_COSTS,
    {**FOLLOWS_GAIN, **FOLLOWS_BAND},
    derived=_t_network,
    floors=slowest_clock,
    least_nef=1,
    least_supply=1.0,
    is_offered=True,
)
GENERATOR = Generator(
    "ccia_tcap",
    "Chopper amplifier with T-capacitor feedback",
    CciaTcap,
    design,
    _PINS,
    PROBES,
    settings,
    freedom=_FREEDOM,
)
