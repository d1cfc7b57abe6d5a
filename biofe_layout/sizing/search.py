"""Finds the cheapest point that meets its aims, with few evaluations, since each takes a second.

The figures are nearly powers of the parameters. So it keeps their slopes in the logarithms, lets
SLSQP solve that model within a trusted distance, and corrects the slopes with each new point.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import product

import numpy as np
from scipy.optimize import minimize

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.parallel import each

Values = dict[str, float]
Outcome = Callable[[Values], Floats | None]
"""The logarithm of the cost, then each aim's excess; or None if that circuit does not work."""

# Moving a parameter from its preset must buy this much for the square of its logarithm. So one that
# hardly matters stays where the circuit was proven.
_PULL = 0.02
_PROBE, _REACH, _LEAST_REACH, _STALE = 0.35, 1.0, 0.01, 1.2
_LEAST_GAIN = 0.012
# An aim missed by less than the first is met. One missed by less than the second may only be behind
# a step, where a count of devices changes.
_SLACK, _STEP = 0.008, 0.15
_NEARBY, _MOST_STARTS = (0.0, 0.12, -0.12, 0.6, -0.6, 1.3, -1.3, 9.0, -9.0), 6


@dataclass(frozen=True)
class Knob:
    low: float
    high: float
    home: float


class Search:
    """`is_drawable` is quick, and is asked before an `outcome` is. The last `wishes` aims may be
    missed for a saving."""

    def __init__(
        self,
        knobs: Mapping[str, Knob],
        weights: Sequence[float],
        is_drawable: Callable[[Values], bool],
        wishes: int = 0,
    ) -> None:
        self._firm, self._seen = len(weights) - wishes, list[tuple[Floats, Floats]]()
        self._knobs, self._weights, self._is_drawable = knobs, np.array(weights), is_drawable
        ends = np.log([[k.low, k.high, k.home] for k in knobs.values()]).reshape(-1, 3)
        self._low, self._high, self._home = ends.T
        self._point = self._snapped(self._home)
        self._slopes: Floats | None = None
        self._sloped_at = self._point
        self.found: Floats = np.zeros(0)
        """The outcome at `values`."""

    @property
    def values(self) -> Values:
        return self._values(self._point)

    def _values(self, point: Floats) -> Values:
        """To three digits, as a designer would write them."""
        return {
            name: min(max(float(f"{value:.3g}"), knob.low), knob.high)
            for (name, knob), value in zip(self._knobs.items(), np.exp(point), strict=True)
        }

    def _snapped(self, point: Floats) -> Floats:
        return np.log(list(self._values(point).values()))

    def _fits(self, point: Floats) -> bool:
        return self._is_drawable(self._values(point))

    def resume(self, other: "Search", with_slopes: bool) -> None:
        """From where one with the same knobs and aims stands."""
        self._point, self._sloped_at = self._snapped(other._point), other._sloped_at
        self._slopes = other._slopes if with_slopes else None

    def _around(self) -> Iterator[Floats]:
        moved = (self._point + step for step in product(_NEARBY, repeat=len(self._point)))
        points = {tuple(self._snapped(point)) for point in moved}
        for point in sorted(points, key=lambda p: (np.linalg.norm(p - self._point), p)):
            if self._fits(np.array(point)):
                yield np.array(point)

    def begin(self, outcome: Outcome) -> bool:
        """Moves to the nearest point that works. False if it finds none."""
        failed: list[Floats] = []
        for point in self._around():
            if any(abs(point - bad).max() < _PROBE for bad in failed):
                continue
            if (found := outcome(self._values(point))) is not None:
                self._point, self.found = point, found
                return True
            failed.append(point)
            if len(failed) == _MOST_STARTS:
                break
        return False

    def penalty(self, found: Floats, offsets: Floats) -> float:
        return float(self._weights @ np.maximum(found[1:] + offsets, 0))

    def _merit(self, point: Floats, found: Floats, offsets: Floats) -> float:
        pull = _PULL * np.square(point - self._home).sum()
        return float(found[0] + pull + self.penalty(found, offsets))

    def _measured_slopes(self, outcome: Outcome, jobs: int) -> Floats:
        moves = []
        for axis in np.eye(len(self._point)):
            tries = (self._snapped(self._point + share * _PROBE * axis) for share in (1, -1, 0.3))
            far = (p for p in tries if abs(p - self._point).max() > 0.2 * _PROBE and self._fits(p))
            moves.append(next(far, self._point) - self._point)
        cases = [self._values(self._point + move) for move in moves]
        probes = list(zip(moves, each(outcome, cases, jobs), strict=True))
        self._seen += [(self._point + move, found) for move, found in probes if found is not None]
        slopes = [
            np.zeros_like(self.found) if found is None or not move.any()
            else (found - self.found) / move.sum()
            for move, found in probes
        ]  # fmt: skip
        return np.transpose(slopes)

    def _modelled_best(self, slopes: Floats, offsets: Floats, low: Floats, high: Floats) -> Floats:
        """Each aim has a slack, which is what is left of its excess."""
        count, now = len(self._point), self.found[1:] + offsets
        linear = np.hstack([slopes[0], self._weights])
        rows = np.hstack([-slopes[1:], np.eye(len(now))])
        away = self._point - self._home

        def cost(x: Floats) -> tuple[float, Floats]:
            pulled = np.pad(away + x[:count], (0, len(now)))
            return linear @ x + _PULL * pulled @ pulled, linear + 2 * _PULL * pulled

        solved = minimize(
            cost,
            np.hstack([np.zeros(count), np.maximum(now, 0)]),
            jac=True,
            method="SLSQP",
            bounds=[
                *zip(low - self._point, high - self._point, strict=True),
                *[(0, None)] * len(now),
            ],
            constraints={"type": "ineq", "fun": lambda x: rows @ x - now, "jac": lambda _: rows},
        )
        return self._snapped(self._point + solved.x[:count])

    def _edge(self, good: Floats, bad: Floats) -> Floats:
        for _ in range(5):
            middle = self._snapped((good + bad) / 2)
            good, bad = (middle, bad) if self._fits(middle) else (good, middle)
        return good

    def _proposal(self, slopes: Floats, offsets: Floats, reach: float) -> Floats:
        """Where one knob runs into what cannot be drawn, it stops there and the others go on."""
        low = np.maximum(self._low, self._point - reach)
        high = np.minimum(self._high, self._point + reach)
        for _ in self._knobs:
            point = self._modelled_best(slopes, offsets, low, high)
            if self._fits(point):
                return point
            for k, axis in enumerate(np.eye(len(point), dtype=bool)):
                if self._fits(back := np.where(axis, self._point, point)):
                    (low if point[k] < self._point[k] else high)[k] = self._edge(back, point)[k]
                    break
        return self._edge(self._point, point)

    def improve(self, outcome: Outcome, offsets: Floats, steps: int, jobs: int) -> None:
        """After `begin`. `offsets` are added to the aims' excesses."""
        self._seen = [(self._point, self.found)]
        self._descend(outcome, offsets, steps if self._knobs else 0, jobs)
        if self._knobs and _SLACK < self._miss(self.found, offsets) < _STEP:
            # Slopes learnt across a step mislead. Fresh probes are long enough to clear it.
            self._slopes, self._sloped_at = self._measured_slopes(outcome, jobs), self._point
            self._take_best(offsets)
            self._descend(outcome, offsets, steps, jobs)
            self._take_best(offsets)

    def _miss(self, found: Floats, offsets: Floats) -> float:
        return float((found[1:] + offsets)[: self._firm].max())

    def _take_best(self, offsets: Floats) -> None:
        def rank(seen: tuple[Floats, Floats]) -> tuple[bool, float]:
            point, found = seen
            return self._miss(found, offsets) > _SLACK, self._merit(point, found, offsets)

        self._point, self.found = min(self._seen, key=rank)

    def _descend(self, outcome: Outcome, offsets: Floats, steps: int, jobs: int) -> None:
        reach, tried = _REACH, {tuple(self._point)}
        for _ in range(steps):
            if self._slopes is None or abs(self._point - self._sloped_at).max() > _STALE:
                self._slopes, self._sloped_at = self._measured_slopes(outcome, jobs), self._point
            point = self._proposal(self._slopes, offsets, reach)
            move, merit = point - self._point, self._merit(self._point, self.found, offsets)
            expected = self.found + self._slopes @ move
            if tuple(point) in tried or merit - self._merit(point, expected, offsets) < _LEAST_GAIN:
                return
            tried.add(tuple(point))
            found = outcome(self._values(point))
            if found is not None:
                self._seen.append((point, found))
                self._slopes = self._slopes + np.outer(found - expected, move) / (move @ move)
            if found is not None and self._merit(point, found, offsets) < merit:
                self._point, self.found = point, found
            else:
                reach = max(_LEAST_REACH, 0.6 * abs(move).max())
