"""The devices' equations as machine code, which numba compiles once and keeps."""

import hashlib
import inspect
from pathlib import Path
from typing import Any

import numpy as np
from numba import njit
from numba.extending import register_jitable

from biofe_layout.analysis.models import bsim, duals, junctions
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.duals import dual, part

_JUMP_VOLTS = 10e-3
_inlined = register_jitable(error_model="numpy")
for _module in (bsim, junctions):
    for _, _function in inspect.getmembers(_module, inspect.isfunction):
        if _function.__module__ == _module.__name__:
            _inlined(_function)


@_inlined
def _smooth(found: Floats, volts: Floats) -> None:
    """BSIM4's capacitances jump where drain and source trade places. Any real signal spans that
    jump, but a vanishing one would be mixed by it. So near it both sides count alike."""
    for t in range(len(volts)):
        for k in range(volts.shape[2]):
            distance = (volts[t, 0, k] - volts[t, 2, k]) / _JUMP_VOLTS
            if abs(distance) < 6:
                share = np.exp(-distance * distance) / 2
                # Each slope, and the one that it becomes when drain and source trade places.
                for row, column, other in ((1, 1, 3), (1, 2, 2), (1, 3, 1), (1, 4, 4), (2, 1, 3)):
                    moved = share * (found[t, 4 - row, other, k] - found[t, row, column, k])
                    found[t, row, column, k] += moved
                    found[t, 4 - row, other, k] -= moved


@_inlined
def _transistors(channels: Any, counts: Floats, volts: Floats, found: Floats) -> None:
    for t in range(len(volts)):
        for k in range(len(counts)):
            channel = channels[k]
            sign, is_traded = channel.sign, channel.sign * (volts[t, 0, k] - volts[t, 2, k]) < 0
            high, low = (2, 0) if is_traded else (0, 2)
            vds = dual(sign * (volts[t, high, k] - volts[t, low, k]), 1.0, 0.0, 0.0)
            vgs = dual(sign * (volts[t, 1, k] - volts[t, low, k]), 0.0, 1.0, 0.0)
            vbs = dual(sign * (volts[t, 3, k] - volts[t, low, k]), 0.0, 0.0, 1.0)
            state = bsim.state(channel, vgs, vds, vbs)
            drain, gate, source = bsim.charges(channel, state)
            over_source, over_drain = bsim.overlap(channel, vgs), bsim.overlap(channel, vgs - vds)
            for row, of_one in (
                (0, state.current * (1.0 - high)),
                (1 + high, drain - over_drain),
                (2, gate + over_drain + over_source),
                (1 + low, source - over_source),
            ):
                x = counts[k] * of_one
                found[t, row, 0, k] = sign * part(x, 0)
                found[t, row, 1 + high, k], found[t, row, 2, k] = part(x, 1), part(x, 2)
                found[t, row, 4, k] = part(x, 3)
                found[t, row, 1 + low, k] = -(part(x, 1) + part(x, 2) + part(x, 3))
    _smooth(found, volts)


@_inlined
def _stamp(
    volts: Floats, transistors: Floats, ends: Any, gmin: Floats, saturation: Floats, swing: Floats,
    farads: Floats, potential: Floats, grading: Floats, places: Any, sources: Any, signs: Floats,
    found: Floats,
) -> None:  # fmt: skip
    """Adds to `found` at `places` the values at `sources`. Those are the transistors', and then the
    junctions' currents, conductances, charges and capacitances."""
    first, count = transistors[0].size, len(gmin)
    values = np.empty(first + 4 * count)
    for t in range(len(volts)):
        for k, value in enumerate(transistors[t].ravel()):
            values[k] = value
        for k in range(count):
            across, charge, capacitance = volts[t, ends[0, k]] - volts[t, ends[1, k]], 0.0, 0.0
            current, conductance = junctions.leakage(saturation[k], swing[k], across)
            for j in range(len(farads)):
                if farads[j, k]:
                    held, slope = junctions.depletion(potential[j, k], grading[j, k], across)
                    charge += farads[j, k] * held
                    capacitance += farads[j, k] * slope
            values[first + k] = current + gmin[k] * across
            values[first + count + k] = conductance + gmin[k]
            values[first + 2 * count + k], values[first + 3 * count + k] = charge, capacitance
        for k in range(len(signs)):
            found[t, places[k]] += signs[k] * values[sources[k]]


def _compiled(sources: bytes) -> tuple[Any, ...]:
    """numba notices a change only in a kernel's own file or in what it closes over. So each closes
    over a digest of the `sources` that it is made from."""
    digest = hashlib.sha256(sources).hexdigest()

    def smooth(found: Floats, volts: Floats) -> int:
        _smooth(found, volts)
        return len(digest)

    def transistors(channels: Any, counts: Floats, volts: Floats, found: Floats) -> int:
        _transistors(channels, counts, volts, found)
        return len(digest)

    def stamp(*arguments: Any) -> int:
        _stamp(*arguments)
        return len(digest)

    try:
        return tuple(map(njit(cache=True, error_model="numpy"), (smooth, transistors, stamp)))
    except RuntimeError:
        # Neither the package's folder nor the user's cache can be written.
        return tuple(map(njit(error_model="numpy"), (smooth, transistors, stamp)))


smooth, transistors, stamp = _compiled(
    b"".join(Path(inspect.getfile(module)).read_bytes() for module in (bsim, duals, junctions))
)
