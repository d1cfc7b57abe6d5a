"""Diodes: those of sources and drains, and those between wells."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from biofe_layout.analysis.models.bsim import Channel, band_gap
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import BOLTZMANN, CHARGE, ZERO_CELSIUS, Conditions

# Past this many thermal voltages the current grows linearly, which keeps iterations finite.
_STEEPEST = 30.0


@dataclass(frozen=True)
class Junctions:
    """The last axis is the diode. Capacitances have a row each for the floor and two walls."""

    saturation: Floats
    swing: Floats
    farads: Floats
    potential: Floats
    grading: Floats

    @classmethod
    def joined(cls, parts: Sequence["Junctions"], kept: Sequence[int]) -> "Junctions":
        columns = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*(np.concatenate(column, axis=-1).take(kept, axis=-1) for column in columns))


def leakage(saturation: Floats, swing: Floats, volts: Floats) -> tuple[Floats, Floats]:
    """Current and conductance."""
    steps = volts / swing
    rise = saturation * np.exp(np.minimum(steps, _STEEPEST))
    return rise * (1 + np.maximum(steps - _STEEPEST, 0)) - saturation, rise / swing


def depletion(potential: float, grading: float, volts: float) -> tuple[float, float]:
    """Charge and capacitance, for each farad that it has with no bias."""
    ratio = volts / potential
    depth, forward = 1 - min(ratio, 0), max(ratio, 0)
    thinned, slope = depth**-grading, grading * forward
    held = (1 - depth * thinned) / (1 - grading) + forward * (1 + 0.5 * slope)
    return potential * held, thinned + slope


def diffusions(channel: Channel, counts: Floats, area_um2: Floats, edge_um: Floats) -> Junctions:
    """One side of each transistor. The sizes are those of one finger."""
    c, kelvin = channel.c, channel.conditions.kelvin
    nominal, under_gate = c.tnom + ZERO_CELSIUS, counts * channel.gate_width
    area, wall = 1e-12 * counts * area_um2, np.maximum(1e-6 * counts * edge_um - under_gate, 0)
    gaps = (band_gap(nominal) / nominal - band_gap(kelvin) / kelvin) * CHARGE / BOLTZMANN
    growth, warm = np.exp((gaps + c.xtis * np.log(kelvin / nominal)) / c.njs), kelvin - nominal
    farads = np.array([c.cjs * area, c.cjsws * wall, c.cjswgs * under_gate])
    return Junctions(
        growth * (c.jss * area + c.jsws * wall),
        c.njs * channel.vt,
        farads * (1 + warm * np.array([c.tcj, c.tcjsw, c.tcjswg])),
        np.array([c.pbs - c.tpb * warm, c.pbsws - c.tpbsw * warm, c.pbswgs]),
        np.array([c.mjs, c.mjsws, c.mjswgs]),
    )


def well(model: Mapping[str, float], area: float, edge: float, conditions: Conditions) -> Junctions:
    """From the figures of a level-1 SPICE diode."""
    ratio = conditions.kelvin / (model["tnom"] + ZERO_CELSIUS)
    swing = model["n"] * conditions.thermal_voltage
    growth = np.exp((ratio - 1) * model["eg"] / swing) * ratio ** (model["xti"] / model["n"])
    return Junctions(
        np.array([growth * (model["is"] * area + model["jsw"] * edge)]),
        np.array([swing]),
        np.array([[model["cjo"] * area], [model["cjsw"] * edge], [0.0]]),
        np.array([[model["vj"]], [model["php"]], [1.0]]),
        np.array([[model["m"]], [model["mjsw"]], [0.0]]),
    )
