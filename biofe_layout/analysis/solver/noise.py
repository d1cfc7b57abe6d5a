"""The noise at an output, source by source."""

from dataclasses import dataclass

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.junctions import leakage
from biofe_layout.analysis.models.transistors import DRAIN, SOURCE
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.response import Adjoint
from biofe_layout.analysis.solver.steady_state import Steady

# Flicker noise is brought down from this many harmonics of the fastest clock, or fewer if the steps
# are too long to show them. A square wave leaves 0.2 % of it in those above.
_HARMONICS = 9


def white(grid: Grid, paths: Complex, density: Floats) -> Floats:
    """`paths` is the adjoint across each source, by instant, source and frequency, and `density`
    each source's by instant. White noise folds down from all frequencies at once."""
    return np.einsum("ks,ksf->sf", density / grid.weights[:, None], paths.real**2 + paths.imag**2)  # type: ignore[no-any-return]


def flicker(
    grid: Grid, paths: Complex, root: Floats, slope: Floats, hertz: Floats, highest: float
) -> Floats:
    """Each source is a steady 1 / f ** `slope` noise, multiplied by `root` at each instant."""
    count = int(min(highest * grid.period, 0.5 * grid.period / grid.steps.max()))
    offsets = np.arange(-count, count + 1) / grid.period
    gains = np.tensordot(grid.turns(offsets), paths * root[..., None], (0, 0))
    sidebands = abs(hertz + offsets[:, None, None])
    return np.asarray((abs(gains) ** 2 / sidebands ** slope[:, None]).sum(axis=0))


@dataclass(frozen=True)
class Spectra:
    """V^2/Hz by source and frequency."""

    names: list[str]
    thermal: Floats
    flicker: Floats
    missing: Floats
    """What the thermal noise would gain if no model were below the shot noise."""


def spectra(s: Steady, output: Adjoint) -> Spectra:
    eq, z = s.equations, output.currents
    made = eq.model.noise(eq.at_terminals(s.found.volts), s.found.transistors)
    channels = z[:, eq.terminals[DRAIN]] - z[:, eq.terminals[SOURCE]]
    highest = _HARMONICS * max((clock.hertz for clock in eq.drive.clocks), default=0)
    low = flicker(s.grid, channels, made.flicker, eq.model.cards.ef, output.hertz, highest)
    missing = white(s.grid, channels, np.maximum(made.least_thermal - made.thermal, 0))

    # A junction's forward and reverse currents each have their shot noise.
    diodes, across = eq.junctions, eq.across_junctions(s.found.volts)
    crossing = leakage(diodes.saturation, diodes.swing, across)[0] + 2 * diodes.saturation
    shot = 2 * eq.conditions.kt / diodes.swing * crossing
    leaks = white(s.grid, z[:, eq.junction_ends[0]] - z[:, eq.junction_ends[1]], shot)
    johnson = 4 * eq.conditions.kt * eq.resistors.values[None]
    thermal = np.vstack([
        white(s.grid, channels, made.thermal),
        white(s.grid, z[:, eq.resistors.ends[0]] - z[:, eq.resistors.ends[1]], johnson),
        leaks.sum(axis=0),
    ])  # fmt: skip
    rest = ((0, len(thermal) - len(low)), (0, 0))
    names = [*(device.name for device in eq.devices), *eq.resistors.names, "junctions"]
    return Spectra(names, thermal, np.pad(low, rest), np.pad(missing, rest))
