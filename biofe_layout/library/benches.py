"""Reads the `bench` of a spec or of a report."""

from collections.abc import Mapping, Sequence
from typing import Any

from biofe_layout.analysis.figures import drives
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.probes import Probes
from biofe_layout.errors import SpecError, unknown
from biofe_layout.process.units import format_quantity

KEYS = (
    "supplies", "drive", "inputs", "outputs", "feedback", "input_cm", "f_chop", "f_test", "settle",
    "noise_band", "other_inputs", "right_leg",
)  # fmt: skip
_POSITIVE = ("f_chop", "f_test", "settle")


def bench_of(
    document: Mapping[str, Any], pins: Sequence[str], probes: Probes | None = None
) -> Bench:
    """For a circuit with these `pins`, which the document may spell in any case."""
    if not isinstance(document, Mapping):
        raise SpecError(f"bench: {str(document)[:40]} is not a mapping of {', '.join(KEYS)}.")
    try:
        bench = Bench(**_given(document), probes=probes or Probes()).on_pins(pins)
        if not bench.probes.loops:
            _require_consistent(bench)
    except SpecError as error:
        raise SpecError(f"bench.{error}") from None
    return bench


def _given(document: Mapping[str, Any]) -> dict[str, Any]:
    given: dict[str, Any] = {}
    for written, value in document.items():
        key = str(written).strip().lower()
        if key not in KEYS:
            raise SpecError(unknown("key", written, KEYS))
        if key in given:
            raise SpecError(f"{written} is given twice.")
        # A `Bench` takes zero to mean the default, and a document must not.
        if key in _POSITIVE and value is not None and not value:
            raise SpecError(f"{key}: it must be above zero. Leave it out for the default.")
        given[key] = value
    return {"supplies": {}} | {key: value for key, value in given.items() if value is not None}


def _require_consistent(bench: Bench) -> None:
    if bench.f_chop and not any(map(drives.hertz, bench.drive.values())):
        raise SpecError("f_chop: no pin has a clock. Add one to drive, as clk: {clock: 10 kHz}.")
    if bench.f_chop and bench.inputs and bench.f_test >= bench.f_chop / 2:
        half = format_quantity(bench.f_chop / 2, "Hz")
        raise SpecError(f"f_test: the clock would alias it. Allowed: under {half}, half of f_chop.")
    if bench.settle < bench.last_move:
        last = format_quantity(bench.last_move, "s")
        raise SpecError(f"settle: it comes before the drive's last point, at {last}.")
