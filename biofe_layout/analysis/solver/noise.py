"""The noise at an output, source by source."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.junctions import leakage
from biofe_layout.analysis.models.terminals import DRAIN, SOURCE
from biofe_layout.analysis.solver import kernels
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.ordering import Ints
from biofe_layout.analysis.solver.response import Adjoint
from biofe_layout.analysis.solver.steady_state import Steady
from biofe_layout.compiled.arrays import indices

# Flicker noise is brought down from this many harmonics of the fastest clock, or fewer if the steps
# are too long to show them. A square wave leaves 0.2 % of it in those above.
_HARMONICS = 9
# So many stay in the processor's cache.
_SOURCES_AT_ONCE = 16


def white(grid: Grid, paths: Complex, ends: Ints, density: Floats) -> Floats:
    """By source and frequency. `paths` is the adjoint of each node, `ends` each source's two nodes,
    and `density` each source's by instant. White noise folds down from all frequencies at once."""
    parts = np.zeros((ends.shape[1], 2 * paths.shape[2]))
    densities = np.ascontiguousarray(density / grid.weights[:, None])
    kernels.white(np.ascontiguousarray(paths).view(float), indices(ends), densities, parts)
    return parts[:, ::2] + parts[:, 1::2]


def flicker(
    grid: Grid, paths: Complex, ends: Ints, root: Floats, slope: Floats, hertz: Floats,
    highest: float,
) -> Floats:  # fmt: skip
    """Each source is a steady 1 / f ** `slope` noise, multiplied by `root` at each instant."""
    count = int(min(highest * grid.period, 0.5 * grid.period / grid.steps.max()))
    offsets = np.arange(count + 1) / grid.period
    turns, found = grid.turns(offsets).T, np.zeros((ends.shape[1], len(hertz)))
    waves, parts = np.vstack([turns.real, turns.imag]), np.ascontiguousarray(paths).view(float)
    # The harmonic at zero is its own mirror image.
    shares, (slopes, own) = np.where(offsets, 1, 0.5)[:, None], np.unique(slope, False, True)
    sidebands = abs(hertz + np.multiply.outer([1, -1], offsets)[..., None])
    weights = shares * sidebands ** -slopes[:, None, None, None]
    for first in range(0, len(found), _SOURCES_AT_ONCE):
        some = slice(first, first + _SOURCES_AT_ONCE)
        flows = np.empty((len(grid), len(found[some]), parts.shape[2]))
        kernels.across(parts, indices(ends[:, some]), np.ascontiguousarray(root[:, some]), flows)
        gains = (waves @ flows.reshape(len(grid), -1)).view(complex)
        gains = gains.reshape(len(waves), -1, len(hertz))
        kernels.folded(
            gains, weights.reshape(len(slopes), len(waves), -1), indices(own[some]), found[some]
        )
    return found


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
    made = eq.model.noise(s.found.terminals, s.found.inside)
    channels = eq.terminals[[DRAIN, SOURCE]]
    highest = _HARMONICS * max((clock.hertz for clock in eq.drive.clocks), default=0)
    low = flicker(s.grid, z, channels, made.flicker, eq.model.cards.ef, output.hertz, highest)
    missing = white(s.grid, z, channels, np.maximum(made.least_thermal - made.thermal, 0))

    # A junction's forward and reverse currents each have their shot noise.
    saturation, swing, ends = eq.diodes["saturation"], eq.diodes["swing"], eq.topology.diode_ends
    across = s.found.volts[:, ends[0]] - s.found.volts[:, ends[1]]
    crossing = leakage(saturation, swing, across)[0] + 2 * saturation
    leaks = white(s.grid, z, ends, 2 * eq.conditions.kt / swing * crossing)
    johnson = 4 * eq.conditions.kt * eq.resistors.values[None]
    thermal = np.vstack([
        white(s.grid, z, channels, made.thermal),
        white(s.grid, z, eq.resistors.ends, johnson),
        leaks.sum(axis=0),
    ])  # fmt: skip
    rest = ((0, len(thermal) - len(low)), (0, 0))
    low, missing = np.pad(low, rest), np.pad(missing, rest)
    names = [*(device.name for device in eq.devices), *eq.resistors.names, "junctions"]
    found = [Spectra(names, thermal, low, missing), *_of_others(s, output, highest)]
    parts = (
        np.vstack([getattr(x, key) for x in found]) for key in ("thermal", "flicker", "missing")
    )
    return Spectra([name for x in found for name in x.names], *parts)


def _of_others(s: Steady, output: Adjoint, highest: float) -> Iterator[Spectra]:
    z = output.currents
    for slot, member in s.equations.others.members.items():
        terminals = s.equations.topology.other_terminals[:, slot]
        values = member.values(s.found.volts[:, terminals])
        for source in member.family.noise(member.named, values):
            ends = terminals[list(source.ends), None]
            root = np.sqrt(source.flicker * np.ones(len(z)))[:, None]
            low = flicker(s.grid, z, ends, root, np.ones(1), output.hertz, highest)
            yield Spectra(
                [member.name], white(s.grid, z, ends, source.white[:, None]), low, 0 * low
            )
