"""Finds the transistors that a transient takes past their rating."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.terminals import NAMES
from biofe_layout.analysis.solver.network import Network
from biofe_layout.process.devices import FETS

# The spike that a clock edge couples in is over sooner.
_LEAST_SECONDS = 100e-9


def _within_channels(network: Network) -> set[str]:
    """The joints of transistors in series under one gate, which are points in one long channel.
    BSIM4 fills a channel at once, and so can throw such a joint volts beyond every terminal."""
    others, gates = {*replace(network, transistors=(), farads={}).nodes}, defaultdict(list)
    for device in network.transistors:
        others.update(device.nodes[1::2])
        for end in device.nodes[::2]:
            gates[end].append(device.nodes[1::2])
    return {net for net, own in gates.items() if len(own) == 2 and own[0] == own[1]} - others


class StressMeter:
    """It is shown a transient piece by piece."""

    def __init__(self, network: Network) -> None:
        self._devices = network.transistors
        self._nets = list(dict.fromkeys(net for device in self._devices for net in device.nodes))
        self._joints = _within_channels(network)
        self._lasted: dict[tuple[str, str, float], float] = {}
        self._worst: dict[str, tuple[float, tuple[str, str], float]] = {}

    def watch(self, steps: Floats, volts_of: Callable[[str], Floats]) -> None:
        """`steps` are the seconds up to each instant."""
        volts = {net: volts_of(net) for net in self._nets}
        lows, highs = ({net: pick(v) for net, v in volts.items()} for pick in (np.min, np.max))
        before, self._lasted = self._lasted, {}
        for device in self._devices:
            rated = FETS[device.shape[0]].rated_voltage
            for pair in combinations(zip(NAMES, device.nodes, strict=True), 2):
                terminals, (a, b) = zip(*pair, strict=True)
                if max(highs[a] - lows[b], highs[b] - lows[a]) <= rated or self._joints & {a, b}:
                    continue
                across = abs(volts[a] - volts[b])
                lasted = _unbroken(across > rated, steps, before.get((a, b, rated), 0.0))
                self._lasted[a, b, rated] = lasted[-1]
                if lasted.max() > _LEAST_SECONDS:
                    found = float(across.max()), terminals, rated
                    known = self._worst.get(device.name, found)
                    self._worst[device.name] = max(known, found, key=lambda entry: entry[0])

    @property
    def found(self) -> list[dict[str, object]]:
        """Each with its worst two terminals."""
        return [
            {"device": name, "terminals": list(terminals), "volts": volts, "rated": rated}
            for name, (volts, terminals, rated) in self._worst.items()
        ]


def _unbroken(is_on: NDArray[np.bool_], steps: Floats, already: float) -> Floats:
    """For how long it has held at each instant."""
    elapsed = already + np.cumsum(steps * is_on)
    return np.asarray(elapsed - np.maximum.accumulate(np.where(is_on, 0, elapsed)))
