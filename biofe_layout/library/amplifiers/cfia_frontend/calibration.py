"""How well a calibration ends, for a first-order amplifier that clips and winds up."""

import numpy as np

from biofe_layout.library.amplifiers.cfia import gain_at
from biofe_layout.library.amplifiers.cfia.circuit import QUIET_SHARE

from .parameters import Sizes, time_constant

_OFFSETS, _STEPS = 401, 32
# Between the outputs, and between the integrator's inputs or outputs, when they are overloaded.
_SWING, _INNER_SWING = 1.7, 1.15


def _wound_up(s: Sizes) -> float:
    """The charge that an overload leaves in the slow path, in volts of output."""
    outer, memory = s.amplifier.outer.capacitance, s.amplifier.memory.capacitance
    return _INNER_SWING * (1 + 4 * QUIET_SHARE + 2 * memory / outer)


def worst_error(s: Sizes, code: int, step_seconds: float, with_cv: bool) -> float:
    """What is left at the output, over offsets across the range. Noise and mismatch apart."""
    gain, dt, lead = gain_at(code), step_seconds / _STEPS, s.lead
    offsets = 0.97 * s.offset_range * np.linspace(-1, 1, _OFFSETS)
    top, shunt = with_cv * lead.top.resistance + lead.rest.resistance, lead.shunt.resistance
    cv = with_cv * lead.cv.capacitance
    farads = cv + 2 * lead.hold.capacitance
    share = 1 - np.exp(-dt / time_constant(code))
    fades = np.exp(-dt / farads * (1 / top + 1 / shunt))
    most, output = _SWING + _wound_up(s), np.clip(gain * offsets, -_SWING, _SWING)
    state = np.where(abs(output) < _SWING, output, most * np.sign(output))
    seen, taken = output * shunt / (top + shunt), np.full(_OFFSETS, -s.offset_range)
    for bit in range(s.dac.bits):
        weight = s.offset_range / 2**bit
        aim = gain * (offsets - taken - weight)
        for _ in range(_STEPS):
            state = np.clip(state + (aim - output) * share, -most, most)
            moved = np.clip(state, -_SWING, _SWING) - output
            level = (output + moved / 2) * shunt / (top + shunt)
            seen = level + (seen - level) * fades + moved * cv / farads * np.sqrt(fades)
            output += moved
        taken += weight * (seen > 0)
    return float(gain * abs(offsets - taken).max())
