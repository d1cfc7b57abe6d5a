"""Signals to play through an amplifier: a user's file, or a made-up heartbeat."""

from os import PathLike
from pathlib import Path

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.recordings.clinical import read_edf, read_wfdb, wfdb_header
from biofe_layout.analysis.recordings.given import SYNTHETIC_ECG, Given
from biofe_layout.analysis.recordings.tables import read_table
from biofe_layout.errors import SpecError

__all__ = ["Given", "heartbeat", "samples_of"]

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


def samples_of(
    recording: str | PathLike[str], most_volts: float, given: Given, seconds: float | None = None
) -> Floats:
    """Rows of seconds and volts, from zero to `seconds` at most."""
    time, volts = heartbeat().T if recording == SYNTHETIC_ECG else _read(Path(recording), given)
    if len(time) < 2:
        raise SpecError(f"{recording} has {len(time)} samples. Allowed: 2 or more.")
    time = time - time[0]
    if seconds is not None and seconds < time[-1]:
        kept = np.append(time[time < seconds], seconds)
        time, volts = kept, np.interp(kept, time, volts)
    if len(time) > _MOST_SAMPLES:
        raise SpecError(
            f"{recording} has {len(time):,} samples. Allowed: {_MOST_SAMPLES:,}. "
            "--duration plays only the start."
        )
    if (missing := np.isnan(volts)).any():
        raise SpecError(f"{recording}: the sample at {time[missing][0]:g} s is marked as missing.")
    if (past := abs(volts) > most_volts).any():
        raise SpecError(
            f"{recording}: {volts[past][0]:g} V at {time[past][0]:g} s is past the supply. "
            "If it is in millivolts, give --unit mV."
        )
    return np.column_stack([time, volts])


def _read(path: Path, given: Given) -> tuple[Floats, Floats]:
    try:
        if header := wfdb_header(path):
            return read_wfdb(header, given)
        if path.exists() and not path.is_file():
            raise ValueError("it is not an ordinary file")
        return (read_edf if path.suffix.lower() in (".edf", ".bdf") else read_table)(path, given)
    except OSError as error:
        raise SpecError(f"cannot read {error.filename or path}: {error.strerror}.") from None
    except ValueError as error:
        raise SpecError(
            f"{path}{',' if str(error).startswith('line ') else ':'} {error}."
        ) from None
