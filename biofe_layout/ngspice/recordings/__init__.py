"""Signals to play through an amplifier: a user's CSV file, or a made-up heartbeat."""

import csv
import math
import re
import unicodedata
from pathlib import Path

import numpy as np

from biofe_layout.errors import SpecError
from biofe_layout.models.cards import Floats

_MOST_SAMPLES = 1_000_000
_TIME = re.compile(r"time|seconds|(?<![a-z])(t|[muμn]?s|secs?)(?![a-z])", re.I)
_VOLTS = re.compile(r"volt|(?<![a-z])[muμn]?v(?![a-z])", re.I)
_SCALES = {"m": 1e-3, "milli": 1e-3, "u": 1e-6, "μ": 1e-6, "micro": 1e-6, "n": 1e-9, "nano": 1e-9}
# The P, Q, R, S and T waves as bell curves: seconds from the start, width in seconds, volts.
_HEARTBEAT = (
    (0.06, 0.02, 0.12e-3),
    (0.175, 0.007, -0.12e-3),
    (0.2, 0.009, 1e-3),
    (0.225, 0.008, -0.25e-3),
    (0.42, 0.04, 0.28e-3),
)
_BEAT_SECONDS, _BEAT_SAMPLES = 0.55, 551


def heartbeat() -> Floats:
    """One synthetic beat of an ECG, from its P wave to its T wave, as rows of seconds and volts."""
    time = np.linspace(0, _BEAT_SECONDS, _BEAT_SAMPLES)
    waves = [volts * np.exp(-0.5 * ((time - at) / width) ** 2) for at, width, volts in _HEARTBEAT]
    return np.column_stack([time, np.sum(waves, axis=0)])


def read_recording(path: Path, most_volts: float) -> Floats:
    """Rows of seconds and volts, from zero seconds."""
    lines = [(k, line, _cells(line)) for k, line in enumerate(_text(path).splitlines(), 1)]
    lines = [row for row in lines if any(row[2]) and not re.match(r"\s*#(\s|#|$)", row[1])]
    first = next((k for k, row in enumerate(lines) if _starts_the_data(row[2])), len(lines))
    if not 2 <= len(lines) - first <= _MOST_SAMPLES:
        count = len(lines) - first
        raise SpecError(f"{path} has {count} samples. Allowed: 2 to {_MOST_SAMPLES:,}.")
    width = len(lines[first][2])
    headers = [cells for _, _, cells in lines[:first] if len(cells) == width]
    titles = [" ".join(column) for column in zip(*headers, strict=True)] or [""] * width
    columns = _columns(titles, f"{path}, line {lines[first][0]}")

    rows: list[list[float]] = []
    for number, line, cells in lines[first:]:
        where = f"{path}, line {number}"
        sample = [scale * _number(cells[k]) for k, scale in columns if len(cells) == width]
        if not sample or not all(map(math.isfinite, sample)):
            raise SpecError(f"{where}: {line[:40]!r} is not a time and a voltage.")
        if rows and sample[0] <= rows[-1][0]:
            raise SpecError(f"{where}: the time does not rise.")
        if abs(sample[1]) > most_volts:
            raise SpecError(f"{where}: {sample[1]:g} V is past the supply. Is it in millivolts?")
        rows.append(sample)
    return np.subtract(rows, [rows[0][0], 0.0], dtype=float)


def _text(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise SpecError(f"cannot read {path}: it is not an ordinary file.")
        data = path.read_bytes()
    except OSError as error:
        raise SpecError(f"cannot read {path}: {error.strerror}.") from None
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("latin-1")
    if "\0" in text:
        raise SpecError(f"{path} is not a text file.")
    return unicodedata.normalize("NFKC", text).replace("−", "-")


def _cells(line: str) -> list[str]:
    delimiter = next((mark for mark in ";\t," if mark in line), " ")
    try:
        cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:
        return [line]
    while cells and not cells[-1].strip():
        cells.pop()
    return [cell.strip() for cell in cells]


def _number(cell: str) -> float:
    # A comma that did not part the columns is a decimal point.
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def _starts_the_data(cells: list[str]) -> bool:
    """A title may hold a number, but no title row is all numbers, or numbers and errors."""
    numbers = [not math.isnan(_number(cell)) for cell in cells]
    faulty = any(not cell or re.fullmatch(r"#\S+|nan|n/a", cell, re.I) for cell in cells)
    return numbers[0] or (any(numbers) and (faulty or sum(numbers) > 1))


def _columns(titles: list[str], where: str) -> list[tuple[int, float]]:
    """The column of the time and that of the voltage, each with the scale of its unit."""
    times = [k for k, title in enumerate(titles) if _TIME.search(title)]
    volts = [k for k, title in enumerate(titles) if _VOLTS.search(title)]
    if len(titles) == 2:
        is_swapped = times == [1] or (volts == [0] and not times)
        times, volts = ([1], [0]) if is_swapped else ([0], [1])
    if len(times) != 1 or len(volts) != 1 or times == volts:
        raise SpecError(
            f"{where}: of {len(titles)} columns, it is not clear which two to play. Allowed: two "
            "columns, or a header that names just one `time` and one `volts`."
        )
    found = []
    for (k,), unit in ((times, "s|sec|secs|seconds"), (volts, "v|volts?")):
        prefix = re.search(
            rf"(?<![a-zμ])([muμn]|milli|micro|nano)(?:{unit})(?![a-z])", titles[k], re.I
        )
        found.append((k, _SCALES[prefix[1].lower()] if prefix else 1.0))
    return found
