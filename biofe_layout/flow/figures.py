"""A build's figures: a cell's from its closed forms, an amplifier's from the solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from biofe_layout.analysis.figures import amplifier, explanation
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.environment import Environment
from biofe_layout.analysis.figures.netlists import network
from biofe_layout.analysis.figures.operating import OperatingPoint, operating_point
from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.errors import CircuitError
from biofe_layout.library.generator import Design
from biofe_layout.parallel import each, one_thread, usual_jobs


@dataclass(frozen=True)
class Predicted:
    figures: Figures = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    """Why there are no figures."""
    analysis: amplifier.Analysis | None = None
    response: Mapping[str, Sequence[float]] = field(default_factory=dict)
    operating_point: OperatingPoint = field(default_factory=OperatingPoint)


def predicted(
    design: Design, folder: Path, name: str, outside: Environment, physical: Physical | None = None
) -> Predicted:
    """Of a typical chip: its layout, or with no `physical` its schematic."""
    if not isinstance(design.figures, Bench):
        return Predicted(design.figures(physical or Physical()))
    return _solved(design, design.figures, folder, name, outside, physical)


@one_thread()
def _solved(
    design: Design, bench: Bench, folder: Path, name: str, outside: Environment,
    physical: Physical | None,
) -> Predicted:  # fmt: skip
    try:
        whole = network(folder, name, physical is not None, bench)
        found = amplifier.analyse(whole, bench.within(outside))
        figures = found.figures() | design.beside(physical or Physical())
        if physical and design.settings:
            others = [setting.within(outside) for setting in design.settings if setting != bench]
            rows = each(lambda setting: found.on(setting).figures(), others, usual_jobs())
            rows.insert(design.settings.index(bench), figures)
            figures = figures | design.by_setting(rows)
        point = operating_point(found.steady)
        return Predicted(figures, [], found, explanation.response(found), point)
    except CircuitError as error:
        return Predicted({}, [f"{'layout' if physical else 'schematic'}: {error}"])
