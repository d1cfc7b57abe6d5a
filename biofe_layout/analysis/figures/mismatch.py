"""Random mismatch, with the foundry's coefficients."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from biofe_layout.analysis.figures.bench import Probes, is_named
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.network import Network, Passive, Transistor
from biofe_layout.circuit.spice.elements import plain_model
from biofe_layout.process.devices import FETS, MIM, RESISTORS
from biofe_layout.process.technology import NM_PER_UM

_COEFFICIENTS = {kind.model: kind.mismatch for kind in RESISTORS.values()} | {
    MIM.model: MIM.mismatch
}


def sigmas(devices: Sequence[Transistor | Passive]) -> Floats:
    """Of a transistor's threshold in volts, and of a passive's value as a share."""
    found = []
    for device in devices:
        if isinstance(device, Transistor):
            (kind, w, l), count = device.shape, device.count
            found.append(FETS[kind].vth_mismatch * NM_PER_UM / math.sqrt(w * l * count))
        else:
            coefficient = _COEFFICIENTS[plain_model(device.model)[0]]
            found.append(coefficient * NM_PER_UM / math.sqrt(device.w * device.l * device.count))
    return np.array(found)


def removed(network: Network) -> Network:
    return replace(
        network,
        transistors=tuple(replace(t, shift=0.0) for t in network.transistors),
        mims=tuple(replace(c, scale=1.0) for c in network.mims),
        resistors=tuple(replace(r, scale=1.0) for r in network.resistors),
    )


def drawn(network: Network, seed: int, probes: Probes) -> Network:
    """One chip. The same seed gives the same chip to the solver and to the transients."""
    rng = np.random.default_rng(seed)

    def errors(devices: Sequence[Transistor | Passive]) -> list[float]:
        return list(map(float, sigmas(devices) * rng.standard_normal(len(devices))))

    def scaled(devices: tuple[Passive, ...]) -> tuple[Passive, ...]:
        return tuple(replace(d, scale=1 + e) for d, e in zip(devices, errors(devices), strict=True))

    shifts = zip(network.transistors, errors(network.transistors), strict=True)
    transistors = (
        t if is_named(t.name, *probes.logic) else replace(t, shift=t.shift + shift)
        for t, shift in shifts
    )
    return replace(
        network,
        transistors=tuple(transistors),
        mims=scaled(network.mims),
        resistors=scaled(network.resistors),
    )
