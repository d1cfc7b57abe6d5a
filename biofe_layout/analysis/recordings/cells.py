"""A text table cut into titles and rows of cells. Faults are ValueErrors."""

import csv
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from itertools import zip_longest

from biofe_layout.analysis.recordings.titles import is_count, is_time, is_unit

_DELIMITERS = ";\t,| "
_SAMPLED_LINES = 200
_NUMBER = re.compile(r"[-+]?(\d+(\.\d*|,\d+)?|[.,]\d+)([eE][-+]?\d+)?")
_CLOCK = re.compile(r"\[?(?:(\d+):)?(\d+):([0-5]\d(?:[.,]\d+)?)\]?")
_COMMENT = re.compile(r"\s*#(\s|#|$)")
_NO_VALUE = re.compile(r"#[a-z/0]+[!?]|#?[-+]?(nan|inf)|n/?a|null|none|-", re.I)


@dataclass(frozen=True, slots=True)
class Row:
    number: int
    text: str
    cells: list[str]

    def fault(self, cause: str) -> ValueError:
        return ValueError(f"line {self.number}: {self.text.strip()[:60]!r} {cause}")

    def cell(self, column: int) -> str:
        return self.cells[column] if column < len(self.cells) else ""


def number(cell: str) -> float | None:
    # A comma that did not part the columns is a decimal point.
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def clock(cell: str) -> float | None:
    """The seconds of `1:02.5`, `10:01:02.5` or an ISO date and time."""
    if found := _CLOCK.fullmatch(cell):
        return 3600 * int(found[1] or 0) + 60 * int(found[2]) + float(found[3].replace(",", "."))
    if ":" in cell:
        with suppress(ValueError):
            moment = datetime.fromisoformat(cell)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    return None


def _is_value(cell: str) -> bool:
    """One with its unit counts, so that it is refused as a cell and not mistaken for a title."""
    found = _NUMBER.match(cell)
    rest = cell[found.end() :].strip() if found else None
    return rest == "" or (rest is not None and is_unit(rest)) or clock(cell) is not None


def _cells(line: str, delimiter: str) -> list[str]:
    line = line.replace("\t", " ") if delimiter == " " else line
    quote = "'" if line.lstrip().startswith("'") else '"'
    try:
        (cells,) = csv.reader(
            [line.strip(" ")], delimiter=delimiter, quotechar=quote, skipinitialspace=True
        )
    except csv.Error:
        return [line]
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _delimiter(lines: list[str]) -> str:
    """The one that yields the most values, and then the least else."""

    def merit(mark: str) -> tuple[int, int]:
        rows = ([_is_value(cell) for cell in _cells(line, mark)] for line in lines)
        flags = [flag for row in rows if any(row) for flag in row]
        return sum(flags), -len(flags)

    return max(_DELIMITERS, key=merit)


class Table:
    def __init__(self, text: str) -> None:
        lines = [(k, line) for k, line in enumerate(text.splitlines(), 1) if line.strip()]
        plain = [line for _, line in lines if not _COMMENT.match(line)]
        sample = plain[:: 1 + len(plain) // _SAMPLED_LINES]
        self.delimiter = _delimiter(sample)
        rows = [Row(k, line, cells) for k, line in lines if (cells := _cells(line, self.delimiter))]
        usual = Counter(_valued(_cells(line, self.delimiter)) for line in sample)
        del usual[()]
        self.valued: tuple[int, ...] = max(usual, key=lambda v: (usual[v], len(v)), default=())
        """The columns that hold values."""
        first = next((k for k, row in enumerate(rows) if self._is_data(row)), len(rows))
        self.rows = [row for row in rows[first:] if not _COMMENT.match(row.text)]
        self.above = rows[:first]
        """What precedes the data, but for the titles."""
        if not self.rows:
            raise ValueError("it has 0 samples: no row holds numbers")
        self._widest = max(len(row.cells) for row in self.rows)
        self.titles = self._take_titles()
        self.has_titles = any(self.titles)

    def _is_data(self, row: Row) -> bool:
        held = sum(_is_value(row.cell(k)) for k in self.valued)
        is_numbered_title = is_time(row.cell(0)) or is_count(row.cell(0))
        return (
            bool(self.valued)
            and held >= min(2, len(self.valued))
            and not (is_numbered_title or _COMMENT.match(row.text))
        )

    def _take_titles(self) -> list[str]:
        width = max(len(self.rows[0].cells), self.valued[-1] + 1)
        for row in self.above:
            self._require_no_sample(row, width)
        found = [(row, cells) for row in self.above if (cells := self._as_titles(row, width))]
        # Further comments may follow the titles, and a row of units may follow their names.
        while (
            len(found) > 1 and _COMMENT.match(found[-1][0].text) and not _names_time(found[-1][1])
        ):
            found.pop()
        if not found:
            return [""] * width
        has_units = any(map(is_unit, found[-1][1])) and len(found) > 1
        is_pair = has_units and len(found[-2][1]) >= len(found[-1][1])
        taken = found[-2 if is_pair else -1 :]
        self.above = [row for row in self.above if all(row is not title for title, _ in taken)]
        names, units = taken[0][1], taken[-1][1]
        if not is_pair:
            return names
        return [f"{a} ({b.strip('()[]')})" if b else a for a, b in zip_longest(names, units)]

    def _require_no_sample(self, row: Row, width: int) -> None:
        """A damaged first row must not pass for a title."""
        if _COMMENT.match(row.text) or len(row.cells) > width or _names_time(row.cells):
            return
        held = [_is_value(c) or bool(_NO_VALUE.fullmatch(c)) for c in map(row.cell, self.valued)]
        if any(held) and (row is self.above[-1] or (held[0] and len(row.cells) > 1)):
            raise row.fault("is neither titles nor a sample. Mend it, or begin it with `# `")

    def _as_titles(self, row: Row, width: int) -> list[str]:
        """A header need not be parted as its rows are."""
        line = re.sub(r"^\s*(#+(?![,;\t])|%|//)\s*", "", row.text)
        marks = ";\t," if self.delimiter == " " else self.delimiter + ";\t,"
        for mark in marks if width > 1 else self.delimiter:
            if len(cells := _cells(line, mark)) >= width:
                return cells
        quoted = r"""'[^']*'|"[^"]*"|[(\[][^)\]]*[)\]]|[^\s(\[]+"""
        cells = []
        for word in (word.strip("'\"") for word in re.findall(quoted, line)):
            is_tail = is_unit(word) or word in ("in", "/", "#")
            if cells and is_tail and not is_unit(cells[-1]):
                cells[-1] += f" {word}"
            else:
                cells.append(word)
        fits = len(cells) in (width, self._widest)
        return cells if fits and (self.delimiter == " " or is_time(cells[0])) else []


def _valued(cells: list[str]) -> tuple[int, ...]:
    return tuple(k for k, cell in enumerate(cells) if _is_value(cell))


def _names_time(cells: list[str]) -> bool:
    return any(is_time(cell) or is_count(cell) for cell in cells)
