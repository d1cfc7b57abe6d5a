"""An amplifier's verdict: whether it works at every corner, and how far its figures spread."""

from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from biofe_layout.errors import CircuitError
from biofe_layout.flow import targets
from biofe_layout.flow.spec import Spec
from biofe_layout.flow.targets import Targets
from biofe_layout.parallel import each, usual_jobs
from biofe_layout.prediction import faults, health
from biofe_layout.prediction.amplifier import Analysis, analyse
from biofe_layout.prediction.bench import Bench, Environment, Setting
from biofe_layout.prediction.cases import Case, Ranges, in_words
from biofe_layout.prediction.physical import Figures
from biofe_layout.solver.network import Network

Row = dict[str, Any]
"""A case as it is described, its `faults`, and its figures or else the `error` that left none."""
RunAll = Callable[[Callable[[Case], Row], Sequence[Case]], list[Row]]
_MOST_SETTINGS = 4
# A row's key for which of these three it finds so near a fault that all should be tried.
_NEAR, _CASES, _SETTINGS, _POWER_UPS = "near", "cases", "settings", "power-ups"
_LEEWAY, _POWER_UP_LEEWAY = 0.92, 0.6


@dataclass(frozen=True)
class Chip:
    network: Network
    meant: Setting
    """The one that its figures and targets are for."""
    others: dict[int, Setting] = field(default_factory=dict)
    """By their number, the other settings that can be the worst."""
    solve: Callable[..., Analysis] = analyse
    has_mismatch: bool = False

    def within(self, outside: Environment) -> "Chip":
        def moved(setting: Setting) -> Setting:
            return replace(setting, bench=setting.bench.within(outside))

        others = {k: moved(setting) for k, setting in self.others.items()}
        return replace(self, meant=moved(self.meant), others=others)


def settings_of(spec: Spec) -> Sequence[Setting]:
    return spec.generator.settings(spec.parameters) if spec.generator.settings else ()


def chip_of(spec: Spec, network: Network, bench: Bench) -> Chip:
    """With the pins, the supply and the environment as the `bench` has them."""

    def levels(bench: Bench) -> list[bool]:
        waves = {**bench.drive, **bench.probes.held(bench)}.values()
        return [wave > 0 for wave in waves if isinstance(wave, int | float)]

    settings = settings_of(spec)
    meant = next((s for s in settings if levels(s.bench) == levels(bench)), settings[-1])
    # Of many gain codes, the first and the last are the worst.
    numbers = range(len(settings)) if len(settings) <= _MOST_SETTINGS else (0, len(settings) - 1)
    others = {
        k: replace(settings[k], bench=settings[k].bench.scaled(bench.high / meant.bench.high))
        for k in numbers
        if settings[k] is not meant
    }
    return Chip(network, replace(meant, bench=bench), others).within(bench.environment)


def at_case(chip: Chip, started: Collection[Case], switched: Collection[Case], case: Case) -> Row:
    """If the case is among `started` it is also powered up, and if among `switched` it is judged
    in its other settings too."""
    row: Row = case.described(chip.meant.bench.high) | {"faults": [], _NEAR: []}

    def judged(found: Analysis, setting: Setting, where: str = "") -> Figures:
        figures = found.figures(typical=not chip.has_mismatch)
        lines = faults.of_figures(figures, setting)
        is_tight = health.least_room(found.steady, found.bench.probes) * _LEEWAY < 1
        if is_tight or faults.of_figures(figures, setting, _LEEWAY):
            row[_NEAR].append(_SETTINGS if where else _CASES)
        if case in started and not lines:
            left, words = faults.of_power_up(found, figures, setting)
            lines += [words] * (left > 1)
            row[_NEAR] += [_POWER_UPS] * (left > _POWER_UP_LEEWAY)
        row["faults"] += (where + line for line in lines)
        return figures

    try:
        usual = chip.solve(chip.network, chip.meant.bench.scaled(case.factor), case.conditions)
        row |= judged(usual, chip.meant)
    except CircuitError as error:
        return row | {"error": str(error), "faults": [str(error)]}
    for k, setting in chip.others.items() if case in switched else ():
        try:
            judged(usual.on(setting.bench.scaled(case.factor)), setting, f"in setting {k}, ")
        except CircuitError as error:
            row["faults"].append(f"in setting {k}, {error}")
    return row


def outside_cause(chip: Chip, case: Case) -> str:
    """Of a chip that fails there."""
    return faults.outside_cause(
        chip.meant.bench.environment,
        lambda outside: not at_case(chip.within(outside), [case], [case], case)["faults"],
    )


@dataclass(frozen=True)
class Table:
    rows: list[Row] = field(default_factory=list)
    """The first is the typical chip's."""
    cause: str = ""
    """What in its environment makes it fail, if anything does."""

    @property
    def faults(self) -> list[str]:
        """A sentence for each kind of fault, at the first case that has it."""
        kinds = defaultdict(list)
        for row in self.rows:
            for line in row["faults"]:
                kind = tuple(word for word in line.split()[:6] if word.isalpha() and word.islower())
                kinds[kind].append(f"at {in_words(row)}: {line}")
        lines = [
            first + f" Likewise in {len(rest)} more of {len(self.rows)} cases." * bool(rest)
            for first, *rest in kinds.values()
        ]
        return [f"{self.cause}. With it, {lines[0]}", *lines[1:]] if self.cause else lines

    @property
    def solved(self) -> list[Row]:
        return [row for row in self.rows if "error" not in row]

    @property
    def typical(self) -> Figures:
        others = {*Case().described(0), "faults", "error"}
        return {key: value for key, value in self.rows[0].items() if key not in others}

    def spread(self, typical: Figures) -> dict[str, dict[str, float]]:
        found = {}
        for key, value in typical.items():
            if isinstance(value, float) and any(key in row for row in self.rows):
                values = [value, *(row[key] for row in self.solved)]
                found[key] = {"min": min(values), "typical": value, "max": max(values)}
        return found


def _here(job: Callable[[Case], Row], cases: Sequence[Case]) -> list[Row]:
    return each(job, cases, usual_jobs())


def table(
    chip: Chip, ranges: Ranges, wanted: Targets, whole: bool = False, run_all: RunAll = _here
) -> Table:
    """Unless the `whole` is asked for, it begins with the cases that can be the worst. It goes on
    to the rest only if those leave a fault or a target near enough for another case to decide."""
    cases, rows = ranges.cases(), dict[Case, Row]()

    def solve(some: Sequence[Case], started: Collection[Case], switched: Collection[Case]) -> None:
        # The long jobs go first, so that no core waits at the end.
        order = sorted(some, key=lambda case: (case not in started, case not in switched))
        rows.update(
            zip(order, run_all(partial(at_case, chip, started, switched), order), strict=True)
        )

    if whole:
        solve(cases, cases, cases)
    else:
        solve(ranges.likeliest(), ranges.slowest(), ranges.hardest())
        near = {what for row in rows.values() for what in row[_NEAR]}
        near |= {_CASES} if targets.is_near(wanted, list(rows.values())) else set()
        if near and not any(row["faults"] for row in rows.values()):
            started = cases if _POWER_UPS in near else ()
            switched = cases if near - {_CASES} else ()
            done = ranges.slowest() if started or switched else rows
            solve([case for case in cases if case not in done], started, switched)
    failing = next((case for case in cases if case in rows and rows[case]["faults"]), None)
    kept = [{k: v for k, v in rows[case].items() if k != _NEAR} for case in cases if case in rows]
    return Table(kept, outside_cause(chip, failing) if failing else "")
