"""Follows a clocked circuit through very many periods, and steps through few of them.

Each period that is stepped can give a linear model, which takes the periods after it for one small
product each. Where a model's trusted range ends, the next period is stepped and compared with what
the model predicts. If they agree the range grows. If not, that period becomes another model, and a
stretch that was too far wrong is done again. So clipping and recovery are the circuit's own.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.period_maps import Model, Period

# In volts: how far a model is trusted at first, and the least and most that a range is cut to.
_FIRST_REACH, _LEAST_REACH, _MOST_REACH = 4e-3, 1e-3, 0.15
# An error that a stretch may leave on an inner node, and the share by which the power may be off.
_NODE_VOLTS, _POWER_SHARE = 2e-3, 0.02
# In allowed errors.
_REDONE = 4.0
# A model is checked after this many periods, and then after ever longer stretches.
_FIRST_PATIENCE, _LEAST_HORIZON = 32, 8
_MOST_MODELS, _MOST_AT_ONCE = 1500, 8192


@dataclass(frozen=True)
class Course:
    """A circuit and its drive, period by period."""

    step: Callable[[int, Floats], Period]
    """From a period's number and the state before it."""
    model: Callable[[Period], Model]
    inputs: Callable[[int, int], Floats]
    """At the knots of the periods from one number up to another."""
    is_irregular: NDArray[np.bool_]
    """For each period, whether its inputs have more detail than their knots."""
    is_changing: NDArray[np.bool_]
    """For each period, whether another pin moves, so that no model holds across it."""
    free: int
    errors: Floats
    """What a stretch may leave in each reading."""


@dataclass
class _Trusted:
    model: Model
    low: Floats
    high: Floats
    patience: int = _FIRST_PATIENCE

    def room(self, place: Floats) -> float:
        """Under 1 if `place` is in its range."""
        centre = self.model.centre
        return float(
            ((place - centre) / (np.where(place > centre, self.high, self.low) - centre)).max()
        )


class Follower:
    def __init__(self, course: Course, state: Floats) -> None:
        self._course, self._state, self._now = course, state.copy(), 0
        count = len(course.is_changing)
        self.means, self.watts = np.empty((count, len(course.errors))), np.empty(count)
        self.stepped = 0
        """How many periods were stepped through."""
        self._models: list[_Trusted] = []
        self._stops = np.append(np.flatnonzero(course.is_irregular | course.is_changing), count)

    def run(self, reached: Callable[[int], None]) -> None:
        current: _Trusted | None = None
        while self._now < len(self.watts):
            before = self._now, self._state.copy()
            if current and (other := self._coast(current)):
                current = other
            elif self._now < len(self.watts):
                current = self._checked(current, *before)
            reached(self._now)

    def _coast(self, trusted: _Trusted) -> _Trusted | None:
        """Goes on while this model holds, and gives another if one is known to hold next."""
        first, free = self._now, self._course.free
        end = min(self._stops[np.searchsorted(self._stops, first)], first + trusted.patience)
        while self._now < end:
            now = self._now
            inputs = self._course.inputs(now, min(end, now + _MOST_AT_ONCE))
            count, refused = trusted.model.follow(
                trusted.low, trusted.high, self._state, inputs, self.means[now:]
            )
            self.watts[now : now + count], self._now = trusted.model.watts, now + count
            if count < len(inputs):
                place = np.concatenate([refused[free : 2 * free], inputs[count]])
                return self._holding(place, trusted) if self._now > first else None
        return None

    def _holding(self, place: Floats, but: _Trusted | None) -> _Trusted | None:
        inside = (t for t in self._models if (t.low < place).all() and (place < t.high).all())
        return min((t for t in inside if t is not but), key=lambda t: t.room(place), default=None)

    def _excess(self, model: Model, period: Period, stay: int) -> float:
        """How many times the allowed error a stretch of that many periods has made."""
        free, errors = self._course.free, self._course.errors
        defect = period.state - model.predicted(period)
        left = model.piled_up(defect[:free], max(stay, _LEAST_HORIZON))
        return max(
            (left[free : 2 * free] / _NODE_VOLTS).max(),
            ((left + abs(defect))[2 * free :] / errors).max(),
            abs(period.watts - model.watts) / (_POWER_SHARE * abs(period.watts) + 1e-15),
        )

    def _checked(self, last: _Trusted | None, first: int, before: Floats) -> _Trusted | None:
        """Steps through a period after a stretch that began at `first`, in the state `before`."""
        course, now, free = self._course, self._now, self._course.free
        period, self.stepped = course.step(now, self._state), self.stepped + 1
        place, stay = np.concatenate([period.state[free : 2 * free], period.inputs]), now - first
        is_usual = not (course.is_changing[now] or course.is_irregular[now])
        reach, excess = np.full_like(place, _FIRST_REACH), np.inf
        if last and is_usual:
            away, excess = place - last.model.centre, self._excess(last.model, period, stay)
            # The error grows as the square of the distance.
            away *= np.clip(0.85 / np.sqrt(excess + 1e-9), 0.3, 2.0)
            reach = np.clip(abs(away), _FIRST_REACH, _MOST_REACH)
            if excess > _REDONE and stay > 2:
                near = np.maximum(abs(away), _LEAST_REACH)
                last.low = np.where(
                    away < 0, np.maximum(last.low, last.model.centre - near), last.low
                )
                last.high = np.where(
                    away > 0, np.minimum(last.high, last.model.centre + near), last.high
                )
                last.patience, self._now, self._state = stay // 2, first, before
                return last
        moved = abs(period.state - self._state)[free : 2 * free]
        self.means[now], self.watts[now] = period.state[2 * free :], period.watts
        self._now, self._state = now + 1, period.state.copy()
        if course.is_changing[now]:
            self._models.clear()
        elif last and excess < 0.6:
            last.low = np.minimum(last.low, last.model.centre + away - _LEAST_REACH)
            last.high = np.maximum(last.high, last.model.centre + away + _LEAST_REACH)
            last.patience = max(last.patience, 4 * stay)
            return last
        elif known := self._holding(place, last):
            return known
        elif is_usual and (moved < np.maximum(reach[:free], 10 * _FIRST_REACH)).all():
            reach[:free] = np.maximum(reach[:free], 2.5 * moved)
            model = course.model(period)
            self._models.append(_Trusted(model, place - reach, place + reach))
            del self._models[:-_MOST_MODELS]
            return self._models[-1]
        return None
