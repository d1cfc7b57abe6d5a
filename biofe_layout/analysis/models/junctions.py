"""Diodes: those of sources and drains, and those between wells.

A set of them is a table with a row for each of `CONSTANTS`, and a column for each diode.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from biofe_layout.analysis.models.bsim import Channel, band_gap
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import BOLTZMANN, CHARGE, ZERO_CELSIUS, Conditions

# Across every junction, as in ngspice: a node that only gates touch needs some level.
GMIN = 1e-15
_SIDES = ("floor", "wall", "gate")
# Like diodes in parallel add in the first of these, and share the others.
ADDING = ("saturation", "gmin", *(f"{side}_farads" for side in _SIDES))
CONSTANTS = (
    *ADDING,
    "swing",
    *(f"{side}_{name}" for name in ("potential", "grading") for side in _SIDES),
)
# Past this many thermal voltages the current grows linearly, which keeps iterations finite.
_STEEPEST = 30.0


def leakage(saturation: Floats, swing: Floats, volts: Floats) -> tuple[Floats, Floats]:
    """Current and conductance."""
    steps = volts / swing
    rise = saturation * np.exp(np.minimum(steps, _STEEPEST))
    return rise * (1 + np.maximum(steps - _STEEPEST, 0)) - saturation, rise / swing


def _depletion(potential: Floats, grading: Floats, volts: Floats) -> tuple[Floats, Floats]:
    """Charge and capacitance, for each farad that it has with no bias."""
    ratio = volts / potential
    depth, forward = 1 - np.minimum(ratio, 0), np.maximum(ratio, 0)
    thinned, slope = np.exp(-grading * np.log(depth)), grading * forward
    held = (1 - depth * thinned) / (1 - grading) + forward * (1 + 0.5 * slope)
    return potential * held, thinned + slope


def at_ends(k: Any, volts: Floats) -> tuple[Any, ...]:
    """Current, conductance, charge and capacitance. `k` has the `CONSTANTS` by name."""
    current, conductance = leakage(k.saturation, k.swing, volts)
    charge = capacitance = 0.0
    for side in _SIDES:
        farads, *shape = (getattr(k, f"{side}_{x}") for x in ("farads", "potential", "grading"))
        held, slope = _depletion(shape[0], shape[1], volts)
        charge, capacitance = charge + farads * held, capacitance + farads * slope
    return current + k.gmin * volts, conductance + k.gmin, charge, capacitance


def diffusions(channel: Channel, counts: Floats, area_um2: Floats, edge_um: Floats) -> Floats:
    """One side of each transistor. The sizes are those of one finger."""
    c, kelvin = channel.c, channel.conditions.kelvin
    nominal, under_gate = c.tnom + ZERO_CELSIUS, counts * channel.gate_width
    area, wall = 1e-12 * counts * area_um2, np.maximum(1e-6 * counts * edge_um - under_gate, 0)
    gaps = (band_gap(nominal) / nominal - band_gap(kelvin) / kelvin) * CHARGE / BOLTZMANN
    growth, warm = np.exp((gaps + c.xtis * np.log(kelvin / nominal)) / c.njs), kelvin - nominal
    return np.array([
        growth * (c.jss * area + c.jsws * wall),
        GMIN * counts,
        c.cjs * area * (1 + warm * c.tcj),
        c.cjsws * wall * (1 + warm * c.tcjsw),
        c.cjswgs * under_gate * (1 + warm * c.tcjswg),
        c.njs * channel.vt,
        c.pbs - c.tpb * warm, c.pbsws - c.tpbsw * warm, c.pbswgs,
        c.mjs, c.mjsws, c.mjswgs,
    ])  # fmt: skip


def well(model: Mapping[str, float], area: float, edge: float, conditions: Conditions) -> Floats:
    """From the figures of a level-1 SPICE diode."""
    ratio = conditions.kelvin / (model["tnom"] + ZERO_CELSIUS)
    swing = model["n"] * conditions.thermal_voltage
    growth = np.exp((ratio - 1) * model["eg"] / swing) * ratio ** (model["xti"] / model["n"])
    return np.array([[
        growth * (model["is"] * area + model["jsw"] * edge),
        GMIN,
        model["cjo"] * area, model["cjsw"] * edge, 0.0,
        swing,
        model["vj"], model["php"], 1.0,
        model["m"], model["mjsw"], 0.0,
    ]]).T  # fmt: skip
