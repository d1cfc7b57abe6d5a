"""The instants of one period, and the time derivative on them: Gear's second-order formula."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from biofe_layout.analysis.models.cards import Floats


def gear(step: float, before: float | None) -> tuple[float, float, float]:
    """The weights of this instant and the two before it; first order if there is no `before`."""
    ratio = step / before if before else 0.0
    last = ratio**2 / (1 + ratio)
    return (1 + ratio - last) / step, -(1 + ratio) / step, last / step


class Grid:
    def __init__(self, times: Sequence[float], edges: Sequence[float] = ()) -> None:
        """The last of `times` is the period. No formula reaches back across one of `edges`."""
        self.times, self.period = np.array(times), times[-1]
        self.steps = np.diff(self.times, prepend=0.0)
        before = [None if t in edges else h for t, h in zip(times, self.steps, strict=True)]
        self.formula = np.array(list(map(gear, self.steps, [None, *before[:-1]])))

    def __len__(self) -> int:
        return len(self.times)

    def derivative(self, values: NDArray[Any], hertz: float = 0.0) -> NDArray[Any]:
        """Of something that repeats but for turning at `hertz`, with a row for each instant."""
        turn = np.exp(2j * np.pi * hertz * self.period) if hertz else 1.0
        rise = np.diff(values, axis=0, prepend=values[-1:] / turn)
        return np.asarray(self.formula[:, :1] * rise - self.formula[:, 2:] * np.roll(rise, 1, 0))

    @cached_property
    def weights(self) -> Floats:
        """Each instant's share of the period: with these, every derivative averages to zero."""
        seconds, later = np.zeros(len(self)), 0.0
        for k in reversed(range(len(self))):
            seconds[k] = (1 + later) / self.formula[k, 0]
            later = self.formula[k, 2] * seconds[k]
        return seconds / self.period

    def turns(self, hertz: Floats) -> NDArray[np.complex128]:
        """exp(j 2 pi f t), by instant and frequency."""
        return np.exp(2j * np.pi * np.outer(self.times, hertz))

    def mean(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.tensordot(self.weights, values, 1)
