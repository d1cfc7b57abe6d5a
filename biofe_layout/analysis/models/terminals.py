"""A transistor's currents and charges at its four terminals, and their slopes.

It is written for arrays, and `kernels` compiles it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from biofe_layout.analysis.models import bsim
from biofe_layout.analysis.models.duals import Dual

DRAIN, GATE, SOURCE, BODY = range(4)
NAMES = ("drain", "gate", "source", "body")
FLOWS = ((DRAIN, SOURCE), (DRAIN, BODY), (GATE, BODY), (SOURCE, BODY), (BODY, SOURCE))
"""Where each of its five values flows in and out."""
IS_CHARGE = (False, True, True, True, False)
Intrinsic = Callable[[Any, bsim.State], tuple[Any, ...]]
"""Of one finger: the channel's current, and its charges on drain, gate and source."""

_JUMP_VOLTS = 10e-3
# The places of the value and the four slopes, once drain and source have traded places.
_TRADED = (0, 1 + SOURCE, 1 + GATE, 1 + DRAIN, 1 + BODY)


def forward(sign: Any, drain: Any, gate: Any, source: Any, body: Any) -> tuple[Any, ...]:
    """vgs, vds and vbs as an NMOS has them, and whether drain and source trade places."""
    across = sign * (drain - source)
    low = np.where(across < 0, drain, source)
    return sign * (gate - low), abs(across), sign * (body - low), across < 0


def built_in(k: Any, state: bsim.State) -> tuple[Any, ...]:
    return state.current, *bsim.charges(k, state)


def at_terminals(k: Any, *given: Any, intrinsic: Intrinsic = built_in) -> list[Any]:
    """`given` are the terminals' voltages, a guess of the drop across each diffusion, and 1 if the
    slopes are for small signals or 0 if they are for a step.

    It gives the guess's error. Then, for each of `FLOWS`, the value and its slopes by the four
    voltages. They are right to first order in that error.
    """
    *terminals, drop, is_smoothed = given
    *outer, is_traded = forward(k.sign, *terminals)
    drop = np.minimum(drop, 0.49 * outer[1])
    biases: list[Any] = [Dual(v - (1 + j % 2) * drop, {j: 1.0}) for j, v in enumerate(outer)]
    vgs, vds, vbs = biases
    state = bsim.state(k, vgs, vds, vbs, diffusions=0.0)
    current, drain, gate, source = intrinsic(k, state)
    over_source, over_drain = bsim.overlap(k, vgs), bsim.overlap(k, vgs - vds)
    from_drain = current * bsim.ionised(k, state) + bsim.gate_induced(k, vds - vgs, vds - vbs)
    from_source = bsim.gate_induced(k, -vgs, -vbs)

    def lost(x: Dual) -> Any:
        """For each volt of drop."""
        return sum((1 + j % 2) * slope for j, slope in x.slopes.items())

    share = 1 / (1 + k.r_end * lost(current))
    error = share * (k.r_end * current.value - drop)
    drops = [share * k.r_end * current.slopes[j] for j in range(3)]

    def row(x: Dual) -> list[Any]:
        by_gate, by_drain, by_body = (
            k.count * (x.slopes.get(j, 0.0) - lost(x) * drops[j]) for j in range(3)
        )
        value = k.count * k.sign * (x.value - lost(x) * error)
        return [value, by_drain, by_gate, -(by_gate + by_drain + by_body), by_body]

    def oriented(usual: list[Any], other: list[Any]) -> list[Any]:
        return [np.where(is_traded, other[j], x) for x, j in zip(usual, _TRADED, strict=True)]

    # BSIM4's capacitances jump where drain and source trade places. Any real signal spans that
    # jump, but a vanishing one would be mixed by it. So near it both sides count alike.
    near = 0.5 * is_smoothed * np.exp(-(outer[1] / _JUMP_VOLTS) * (outer[1] / _JUMP_VOLTS))
    traded = np.where(is_traded, 1 - near, near)

    def smoothed(usual: list[Any], other: list[Any]) -> list[Any]:
        slopes = (x + traded * (other[j] - x) for x, j in zip(usual[1:], _TRADED[1:], strict=True))
        return [np.where(is_traded, other[0], usual[0]), *slopes]

    high, low = row(drain - over_drain), row(source - over_source)
    middle, leak = row(gate + over_drain + over_source), row(-(from_drain + from_source))
    return [
        error,
        *oriented(row(current + from_drain), row(from_source - current)),
        *smoothed(high, low),
        *smoothed(middle, middle),
        *smoothed(low, high),
        *oriented(leak, leak),
    ]
