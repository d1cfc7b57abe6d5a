"""How well a calibration ends, for a first-order amplifier that clips."""

import numpy as np

from biofe_layout.amplifiers.cfia import gain_at
from biofe_layout.amplifiers.cfia_frontend.parameters import Sizes, time_constant

_SWING, _OFFSETS, _STEPS = 1.6, 401, 32


def worst_error(s: Sizes, code: int, step_seconds: float, with_cv: bool) -> float:
    """What is left at the output, over offsets across the range. Noise and mismatch apart."""
    gain, dt, lead = gain_at(code), step_seconds / _STEPS, s.lead
    offsets = 0.97 * s.offset_range * np.linspace(-1, 1, _OFFSETS)
    top, shunt, cv = lead.top.resistance, lead.shunt.resistance, with_cv * lead.cv.capacitance
    farads = cv + lead.hold.capacitance
    follows, fades = (
        np.exp(-dt / t) for t in (time_constant(code), farads / (1 / top + 1 / shunt))
    )
    output = np.clip(gain * offsets, -_SWING, _SWING)
    seen, taken = output * shunt / (top + shunt), np.full(_OFFSETS, -s.offset_range)
    for bit in range(s.dac.bits):
        weight = s.offset_range / 2**bit
        aim = gain * (offsets - taken - weight)
        for _ in range(_STEPS):
            moved = np.clip(aim + (output - aim) * follows, -_SWING, _SWING) - output
            level = (output + moved / 2) * shunt / (top + shunt)
            seen = level + (seen - level) * fades + moved * cv / farads * np.sqrt(fades)
            output += moved
        taken += weight * (seen > 0)
    return float(gain * abs(offsets - taken).max())
