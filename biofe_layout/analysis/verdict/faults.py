"""What makes an amplifier that has figures one that does not work, and whose fault that is."""

import math
from collections.abc import Callable
from dataclasses import replace

from biofe_layout.analysis.figures import explanation, system
from biofe_layout.analysis.figures.amplifier import Analysis
from biofe_layout.analysis.figures.bench import Setting
from biofe_layout.analysis.figures.environment import Environment
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.verdict import soundness, start_up
from biofe_layout.process.units import format_quantity

# At any corner. The bias resistor and the capacitors alone move the band by a third. One that
# is too wide does harm only if it lets the ripple in.
_GAIN_DB, _LEAST_BAND = 1.0, 0.5
MOST_RIPPLE = 0.1
"""As a share of the output's swing."""
_OUTSIDE = {
    "load_resistance": ("the outputs cannot drive a load_resistance of {}", "Ω"),
    "load": ("the outputs cannot drive a load of {}", "F"),
    "offset": ("the inputs cannot take an offset of {}", "V"),
}


def of_chip(found: Analysis, figures: Figures, meant: Setting) -> list[str]:
    """A sentence for each fault of its steady state."""
    if not meant.bench.probes.loops:
        return [*soundness.faults(found, figures), *_on_body(figures, meant)]
    return [*of_figures(figures, meant), *([] if meant.bench.f_chop else soundness.stress(found))]


def _on_body(figures: Figures, meant: Setting, leeway: float = 1.0) -> list[str]:
    if "system_gain_db" not in figures:
        return []
    found, lost = [], figures["gain_at_test_db"] - figures["system_gain_db"]
    if meant.bench.probes.loops and lost > _GAIN_DB * leeway:
        found.append(f"the electrodes take {lost:.2f} dB of the signal: the inputs load them.")
    margin = figures.get(system.MARGIN)
    if meant.bench.right_leg and margin is None:
        found.append("the right-leg loop has no gain, so it rejects nothing.")
    elif margin is not None and margin * leeway < soundness.LEAST_MARGIN:
        found.append(f"the right-leg loop rings: it has {margin:.0f} degrees of phase margin.")
    return found


def warnings(found: Analysis) -> list[str]:
    return [
        *explanation.warnings(found),
        *(() if found.bench.probes.loops else soundness.notes(found)),
    ]


def of_figures(figures: Figures, meant: Setting, leeway: float = 1.0) -> list[str]:
    """A sentence for each. A `leeway` under 1 narrows every limit by that factor."""
    if not meant.bench.probes.loops:
        return [*soundness.of_margin(figures, leeway), *_on_body(figures, meant, leeway)]
    gain, band, ripple = figures["gain_db"], figures["f_high_hz"], figures["ripple_v"]
    found = _on_body(figures, meant, leeway)
    if abs(gain - meant.gain_db) > _GAIN_DB * leeway:
        found.append(f"the gain is {gain:.2f} dB, and should be {meant.gain_db:.4g}.")
    if band * leeway < _LEAST_BAND * meant.bandwidth:
        has, wanted = (format_quantity(hertz, "Hz", 3) for hertz in (band, meant.bandwidth))
        found.append(f"the bandwidth is {has}, and should be {wanted}.")
    if (margin := figures["least_loop_margin_deg"]) * leeway < soundness.LEAST_MARGIN:
        found.append(f"a loop rings: it has {margin:.0f} degrees of phase margin.")
    shown, f_chop = format_quantity(ripple, "V", 3), meant.bench.f_chop
    # Under the band's own noise, no one can see it.
    noise = figures["noise_density_v_rthz"] * math.sqrt(band) * 10 ** (gain / 20)
    if f_chop * leeway <= band and ripple > noise * leeway:
        clock, top = (format_quantity(hertz, "Hz", 3) for hertz in (f_chop, band))
        found.append(
            f"{shown} of ripple at {clock} lies inside the band, which reaches {top}. "
            "Raise f_chop or lower the bandwidth."
        )
    elif ripple > MOST_RIPPLE * leeway * figures["output_swing_v"]:
        swing = format_quantity(figures["output_swing_v"], "V", 3)
        found.append(
            f"{shown} of ripple is over a tenth of the output's swing of {swing}. "
            "Raise f_chop, or lower the gain or the bandwidth."
        )
    return found


def with_power_up(
    known: list[str], steady: Analysis, figures: Figures, meant: Setting
) -> list[str]:
    """The `known` faults, and any of its power-up. An unknown circuit that does not start has
    others too, and their cause comes first."""
    if not meant.bench.probes.loops:
        return [*soundness.of_power_up(steady), *known]
    if not meant.bench.f_chop:
        return known or soundness.of_power_up(steady.system.worn if steady.system else steady)
    return known or of_power_up(steady, figures, meant)


def of_power_up(steady: Analysis, figures: Figures, meant: Setting) -> list[str]:
    """A sentence for the worst of what is left when it should be ready, if that is too much."""
    ranges = figures["output_swing_v"], figures["input_range_v"]
    errors = start_up.errors(steady, *ranges, meant.cancelled_offset)
    worst = max(errors, key=errors.__getitem__)
    return [worst] if errors[worst] > 1 else []


def outside_cause(environment: Environment, works: Callable[[Environment], bool]) -> str:
    """Of a chip that fails in this `environment`: words for the part of it that is to blame."""
    usual = Environment()
    unusual = [key for key in _OUTSIDE if getattr(environment, key) != getattr(usual, key)]
    for keys in (*([key] for key in unusual), *[unusual] * (len(unusual) > 1)):
        if works(replace(environment, **{key: getattr(usual, key) for key in keys})):
            return " and ".join(
                _OUTSIDE[key][0].format(
                    format_quantity(getattr(environment, key), _OUTSIDE[key][1])
                )
                for key in keys
            )
    return ""
