"""An amplifier's figures beside the usual limits of ECG and EEG equipment."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from biofe_layout.report.words import quantity

# Gaussian noise stays within this many times its rms for all but a thousandth of the time.
_PEAK_TO_PEAK = 6.6


class Limit(NamedTuple):
    title: str
    key: str
    unit: str
    worst: str
    """Which end of the figure's spread is set beside the limits."""
    ecg: float
    eeg: float | None
    factor: float = 1.0


_LIMITS = (
    Limit("Lower corner, at most", "f_low_hz", "Hz", "max", 0.05, 0.5),
    Limit("Bandwidth, at least", "f_high_hz", "Hz", "min", 150, 50),
    Limit("Noise, peak to peak, at most", "noise_rms_v", "V", "max", 30e-6, 6e-6, _PEAK_TO_PEAK),
    Limit("Input range, peak, at least", "input_range_v", "V", "min", 5e-3, 0.5e-3),
    Limit("Input impedance, at least", "input_impedance_ohm", "Ω", "min", 2.5e6, None),
    Limit("Input current, at most", "input_bias_current_a", "A", "max", 0.1e-6, None),
)
_REJECTION = Limit("CMRR with unequal leads, at least", "cmrr_unbalanced_db", "dB", "min", 89, 89)


def compared(report: Mapping[str, Any]) -> list[tuple[str, str, list[tuple[str, bool | None]]]]:
    """For each limit: its title, the worst corner's figure, and for ECG and for EEG the limit and
    whether that figure is within it."""
    spread, rows = report.get("spread", {}), []
    rejection = _REJECTION
    if report["bench"].get("right_leg"):
        rejection = rejection._replace(title="CMRR of the system, at least", key="system_cmrr_db")
    for limit in (limit for limit in (*_LIMITS, rejection) if limit.key in spread):
        value, sign = limit.factor * spread[limit.key][limit.worst], 1 - 2 * (limit.worst == "min")
        cells = [
            ("", None)
            if most is None
            else (quantity(most, limit.unit), sign * value <= sign * most)
            for most in (limit.ecg, limit.eeg)
        ]
        rows.append((limit.title, quantity(value, limit.unit, 3), cells))
    return rows
