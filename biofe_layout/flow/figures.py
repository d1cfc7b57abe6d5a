"""A build's figures: a cell's from its closed forms, an amplifier's from the solver."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from biofe_layout.errors import CircuitError
from biofe_layout.generator import Design
from biofe_layout.parallel import each, one_thread, usual_jobs
from biofe_layout.prediction import amplifier, explanation
from biofe_layout.prediction.bench import Bench, Environment
from biofe_layout.prediction.netlists import named_after, read_network
from biofe_layout.prediction.operating import OperatingPoint, operating_point
from biofe_layout.prediction.physical import Figures, Physical
from biofe_layout.solver.network import Network


def figure_names(design: Design) -> list[str]:
    solved: list[str] = []
    if isinstance(design.figures, Bench):
        has_paths = design.figures.probes.feedback
        solved = [*amplifier.FIGURES, *(amplifier.OPEN_LOOP_FIGURES if has_paths else ())]
    closed_forms = design.beside if isinstance(design.figures, Bench) else design.figures
    found = closed_forms(Physical())
    return [*solved, *(key for key, value in found.items() if isinstance(value, int | float))]


def network(folder: Path, name: str, extracted: bool) -> Network:
    schematic = read_network(folder / f"{name}.spice", name)
    if not extracted:
        return schematic
    return named_after(read_network(folder / f"{name}.pex.spice", name), schematic)


@dataclass(frozen=True)
class Predicted:
    figures: Figures = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    """Why there are no figures."""
    analysis: amplifier.Analysis | None = None
    response: Mapping[str, Sequence[float]] = field(default_factory=dict)
    operating_point: OperatingPoint = field(default_factory=OperatingPoint)


@one_thread()
def predicted(
    design: Design, folder: Path, name: str, outside: Environment, physical: Physical | None = None
) -> Predicted:
    """Of a typical chip: its layout, or with no `physical` its schematic."""
    if not isinstance(design.figures, Bench):
        return Predicted(design.figures(physical or Physical()))
    try:
        whole, bench = network(folder, name, physical is not None), design.figures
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
