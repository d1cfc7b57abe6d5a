"""Many builds, and one table."""

import csv
import hashlib
import io
import json
import math
import os
import tempfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from importlib.metadata import version
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any

import yaml

from biofe_layout.errors import SpecError, unknown
from biofe_layout.flow.build import build
from biofe_layout.flow.cluster import Failure, as_finished
from biofe_layout.flow.folder.records import Entry
from biofe_layout.flow.folder.staging import Place, write_texts
from biofe_layout.flow.outcome import Outcome
from biofe_layout.library.spec import Spec, Target, load_spec
from biofe_layout.parallel import MOST_JOBS, Progress, usual_jobs
from biofe_layout.process.units import whole
from biofe_layout.report import plots

Row = dict[str, Any]
_MOST_POINTS = 10_000
_NOISE, _POWER, _AREA = "noise_rms_v", "power_w", "area_um2"


@dataclass(frozen=True)
class Sweep(Outcome):
    """`rows` are those of sweep.csv in `folder`."""

    folder: Path
    rows: list[Row]

    @property
    def problems(self) -> list[str]:
        """A sentence for each point that failed a check, missed a target or was not built."""
        return [f"point {row['point']}: {row['problem']}" for row in self.rows if row["problem"]]

    def _repr_svg_(self) -> str:
        """What Jupyter shows."""
        return (self.folder / "sweep.svg").read_text(encoding="utf-8")


def sweep(
    target: Target,
    over: Mapping[str, Iterable[object]],
    output: str | PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    force: bool = False,
    progress: Progress = lambda *_: None,
) -> Sweep:
    """Build a preset or spec with every combination of the parameters' values in `over`.

    The builds run in `jobs` processes, or on the Dask cluster at `scheduler`. Each result is kept
    in `output`, `out/NAME_sweep` by default, and is not built again by a later sweep there. With
    `force` it may replace files that are not its own.
    """
    base = load_spec(target)
    if base.own:
        raise SpecError(
            f"{base.name} is a fixed circuit, and only an installed generator has parameters to "
            "sweep. Build each version of it by itself."
        )
    jobs = whole("jobs", usual_jobs() if jobs is None else jobs, 1, MOST_JOBS)
    points, folder = _points(base, over), Path(output or f"out/{base.name}_sweep")
    specs = [_resolved(target, point) for point in points]
    if all(isinstance(spec, Failure) for spec in specs):
        raise SpecError(next(spec.cause for spec in specs if isinstance(spec, Failure)))

    texts = dict.fromkeys(spec.to_yaml() for spec in specs if isinstance(spec, Spec))
    # A point is named after its spec, so those of any earlier sweep may stay.
    place = Place(folder, "sweep", force, subject="points")
    place.require_access(["sweep.csv", "sweep.svg"])
    earlier = place.written()
    found: dict[str, Row | Failure] = {t: row for t in texts if (row := _kept(folder, earlier, t))}
    waiting = [text for text in texts if text not in found]
    if waiting:
        progress("builds", 0.0)
        with as_finished(_built, waiting, jobs, scheduler) as finished:
            for done, (k, result) in enumerate(finished, 1):
                found[waiting[k]] = result
                name = _file(waiting[k])
                # A point that was edited is neither trusted nor replaced.
                is_free = force or not os.path.lexists(folder / name)
                if is_free and not isinstance(result, Failure):
                    with place.staged() as stage:
                        write_texts(stage, {name: json.dumps(result)})
                progress("builds", done / len(waiting))

    rows = [
        _row(k, point, spec, found[spec.to_yaml()] if isinstance(spec, Spec) else spec)
        for k, (point, spec) in enumerate(zip(points, specs, strict=True), 1)
    ]
    _mark_front(rows)
    with place.staged() as stage:
        write_texts(stage, {"sweep.csv": _csv(rows), "sweep.svg": _plot(rows, list(points[0]))})
    return Sweep(folder, rows)


def _points(base: Spec, over: Mapping[str, Iterable[object]]) -> list[Row]:
    known, values = base.generator.parameters.model_fields, dict[str, list[object]]()
    for written, given in over.items():
        key = written.strip().lower()
        if key not in known:
            raise SpecError(unknown(f"parameter of {base.generator.name}", key, known))
        if key in values:
            raise SpecError(f"over: {key} is given twice.")
        values[key] = [] if isinstance(given, str) or not isinstance(given, Iterable) else [*given]
        if not values[key]:
            raise SpecError(f"over: {key} has no list of values.")
    count = math.prod(map(len, values.values())) if values else 0
    if not 1 <= count <= _MOST_POINTS:
        raise SpecError(f"over: that makes {count:,} points. Allowed: 1 to {_MOST_POINTS:,}.")
    return [dict(zip(values, point, strict=True)) for point in product(*values.values())]


def _resolved(target: Target, point: Row) -> Spec | Failure:
    try:
        return load_spec(target, point)
    except SpecError as error:
        return Failure(str(error))


def _file(spec: str) -> str:
    digest = hashlib.sha256(f"{version('biofe-layout')}\n{spec}".encode()).hexdigest()
    return f"points/{digest[:20]}.json"


def _kept(folder: Path, earlier: Entry, spec: str) -> Row | None:
    name = _file(spec)
    return json.loads((folder / name).read_bytes()) if earlier.is_intact(folder, name) else None


def _built(spec: str) -> Row:
    """Only the spec's text goes to a worker, and only this row comes back."""
    with tempfile.TemporaryDirectory() as scratch:
        made = build(yaml.safe_load(spec), scratch, datasheet=False)
    figures = made.report["predicted"]["layout"] | {_AREA: made.report[_AREA]}
    # Past these digits, two machines may differ.
    numbers = {k: float(f"{v:.6g}") for k, v in figures.items() if isinstance(v, int | float)}
    return {"problem": " ".join(made.problems[:3]), **numbers}


def _row(number: int, point: Row, spec: Spec | Failure, result: Row | Failure) -> Row:
    if isinstance(spec, Spec):
        point = {key: getattr(spec.parameters, key) for key in point}
    figures = {"problem": " ".join(result.cause.split())} if isinstance(result, Failure) else result
    return {"point": number, **point, "on_front": False, **figures}


def _costs(rows: Sequence[Row]) -> list[str]:
    return [key for key in (_NOISE, _POWER, _AREA) if any(key in row for row in rows)]


def _mark_front(rows: Sequence[Row]) -> None:
    """Of the sound points, those that no other beats in noise, power and area at once."""
    sound = [row for row in rows if not row["problem"]]
    keys, front = _costs(sound), list[list[float]]()
    for row in sorted(sound, key=lambda row: [row[key] for key in keys]):
        costs = [row[key] for key in keys]
        beaten = (other != costs and all(map(float.__le__, other, costs)) for other in front)
        row["on_front"] = not any(beaten)
        front += [costs] * row["on_front"]


def _csv(rows: Sequence[Row]) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(
        text, list({key: 0 for row in rows for key in row}), lineterminator="\n"
    )
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue()


def _plot(rows: Sequence[Row], swept: Sequence[str]) -> str:
    """A cell has no noise or power, so its first figure is drawn against its area."""
    built = [row for row in rows if _AREA in row]
    figures = [k for row in built for k in row if k not in ("point", "on_front", "problem", *swept)]
    across, up = (_POWER, _NOISE) if _POWER in figures else (_AREA, next(iter(figures), _AREA))
    return plots.front([row for row in built if across in row and up in row], across, up, _AREA)
