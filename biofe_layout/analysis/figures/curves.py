"""Figures read off a response that is known at a few frequencies."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.linear import Complex

_NEAR_UNITY = 1.5


def decibels(ratio: float) -> float:
    return 20 * math.log10(max(ratio, 1e-15))


def half_power(hertz: Floats, magnitude: Floats, level: float) -> float | None:
    """Where it first falls below `level` / sqrt 2. `hertz` runs away from the mid-band."""
    loss = np.maximum((level / magnitude) ** 2 - 1, 1e-12)
    k = int(np.argmax(loss > 1))
    if not k:
        return None
    # Beside a pole the loss is a power of the frequency.
    return float(np.exp(np.interp(0, np.log(loss[k - 1 : k + 1]), np.log(hertz[k - 1 : k + 1]))))


def integral(hertz: Floats, density: Floats, band: Sequence[float]) -> Floats:
    """Of each row, taken as a power of the frequency between points. The band's ends are points."""
    inside = (hertz >= band[0]) & (hertz <= band[1])
    per_octave = np.maximum(density[..., inside], 1e-200) * hertz[inside]
    rise = np.diff(np.log(per_octave)) + 1e-12
    return np.asarray(
        (per_octave[..., :-1] * np.expm1(rise) / rise) @ np.diff(np.log(hertz[inside]))
    )


def margins(hertz: Floats, gain: Complex, every_crossing: bool = False) -> dict[str, float]:
    """Of a loop, if its gain falls through 1; its gain margin if its phase then reaches -180.
    They are those of its first crossing, or else of the worst."""
    level, phase = 20 * np.log10(abs(gain) + 1e-30), np.degrees(np.unwrap(np.angle(gain)))
    found = {"gain_db": float(level.max())}
    falls = np.flatnonzero((level[:-1] > 0) & (level[1:] <= 0))
    if len(falls):
        k = falls[phase[falls].argmin() if every_crossing else 0]
        share = level[k] / (level[k] - level[k + 1])
        found["unity_gain_hz"] = float(hertz[k] * (hertz[k + 1] / hertz[k]) ** share)
        found["phase_margin_deg"] = float(
            (phase[k] + share * (phase[k + 1] - phase[k])) % 360 - 180
        )
        phase -= 360 * round((phase[k] + 90) / 360)
        for j in k + np.flatnonzero((phase[k:-1] > -180) & (phase[k + 1 :] <= -180))[:1]:
            found["gain_margin_db"] = -float(np.interp(180, -phase[j : j + 2], level[j : j + 2]))
    return found


def margins_near(
    hertz: Floats, known: Complex, gain_at: Callable[[Floats], Complex]
) -> dict[str, float]:
    """The crossing of a loop whose gain is close to the `known` one. It looks only where that is
    near 1, and at all the points if the gain does not fall through 1 there."""
    sizes = abs(known)
    first, last = int(np.argmax(sizes < _NEAR_UNITY)), int(np.argmax(sizes < 1 / _NEAR_UNITY))
    if 0 < first <= last:
        near = hertz[first - 1 : last + 1]
        gain = gain_at(near)
        if abs(gain[0]) > 1 >= abs(gain[-1]):
            return margins(near, gain)
    return margins(hertz, gain_at(hertz))
