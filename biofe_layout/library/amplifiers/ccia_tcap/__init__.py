"""The T-capacitor chopper amplifier of Pham et al., Electronics 11(7), 1149 (2022)."""

from dataclasses import replace

from biofe_layout.analysis.figures.bench import Setting
from biofe_layout.library.freedom import CCIA, Chosen
from biofe_layout.library.generator import Design, Generator

from ..trimming import DC_INPUT, PASSES_DC, PINS, Goal, Trims, trimmed, within_reach
from .bench import PROBES, bench
from .circuit import FLOORPLAN, circuit
from .parameters import CciaTcap
from .sizing import size


@within_reach
def design(p: CciaTcap) -> Design:
    def sized(trims: Trims) -> Design:
        notes = [PASSES_DC]
        sizes = size(p, trims, notes)
        return Design(circuit(p, sizes), FLOORPLAN, bench(p, sizes), notes)

    return trimmed(sized, Goal(p.gain, [p.bandwidth], p.current))


def settings(p: CciaTcap) -> list[Setting]:
    return [Setting(bench(p, size(p, Trims(), [])), p.gain, p.bandwidth)]


# A T network's unit of about this size is well above its wiring, and still small.
_T_UNIT = 200e-15


def _t_network(p: Chosen) -> Chosen:
    n = _T_UNIT * 10 ** (p["gain"] / 20) / (2 * p["c_in"]) - 1
    return {"n": min(max(2 * round(n / 2), 2), 16)}


_FREEDOM = replace(CCIA, derived=_t_network, least_nef=1, least_supply=1.0)
GENERATOR = Generator(
    "ccia_tcap",
    "Chopper amplifier with T-capacitor feedback",
    CciaTcap,
    design,
    PINS | {"in[pn]": DC_INPUT},
    PROBES,
    settings,
    freedom=_FREEDOM,
)
