"""Signals to play through an amplifier: a user's CSV file, or a made-up heartbeat."""

import csv
import math
from pathlib import Path

import numpy as np

from biofe_layout.errors import SpecError
from biofe_layout.models.cards import Floats

_MOST_SAMPLES = 1_000_000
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
    """Rows of seconds and volts, from zero seconds. A header line and comments are skipped."""
    try:
        if path.exists() and not path.is_file():
            raise SpecError(f"cannot read {path}: it is not an ordinary file.")
        data = path.read_bytes()
        text = data.decode(
            "utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig", "replace"
        )
    except OSError as error:
        raise SpecError(f"cannot read {path}: {error.strerror}.") from None
    if "\0" in text:
        raise SpecError(f"{path} is not a text file.")
    rows: list[tuple[float, float]] = []
    lines = [(k, x.strip()) for k, x in enumerate(text.splitlines(), 1) if x.strip()[:1] not in "#"]
    for number, line in lines:
        sample = _sample(line)
        if sample is None and number == lines[0][0] and not line.lstrip('"-+.')[:1].isdigit():
            continue
        where = f"{path}, line {number}"
        if sample is None or not all(map(math.isfinite, sample)):
            raise SpecError(f"{where}: {line[:40]!r} is not two numbers, seconds and then volts.")
        if rows and sample[0] <= rows[-1][0]:
            raise SpecError(f"{where}: the time does not rise.")
        if abs(sample[1]) > most_volts:
            raise SpecError(f"{where}: {sample[1]:g} V is past the supply. Is it in millivolts?")
        rows.append(sample)
    if not 2 <= len(rows) <= _MOST_SAMPLES:
        raise SpecError(f"{path} has {len(rows)} samples. Allowed: 2 to {_MOST_SAMPLES:,}.")
    return np.subtract(rows, [rows[0][0], 0.0], dtype=float)


def _sample(line: str) -> tuple[float, float] | None:
    delimiter = next((mark for mark in ";\t," if mark in line), " ")
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        # Where commas do not part the columns, they are decimal points.
        time, volts = (float(cell.replace(",", ".")) for cell in cells if cell.strip())
    except (ValueError, csv.Error):
        return None
    return time, volts
