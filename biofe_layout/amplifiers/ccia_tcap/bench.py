"""How to power the amplifier up and drive its pins."""

import math
from typing import Any

from biofe_layout.amplifiers.ccia_tcap.parameters import CciaTcap, Sizes
from biofe_layout.blocks import bias

_RIPPLE_LOOP_PERIODS = 40
_TIME_CONSTANTS = 8


def bench(p: CciaTcap, s: Sizes) -> dict[str, Any]:
    # Reset must last while the steered current charges the Miller capacitors to their common mode.
    steered = s.first.steered_units * bias.unit_current(s.bias_resistor)
    reset = math.ceil(1e3 * (0.5e-3 + s.second.miller.capacitance * p.supply / steered)) / 1e3
    recovery = max(_RIPPLE_LOOP_PERIODS / p.f_chop, _TIME_CONSTANTS / (2 * math.pi * p.bandwidth))
    return {
        "supplies": {"vdd": p.supply, "vss": 0},
        "drive": {
            "clk": {"clock": p.f_chop},
            "reset": [[0, p.supply], [reset, p.supply], [round(reset + 1e-6, 6), 0]],
        },
        "input_cm": p.supply / 2,
        "f_chop": p.f_chop,
        "f_test": p.f_test,
        "settle": round(reset + recovery, 4),
    }
