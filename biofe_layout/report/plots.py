"""Small SVG plots. Importing matplotlib alone would take a fifth of the datasheet's time."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.process.units import unit_of_figure
from biofe_layout.report.words import quantity

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 470, 270, 84, 30, 34, 30
_WIDE, _MOST_LABELS = 1200, 8
_STROKES = ('stroke="#14589c"', 'stroke="#888" stroke-dasharray="5 3"')
Curve = tuple[Sequence[float], Sequence[float]]


@dataclass(frozen=True)
class _Axis:
    ticks: list[float]
    unit: str
    ends: tuple[float, float]
    """In pixels."""
    is_log: bool

    @classmethod
    def over(
        cls, values: Sequence[float], unit: str, ends: tuple[float, float], is_log: bool = False
    ) -> "_Axis":
        low, high = min(values), max(values)
        if is_log:
            decades = range(math.floor(math.log10(low)), math.floor(math.log10(high)) + 2)
            return cls([10.0**k for k in decades], unit, ends, True)
        span = (high - low) or abs(high) or 1.0
        power = 10 ** math.floor(math.log10(span / 4))
        step = next(k * power for k in (1, 2, 5, 10, 20) if span / (k * power) <= 4.5)
        ticks = range(math.floor(low / step), math.floor(high / step) + 2)
        return cls([k * step for k in ticks], unit, ends, False)

    def __call__(self, value: float) -> float:
        low, at, high = (
            math.log(x) if self.is_log else x for x in (self.ticks[0], value, self.ticks[-1])
        )
        return round(self.ends[0] + (at - low) / (high - low) * (self.ends[1] - self.ends[0]), 1)

    def labels(self) -> list[tuple[float, str]]:
        ticks = self.ticks[:: math.ceil(len(self.ticks) / _MOST_LABELS)]
        return [(self(tick), quantity(tick, self.unit)) for tick in ticks]


_ACROSS, _UP = (_LEFT, _WIDTH - _RIGHT), (_HEIGHT - _BOTTOM, _TOP)


def _text(x: float, y: float, words: str, anchor: str = "middle", more: str = "") -> str:
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" {more}>{escape(words)}</text>'


def _plot(
    title: str,
    xs: list[tuple[float, str]],
    ys: list[tuple[float, str]],
    marks: Iterator[str],
    width: int = _WIDTH,
) -> str:
    grid = "".join(f"M{x},{_UP[0]}V{_UP[1]}" for x, _ in xs)
    grid += "".join(f"M{_ACROSS[0]},{y}H{width - _RIGHT}" for y, _ in ys)
    return "".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" class="plot" viewBox="0 0 {width} {_HEIGHT}" '
        f'width="{width}" font-family="sans-serif" font-size="11" role="img">',
        f'<title>{escape(title)}</title><rect width="100%" height="100%" fill="#fff"/>',
        _text(8, 18, title, "start", 'font-size="13" font-weight="bold"'),
        f'<path d="{grid}" stroke="#ddd"/>',
        *(_text(x, _UP[0] + 16, words) for x, words in xs),
        *(_text(_LEFT - 6, y + 4, words, "end") for y, words in ys),
        *marks,
        "</svg>",
    ])  # fmt: skip


def against_frequency(title: str, curves: Mapping[str, Curve], unit: str) -> str:
    """Of one or two curves."""
    x = _Axis.over([f for hertz, _ in curves.values() for f in hertz], "Hz", _ACROSS, is_log=True)
    levels = [v for _, values in curves.values() for v in values]
    y = _Axis.over(levels, unit, _UP, unit == "V/√Hz" and max(levels) > 100 * min(levels) > 0)

    def marks() -> Iterator[str]:
        for k, (name, curve) in reversed(list(enumerate(curves.items()))):
            points = " ".join(f"{x(f)},{y(v)}" for f, v in zip(*curve, strict=True))
            left = _WIDTH - 200 + 85 * k
            yield f'<path d="M{points}M{left},14h18" fill="none" stroke-width="2" {_STROKES[k]}/>'
            yield _text(left + 22, 18, name, "start")

    return _plot(title, x.labels(), y.labels(), marks())


def histogram(title: str, samples: Floats, unit: str) -> str:
    x = _Axis.over(np.percentile(samples, (0.2, 99.8)).tolist(), unit, _ACROSS)
    counts, edges = np.histogram(samples, 40, (x.ticks[0], x.ticks[-1]))
    y = _Axis.over([0, 100 * counts.max() / len(samples)], "", _UP)
    bars = "".join(
        f"M{x(low)},{y(0)}V{y(100 * count / len(samples))}H{x(high) - 1}V{y(0)}z"
        for count, low, high in zip(counts, edges, edges[1:], strict=False)
    )
    shares = [(at, f"{words} %") for at, words in y.labels()]
    return _plot(title, x.labels(), shares, iter([f'<path d="{bars}" fill="#14589c"/>']))


def by_case(title: str, values: Mapping[str, Sequence[float | None]], unit: str) -> str:
    """A dot for each value of a case. A case that lacks one is marked as failed."""
    y = _Axis.over([v for some in values.values() for v in some if v is not None], unit, _UP)
    pitch = (_ACROSS[1] - _ACROSS[0]) / len(values)
    xs = [(round(_LEFT + pitch * (k + 0.5), 1), name) for k, name in enumerate(values)]
    marks = (
        _text(x, _TOP + 12, "fails", more='fill="#b3261e"')
        if value is None
        else f'<circle cx="{x}" cy="{y(value)}" r="3.5" fill="#14589c" fill-opacity="0.6"/>'
        for x, name in xs
        for value in dict.fromkeys(values[name])
    )
    return _plot(title, xs, y.labels(), marks)


def front(rows: Sequence[Mapping[str, Any]], across: str, up: str, size: str) -> str:
    """A sweep's points, numbered and filled if they are on its front, and red if they failed."""
    if not rows:
        return _plot("No point was built", [], [], iter(()))
    x, y = (
        _Axis.over([row[key] for row in rows], unit_of_figure(key), ends)
        for key, ends in ((across, _ACROSS), (up, _UP))
    )
    largest = max(row[size] for row in rows)

    def marks() -> Iterator[str]:
        for row in sorted(rows, key=lambda row: row["on_front"]):
            at, radius = (x(row[across]), y(row[up])), 9 * math.sqrt(row[size] / largest)
            colour = "#b3261e" if row["problem"] else "#14589c"
            yield (
                f'<circle cx="{at[0]}" cy="{at[1]}" r="{max(radius, 1.5):.1f}" stroke="{colour}" '
                f'fill="{colour}" fill-opacity="{0.6 * row["on_front"]}">'
                f"<title>point {row['point']}</title></circle>"
            )
            if row["on_front"]:
                yield _text(round(at[0] + radius + 2, 1), at[1] - 4, str(row["point"]), "start")

    return _plot(f"{up} against {across}; dots by area", x.labels(), y.labels(), marks())


def played(seconds: Floats, given: Floats, output: Floats, error: Floats) -> str:
    """One above the other. Each half pixel shows its least and its greatest value."""
    across, plots = (_LEFT, _WIDE - _RIGHT), []
    x = _Axis.over([0, 0.999 * seconds[-1]], "s", across)
    firsts = np.unique(np.linspace(0, len(seconds), 2 * _WIDE, endpoint=False).astype(int))
    curves = {"Input": given, "Output": output, "Error, referred to the input": error}
    for k, (title, values) in enumerate(curves.items()):
        y = _Axis.over([values.min(), values.max()], "V", _UP)
        ends = (pick.reduceat(values, firsts) for pick in (np.minimum, np.maximum))
        points = " ".join(
            f"{x(at)},{y(low)} {x(at)},{y(high)}"
            for at, low, high in zip(seconds[firsts], *ends, strict=True)
        )
        line = f'<path d="M{points}" fill="none" stroke-linejoin="round" {_STROKES[0]}/>'
        plot = _plot(title, x.labels(), y.labels(), iter([line]), _WIDE)
        plots.append(plot.replace("<svg ", f'<svg y="{k * _HEIGHT}" height="{_HEIGHT}" ', 1))
    size = f'width="{_WIDE}" height="{len(plots) * _HEIGHT}"'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{"".join(plots)}</svg>\n'


def responses(found: Mapping[str, Mapping[str, Sequence[float]]]) -> list[str]:
    """Gain, phase and noise, from each named `response` of a prediction."""
    kinds = (
        ("Gain", "gain_db", "dB"),
        ("Phase", "phase_deg", "deg"),
        ("Noise at the input", "noise_v_rthz", "V/√Hz"),
        ("Noise at the output", "output_noise_v_rthz", "V/√Hz"),
    )
    return [
        against_frequency(title, curves, unit)
        for title, key, unit in kinds
        if (curves := {name: (r["hertz"], r[key]) for name, r in found.items() if key in r})
    ]
