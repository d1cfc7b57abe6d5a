"""How to power the amplifier up and drive its pins."""

import math

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.probes import Loop, Probes
from biofe_layout.analysis.models.terminals import BODY, GATE
from biofe_layout.library.blocks import bias

from .parameters import CciaTcap, Sizes

# Periods of the clock in which the ripple loop settles, and in which reset's switches open.
_RIPPLE_LOOP_PERIODS, _RELEASE_PERIODS = 40, 20
# These many leave 0.03 % of a step. Nothing moves until the bias has started.
_TIME_CONSTANTS, _BIAS_START = 8, 0.5e-3
PROBES = Probes(
    loops=(
        Loop("signal", "gm1_pair", GATE, chopped=True),
        Loop("common-mode", "gm1_steer", GATE, differential=False),
        Loop("ripple", "gm1_pair", BODY),
    ),
    saturated=(
        "gm1_pair", "gm1_tail", "gm1_foot", "gm1_ncas", "gm1_pcas", "gm1_top", "gm1_steer",
        "gm2_driver", "gm2_load", "cmfb_measured", "cmfb_wanted", "bias_narrow", "bias_wide",
    ),
    clock_periods=2,
    released=("holdb",),
    logic=("clocks", "az_clocks"),
    offset_pairs=("gm1_pair", "ripple_pair"),
    without_ripple_loop={"bp": "bn"},
)  # fmt: skip


def bench(p: CciaTcap, s: Sizes) -> Bench:
    # Reset must last while the steered current charges the Miller capacitors to their common mode.
    steered = s.first.steered_units * bias.unit_current(s.bias_resistor)
    reset = math.ceil(1e3 * (_BIAS_START + s.second.miller.capacitance * p.supply / steered)) / 1e3
    release = 0 if p.ripple_loop else _RELEASE_PERIODS / p.f_chop
    settling = max(_RIPPLE_LOOP_PERIODS / p.f_chop, _TIME_CONSTANTS / (2 * math.pi * p.bandwidth))
    ready = reset + release + settling
    return Bench.clocked(p.supply, p.f_chop, p.f_test, reset, ready, PROBES, p.noise_band)
