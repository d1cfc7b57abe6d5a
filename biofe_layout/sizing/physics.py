"""Refuses targets that no circuit of the kind could meet."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.verdict.aims import Targets, aims_of
from biofe_layout.errors import SpecError
from biofe_layout.library.freedom import Freedom
from biofe_layout.process.units import format_quantity

# A lone bipolar transistor's noise density, squared, times its current.
_BIPOLAR = 2 * math.pi * TYPICAL.thermal_voltage * TYPICAL.kt
_POSITIVE = ("area_um2", "power_w", "current_a", "noise_rms_v", "noise_density_v_rthz", "f_high_hz")


def require_consistent(targets: Targets) -> None:
    for aim in aims_of(targets):
        bounds = targets[aim.figure]
        if bounds.get("min", -math.inf) > bounds.get("max", math.inf):
            raise SpecError(f"targets.{aim.figure}: min is above max.")
        if aim.end == "max" and aim.bound <= 0 and aim.figure in _POSITIVE:
            raise SpecError(f"targets.{aim.figure}: nothing has {aim.shown(aim.bound)} or less.")
        if aim.end == "min" and aim.bound > 1 and aim.figure.endswith("yield"):
            raise SpecError(f"targets.{aim.figure}: a yield is a share. Allowed: 0 to 1.")


def require_room(targets: Targets, offset: float, supply: float) -> None:
    """For an amplifier that passes DC."""
    gain = max(targets.get(key, {}).get("min", 0) for key in ("gain_db", "gain_at_test_db"))
    if offset and 20 * math.log10(supply / offset) < gain:
        raise SpecError(
            f"environment: it passes DC, and {format_quantity(offset, 'V')} of offset at "
            f"{gain:g} dB is more than its supply."
        )


def require_possible(
    targets: Targets, freedom: Freedom, given: Mapping[str, Any], band: Sequence[float]
) -> None:
    """`given` are the parameters that the user set."""
    most = {figure: bounds.get("max", math.inf) for figure, bounds in targets.items()}
    supply = given.get(freedom.supply_name, freedom.least_supply)
    currents = {
        "current_a": most.get("current_a", math.inf),
        "power_w": most.get("power_w", math.inf) / supply,
        "the current": given.get("current", math.inf),
    }
    densities = {
        "noise_rms_v": most.get("noise_rms_v", math.inf) / math.sqrt(band[1] - band[0]),
        "noise_density_v_rthz": most.get("noise_density_v_rthz", math.inf),
    }
    nefs = {
        "nef asks": most.get("nef", math.inf),
        "pef asks": math.sqrt(max(most.get("pef", math.inf), 0) / supply),
        **{
            f"{noise} and {budget} ask": density * math.sqrt(amps / _BIPOLAR)
            for noise, density in densities.items()
            for budget, amps in currents.items()
        },
    }
    cause = min(nefs, key=nefs.__getitem__)
    if nefs[cause] < freedom.least_nef:
        kind = "without current reuse" if freedom.least_nef == 1 else "that uses its current twice"
        raise SpecError(
            f"targets: {cause} for an NEF of {nefs[cause]:.2g}, which is beyond physics: no "
            f"amplifier {kind} has less than {freedom.least_nef:.2g}. Allow more noise or power."
        )
