"""The open-loop gain of an amplifier with several paths, from its output and its input's error."""

from collections.abc import Sequence

import numpy as np

from biofe_layout.analysis.figures.rejection import DIFFERENTIAL
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver import response
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.steady_state import Steady

# Above this many times the clock the steps are too long, and only an unchopped path counts.
_STILL_ABOVE = 1.6


def gains(s: Steady, feedback: Sequence[str], hertz: Floats) -> tuple[Complex, Complex]:
    """From the error to the first two `feedback` nodes, the outputs, and to the others."""
    is_slow, found = hertz < _STILL_ABOVE / s.grid.period, []
    for nodes in (feedback[:2], feedback[2:]):
        reading = response.difference(s, *nodes)
        slow = response.adjoint(s, reading[..., None], hertz[is_slow])
        fast = response.still_adjoint(s, reading, hertz[~is_slow])
        found.append(np.hstack([response.from_pins(s, x, DIFFERENTIAL) for x in (slow, fast)]))
    output, returned = found
    return output / (1 - returned), returned / (1 - returned)
