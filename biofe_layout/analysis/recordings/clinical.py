"""Recordings in EDF, BDF and WFDB. Faults are ValueErrors."""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.recordings.given import Given
from biofe_layout.analysis.recordings.titles import volts_of
from biofe_layout.errors import ToolError


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    """The libraries meet a damaged file with any error at all, or with only a warning."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UserWarning)
        # A recorder that was not stopped in order leaves the count open, and nothing is lost.
        warnings.filterwarnings("ignore", ".* header indicates -1 data")
        try:
            yield
        except (FileNotFoundError, PermissionError):
            raise
        except Exception as error:
            cause = str(error).split(". ")[0].rstrip(".")
            raise ValueError(f"it is cut short, or is not valid {kind}: {cause}") from None


def read_edf(path: Path, given: Given) -> tuple[Floats, Floats]:
    import edfio

    with path.open("rb") as file:
        is_bdf = file.read(1) == b"\xff"
    kind = "BDF" if is_bdf else "EDF"
    with _parsing(kind):
        record = (edfio.read_bdf if is_bdf else edfio.read_edf)(path, header_encoding="latin-1")
        names, is_continuous = record.labels, record.is_continuous
        units = [signal.physical_dimension for signal in record.signals]
    if not is_continuous:
        raise ValueError("it has gaps in time. Export one continuous stretch")
    k, scale = _channel(names, units, given)
    with _parsing(kind):
        values, hertz = record.signals[k].data, record.signals[k].sampling_frequency
    return _timed(scale * values, hertz, given)


def wfdb_header(path: Path) -> Path | None:
    """A record is named by its header, by its signal file, or by their stem."""
    if path.suffix == ".hea":
        return path
    header = path.with_suffix(".hea") if path.suffix == ".dat" else Path(f"{path}.hea")
    return header if header.is_file() else None


def read_wfdb(header: Path, given: Given) -> tuple[Floats, Floats]:
    try:
        import wfdb
    except ImportError:
        raise ToolError(f"{header} is WFDB, which needs: pip install wfdb") from None

    name = str(header.absolute().with_suffix(""))
    with _parsing("WFDB"):
        record = wfdb.rdrecord(name, smooth_frames=False)
        names, units = ([text or "" for text in row] for row in (record.sig_name, record.units))
        # The library drops what is not ASCII, and so would read microvolts as volts.
        is_plain = all(
            line.isascii() or line.lstrip().startswith(b"#")
            for line in header.read_bytes().splitlines()
        )
    k, scale = _channel(names, units if is_plain else ["not ASCII"] * len(units), given)
    return _timed(scale * record.e_p_signal[k], record.fs * record.samps_per_frame[k], given)


def _channel(names: Sequence[str], units: Sequence[str], given: Given) -> tuple[int, float]:
    if not names:
        raise ValueError("it holds no signal")
    voltages = [k for k, unit in enumerate(units) if volts_of(unit)]
    k = given.chosen(names, voltages or range(len(names)))
    doubt = f"the unit of {names[k]} is {units[k] or 'not stated'}"
    return k, given.scale(volts_of(units[k]), doubt)


def _timed(volts: Floats, hertz: float, given: Given) -> tuple[Floats, Floats]:
    if not hertz > 0:
        raise ValueError(f"its sample rate is {hertz:g} Hz")
    given.require_rate(hertz)
    return np.arange(len(volts)) / float(hertz), volts
