"""Recordings as text: which columns to play, and in which units. Faults are ValueErrors."""

import math
import re
import unicodedata
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.recordings import titles
from biofe_layout.analysis.recordings.cells import Table, clock, number
from biofe_layout.analysis.recordings.given import Given
from biofe_layout.process.text import read_text

_MOST_BYTES = 200_000_000
_SIGNAL = re.compile(r"(?i)e[cekmo]g|lead|signal|ch(an(nel)?)?[\s_]*\d")
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
# As seconds since 1970 this is centuries away, so it counts something smaller.
_LATEST = 1e10


def read_table(path: Path, given: Given) -> tuple[Floats, Floats]:
    table = Table(unicodedata.normalize("NFKC", read_text(path, _MOST_BYTES)).replace("−", "-"))
    for row in table.rows:
        if len(row.cells) > len(table.titles) and any(
            table.has_titles or number(cell) is not None for cell in row.cells[len(table.titles) :]
        ):
            raise row.fault(f"has {len(row.cells)} columns, not {len(table.titles)}")
    timed = _time_column(table, given)
    if len(table.valued) == 1 and titles.is_time(table.titles[table.valued[0]]):
        raise ValueError("it has a column of times, but none of voltages")
    played = given.chosen(table.titles, _likely_signals(table, timed))
    if played == timed:
        raise ValueError(f"--channel {given.channel} is the column of times")
    _require_one_decimal_mark(table, [played] if timed is None else [timed, played])
    volts, unit = _values(table, played, number, "voltage"), titles.volt_unit(table.titles[played])
    scale = given.scale(unit.scale, _doubt(table, played, unit, titles.VOLTS))
    return _seconds(table, timed, given), scale * volts


def _time_column(table: Table, given: Given) -> int | None:
    names = table.titles
    for is_named in (titles.is_time, titles.is_count):
        found = [k for k in table.valued if is_named(names[k])]
        if len(found) > 1:
            # A date or a stamp often stands beside the elapsed time.
            found = [k for k in found if titles.time_unit(names[k]).scale] or found
        if found:
            return found[0]
    unnamed = [k for k in table.valued if not titles.volt_unit(names[k]).scale]
    if len(table.valued) < 2 or not unnamed:
        return None
    first = [number(row.cell(unnamed[0])) for row in table.rows]
    is_signal = given.hertz and None not in first and (np.diff(np.array(first)) < 0).any()
    return None if is_signal and given.channel else unnamed[0]


def _likely_signals(table: Table, timed: int | None) -> list[int]:
    names = table.titles
    others = [k for k in table.valued if k != timed]
    signals = [k for k in others if not (titles.is_time(names[k]) or titles.is_count(names[k]))]
    stated = [k for k, name in enumerate(names) if k != timed and titles.volt_unit(name).scale]
    named = [k for k in signals if _SIGNAL.search(names[k])]
    return sorted({*stated, *named}) if stated else signals or others


def _require_one_decimal_mark(table: Table, columns: list[int]) -> None:
    cells = [(row, row.cell(k)) for row in table.rows for k in columns]
    commas = [(row, cell) for row, cell in cells if "," in cell and number(cell) is not None]
    if commas and any("." in cell and ":" not in cell for _, cell in cells):
        raise commas[0][0].fault("has a comma in a number, though the file has decimal points")
    if commas and all(_THOUSANDS.fullmatch(cell) for _, cell in commas):
        raise commas[0][0].fault("is ambiguous: its comma may be a decimal point or part thousands")


def _values(table: Table, column: int, read: Callable[[str], float | None], what: str) -> Floats:
    values = []
    for row in table.rows:
        value = read(row.cell(column))
        if value is None or not math.isfinite(value):
            cause = f": {row.cell(column)[:30]!r} is not a plain number" * bool(row.cell(column))
            raise row.fault(f"has no {what} in column {column + 1}{cause}")
        values.append(value)
    return np.array(values)


def _doubt(table: Table, column: int, unit: titles.Unit, units: Mapping[str, float]) -> str:
    """Why a column that states no unit cannot be taken as seconds or volts."""
    if unit.unclear:
        return f"the unit in the title {table.titles[column]!r} is not understood"
    others = [name for k, name in enumerate(table.titles) if k != column]
    for text in (*(row.text for row in table.above), *others):
        if titles.mentions(text, units):
            return (
                f"{text.strip()[:60]!r} names a unit, but the title of column {column + 1} does not"
            )
    return ""


def _seconds(table: Table, column: int | None, given: Given) -> Floats:
    if column is None:
        if not given.hertz:
            raise ValueError("it has no column of times. Give the sample rate with --rate HZ")
        return np.arange(len(table.rows)) / given.hertz
    title, is_clock = table.titles[column], clock(table.rows[0].cell(column)) is not None
    values = _values(table, column, clock if is_clock else number, "time")
    steps, unit = np.diff(values), titles.time_unit(title)
    if (steps <= 0).any():
        raise table.rows[int(np.argmax(steps <= 0)) + 1].fault("has a time that does not rise")
    if not len(steps):
        return values
    # Times are often rounded, so the usual step is a mean of those that are no gap.
    step = float(steps[steps <= 2 * np.median(steps)].mean())
    if scale := 1.0 if is_clock else unit.scale:
        given.require_rate(1 / (scale * step))
        return np.asarray(scale * (values - values[0]))
    counts = titles.is_count(title) or (len(steps) > 1 and (steps == 1).all())
    if given.hertz:
        return np.asarray((values - values[0]) / given.hertz / (1 if counts else step))
    doubt = _doubt(table, column, unit, titles.SECONDS)
    if counts:
        doubt = f"column {column + 1} counts samples"
    elif abs(values[0]) > _LATEST:
        doubt = f"the time {table.rows[0].cell(column)} is too large to be in seconds"
    if doubt:
        raise ValueError(
            f"{doubt}. Give the sample rate with --rate HZ, or a title such as `time (ms)`"
        )
    return values
