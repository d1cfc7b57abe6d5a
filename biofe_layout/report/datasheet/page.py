"""report.html: one file that needs no network."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from importlib.resources import files
from typing import Any

from jinja2 import Environment, FileSystemBytecodeCache, PackageLoader, StrictUndefined

from biofe_layout import caches
from biofe_layout.analysis.figures.bench import INPUTS
from biofe_layout.analysis.figures.drives import is_current
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import CORNERS
from biofe_layout.library.generator import Generator
from biofe_layout.process.units import format_quantity, unit_of_figure
from biofe_layout.report import plots
from biofe_layout.report.datasheet import standards
from biofe_layout.report.words import TITLES, figure, main_figures, quantity, title, without_keys

_WORST = 8


@dataclass(frozen=True)
class Study:
    """What is known of a circuit on its bench beyond its figures."""

    responses: Mapping[str, Mapping[str, Sequence[float]]]
    loops: Mapping[str, Mapping[str, float]]
    shares: Mapping[str, Mapping[str, float]]
    cases: Sequence[Mapping[str, Any]]
    samples: Mapping[str, Floats]
    ratings: Mapping[str, float | None] = field(default_factory=dict)
    estimated_yield: float = 0.0
    draws: int = 0
    """Only an amplifier with probes has these three."""
    operating_point: Mapping[str, Any] = field(default_factory=dict)


def _parameter(generator: Generator, value: Any, name: str) -> str:
    if isinstance(value, list):
        return figure(value, f"{name}_hz")
    unit = generator.unit_of(name) if name in generator.parameters.model_fields else ""
    return quantity(value, unit) if unit else figure(value, "")


def _plots(study: Study) -> dict[str, list[str]]:
    def by_corner(key: str) -> dict[str, list[float | None]]:
        return {c: [row.get(key) for row in study.cases if row["corner"] == c] for c in CORNERS}

    margin = ["phase_margin_deg"] * (not study.ratings)
    corners = (
        plots.by_case(title(key), by_corner(key), unit_of_figure(key))
        for key in main_figures(study.cases[0], "f_low_hz", "cmrr_db", *margin)
        if study.cases[0].get(key)
    )
    draws = (plots.histogram(title(k), v, unit_of_figure(k)) for k, v in study.samples.items())
    return {"response": plots.responses(study.responses), "corners": [*corners], "draws": [*draws]}


def load(environment: Mapping[str, Any]) -> str:
    """What is on each output, in words."""
    ohms = environment["load_resistance"]
    resistor = quantity(ohms, "Ω") if ohms else "no resistor"
    return f"{quantity(environment['load'], 'F')} and {resistor}"


def drives(bench: Mapping[str, Any] | None) -> dict[str, str]:
    """How the bench drives each pin, in words."""

    def words(wave: Any) -> str:
        if is_current(wave):
            return f"{format_quantity(wave['current'], 'A')} into it"
        if isinstance(wave, Mapping):
            return f"a clock of {format_quantity(wave['clock'], 'Hz')}"
        if isinstance(wave, list):
            span = format_quantity(wave[-1][0], "s", 2)
            return f"{words(wave[0][1])} for {span}, then {words(wave[-1][1])}"
        return format_quantity(wave, "V")

    if not bench:
        return {}
    inputs = bench.get("inputs", INPUTS)
    others = (pin for pins in bench.get("other_inputs", ()) for pin in pins)
    waves = {
        **dict.fromkeys([*inputs, *others], bench["input_cm"]),
        **bench["supplies"],
        **bench["drive"],
    }
    found = {pin: words(wave) for pin, wave in waves.items()}
    if leg := bench.get("right_leg"):
        on_body = {pin for pin in waves if pin not in {**bench["supplies"], **bench["drive"]}}
        found |= dict.fromkeys([*on_body, leg], "an electrode")
    return found | ({inputs[1]: "fed back from the output"} if bench.get("feedback") else {})


def _worst(entries: Sequence[Mapping[str, Any]], key: str) -> list[Mapping[str, Any]]:
    return sorted((e for e in entries if key in e), key=lambda e: -abs(e[key]))[:_WORST]


def datasheet(
    report: Mapping[str, Any],
    problems: Sequence[str],
    generator: Generator,
    layout: Mapping[str, Any],
    sheets: Mapping[str, str],
    study: Study | None,
) -> str:
    """`sheets` are SVG pictures by name."""
    folder = caches.writable_folder()
    environment = Environment(
        loader=PackageLoader(__name__.rpartition(".")[0], "."),
        bytecode_cache=FileSystemBytecodeCache(str(folder)) if folder else None,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
    )
    environment.filters |= {"figure": figure, "quantity": quantity, "worst": _worst, "load": load}
    environment.filters |= {"title": title, "without_keys": without_keys}
    environment.filters["parameter"] = partial(_parameter, generator)
    style, viewer = (
        (files(__package__) / name).read_text(encoding="utf-8")
        for name in ("datasheet.css", "viewer.js")
    )
    return environment.get_template("datasheet.html").render(
        report=report,
        order=list(TITLES),
        problems=problems,
        generator=generator,
        layout=layout,
        sheets=sheets,
        study=study,
        drives=drives(report.get("bench")),
        standards=standards.compared(report) if generator.is_for_electrodes else [],
        plots=_plots(study) if study else {},
        style=style,
        viewer=viewer,
    )
