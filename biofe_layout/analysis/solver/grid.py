"""The instants of one period, and the time derivative on them: Gear's second-order formula."""

from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from biofe_layout.analysis.models.cards import Floats


class Grid:
    def __init__(self, times: ArrayLike, edges: ArrayLike = ()) -> None:
        """The last of `times` is the period. No formula reaches back across one of `edges`."""
        self.times: Floats = np.array(times, float)
        self.period, self.steps = float(self.times[-1]), np.diff(self.times, prepend=0.0)
        is_joined = ~np.isin(self.times[:-1], edges)
        ratio = np.concatenate([[0], is_joined * self.steps[1:] / self.steps[:-1]])
        last = ratio**2 / (1 + ratio)
        self.formula = np.column_stack([1 + ratio - last, -1 - ratio, last]) / self.steps[:, None]
        """The weights of each instant and the two before it."""

    def __len__(self) -> int:
        return len(self.times)

    def derivative(self, values: NDArray[Any], hertz: float = 0.0) -> NDArray[Any]:
        """Of something that repeats but for turning at `hertz`, with a row for each instant."""
        turn = np.exp(2j * np.pi * hertz * self.period) if hertz else 1.0
        return self.rate(np.concatenate([values[-1:] / turn, values]))

    def rate(self, values: NDArray[Any]) -> NDArray[Any]:
        """The same, of something with a row for the period's start too."""
        rise = values[1:] - values[:-1]
        found = self.formula[:, :1] * rise
        found[1:] -= self.formula[1:, 2:] * rise[:-1]
        return np.asarray(found)

    @cached_property
    def weights(self) -> Floats:
        """Each instant's share of the period: with these, every derivative averages to zero."""
        seconds, later = [], 0.0
        for now, _, earlier in self.formula[::-1].tolist():
            seconds.append((1 + later) / now)
            later = earlier * seconds[-1]
        return np.asarray(np.array(seconds[::-1]) / self.period)

    @cached_property
    def second_phase(self) -> int:
        """The first instant after an edge that a good part of the period lies before, if any."""
        is_after = (self.formula[:, 2] == 0) & (self.times - self.steps > self.period / 9)
        return int(is_after.argmax()) or len(self)

    def turns(self, hertz: Floats) -> NDArray[np.complex128]:
        """exp(j 2 pi f t), by instant and frequency."""
        return np.asarray(np.exp(2j * np.pi * np.outer(self.times, hertz)))

    def mean(self, values: NDArray[Any]) -> NDArray[Any]:
        return np.asarray(self.weights @ values.reshape(len(values), -1)).reshape(values.shape[1:])
