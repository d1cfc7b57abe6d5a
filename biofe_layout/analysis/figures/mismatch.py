"""Random mismatch, with the foundry's coefficients."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from biofe_layout.analysis.figures.probes import Probes, is_named
from biofe_layout.analysis.models import formulas, passives
from biofe_layout.analysis.models.cards import Floats, threshold_shift
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.network import Network, Passive, Transistor
from biofe_layout.circuit.spice.elements import plain_model
from biofe_layout.process.data import pdk_file
from biofe_layout.process.devices import MIM, RESISTORS
from biofe_layout.process.technology import NM_PER_UM

_SAMPLES = 4000
_BODIES = {kind.model: kind.mismatch for kind in RESISTORS.values()}


class Scatter(NamedTuple):
    """A quantity of a chip with no mismatch, and how far one sigma of each device moves it."""

    nominal: complex
    spreads: Complex

    @property
    def sigma(self) -> float:
        return float(np.linalg.norm(self.spreads))

    def sizes(self) -> Floats:
        """Its magnitude in many chips, to first order in their mismatch."""
        normal = np.random.default_rng(0).standard_normal((2, _SAMPLES))
        parts = np.array([self.spreads.real, self.spreads.imag])
        variances, axes = np.linalg.eigh(parts @ parts.T)
        real, imaginary = axes * np.sqrt(np.maximum(variances, 0)) @ normal
        return np.asarray(abs(self.nominal + real + 1j * imaginary))


def _of_resistor(r: Passive) -> float:
    """The foundry gives none for diffusion or metal."""
    kind, facts = plain_model(r.model)[0], pdk_file("models")["poly"]["mismatch"]
    w, l, share = r.w / NM_PER_UM, r.l / NM_PER_UM, passives.body_share(r.model, r.w, r.l)
    body = share * _BODIES.get(kind, facts.get(kind, 0.0)) / math.sqrt(w * l)
    ends = (1 - share) * facts["ends"] / math.sqrt(w)
    return math.hypot(body, ends) / math.sqrt(r.count * r.segments)


def sigmas(devices: Sequence[Transistor | Passive]) -> Floats:
    """Of a transistor's threshold in volts, and of a passive's value as a share."""
    found = []
    for device in devices:
        if isinstance(device, Transistor):
            shape, fingers = device.shape, device.fingers
            drawn, plain = (threshold_shift(shape, TYPICAL.corner, fingers, k) for k in (1, 0))
            found.append((drawn - plain) * math.sqrt(fingers / device.count))
        elif "cap_" in device.model:
            found.append(MIM.mismatch * NM_PER_UM / math.sqrt(device.w * device.l * device.count))
        else:
            found.append(_of_resistor(device))
    return np.array(found)


def of_slopes(eq: Equations) -> Floats:
    """One sigma of each thing that `response.level_by_device` gives a slope by."""
    network = eq.network
    own = sigmas([*eq.devices, *network.mims, *network.resistors])
    return np.concatenate([own, np.ones(len(eq.others.drawn()))])


def removed(network: Network) -> Network:
    return replace(
        network,
        transistors=tuple(replace(t, shift=0.0) for t in network.transistors),
        mims=tuple(replace(c, scale=1.0) for c in network.mims),
        resistors=tuple(replace(r, scale=1.0) for r in network.resistors),
        others=tuple(replace(d, draws=()) for d in network.others),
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
        others=tuple(
            replace(d, draws=tuple(rng.standard_normal(formulas.draw_count(d.model)).tolist()))
            for d in network.others
        ),
    )
