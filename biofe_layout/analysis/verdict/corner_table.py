"""An amplifier's verdict: whether it works at every corner, and how far its figures spread."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

from biofe_layout.analysis.figures import health
from biofe_layout.analysis.figures.amplifier import Analysis, analyse
from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.environment import Environment
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.verdict import faults, large_signal, targets
from biofe_layout.analysis.verdict.corners import Case, Ranges, in_words
from biofe_layout.analysis.verdict.targets import Targets
from biofe_layout.errors import CircuitError
from biofe_layout.parallel import each, usual_jobs
from biofe_layout.process.units import exceeds

Row = dict[str, Any]
"""A case as it is described, its `faults`, and its figures or else the `error` that left none."""
RunAll = Callable[[Callable[[Case], Row], Sequence[Case]], list[Row]]
_MOST_SETTINGS = 4
# A row's key for whether it would fail if each limit were this share of what it is.
_IS_NEAR, _LEEWAY = "is_near", 0.92


@dataclass(frozen=True)
class Chip:
    network: Network
    meant: Setting
    """The one that its figures and targets are for."""
    others: dict[int, Setting] = field(default_factory=dict)
    """By their number, the other settings that can be the worst."""
    solve: Callable[..., Analysis] = analyse
    has_mismatch: bool = False

    @classmethod
    def on(cls, bench: Bench, network: Network, settings: Sequence[Setting]) -> "Chip":
        """With the pins, the supply and the environment as the `bench` has them."""

        if not settings:
            return cls(network, Setting(bench))
        settings = [replace(s, bench=s.bench.joining(network.joined)) for s in settings]

        def levels(bench: Bench) -> list[bool]:
            waves = {**bench.drive, **bench.probes.held(bench)}.values()
            return [wave > 0 for wave in waves if isinstance(wave, int | float)]

        meant = next((s for s in settings if levels(s.bench) == levels(bench)), settings[-1])
        # Of many gain codes, the first and the last are the worst.
        count = len(settings)
        others = {
            k: replace(settings[k], bench=settings[k].bench.scaled(bench.high / meant.bench.high))
            for k in (range(count) if count <= _MOST_SETTINGS else (0, count - 1))
            if settings[k] is not meant
        }
        return cls(network, replace(meant, bench=bench), others).within(bench.environment)

    def gauged(self, conditions: Conditions = TYPICAL) -> Setting:
        """What it is meant to give. If nothing says, it is what a small signal gives at its pins,
        where that can be solved."""
        bench = self.meant.bench
        if not math.isnan(self.meant.gain_db) or not bench.inputs:
            return self.meant
        try:
            found = analyse(self.network, bench, conditions)
        except CircuitError:
            return self.meant
        shares = {node: share for node, (share, _) in bench.input_nodes.items()}
        gain, figures = abs(found.from_pins(shares, bench.f_test)), found.figures(typical=False)
        band = figures.get("unity_gain_hz" if bench.feedback else "f_high_hz", math.nan)
        return Setting(found.bench, decibels(gain) if found.amplifies else 0.0, band)

    def within(self, outside: Environment) -> "Chip":
        def moved(setting: Setting) -> Setting:
            return replace(setting, bench=setting.bench.within(outside))

        others = {k: moved(setting) for k, setting in self.others.items()}
        return replace(self, meant=moved(self.meant), others=others)


@dataclass(frozen=True)
class Depth:
    """The cases at which more is done than to solve the bench's setting."""

    started: Collection[Case] = ()
    """It is powered up."""
    switched: Collection[Case] = ()
    """Its other settings are solved."""
    both: Collection[Case] = ()
    """Those are powered up too."""
    played: Mapping[Case, large_signal.Stimuli] = field(default_factory=dict)
    """It is given these in transients."""

    @classmethod
    def usual(cls, ranges: Ranges) -> "Depth":
        return cls(ranges.slowest(), ranges.hardest(), ranges.slowest()[:1])

    @classmethod
    def full(cls, cases: Collection[Case]) -> "Depth":
        return cls(cases, cases, cases)


def at_case(chip: Chip, depth: Depth, case: Case) -> Row:
    row: Row = case.described(chip.meant.bench.high) | {"faults": [], _IS_NEAR: False}

    def judged(found: Analysis, setting: Setting, is_started: bool, where: str = "") -> Figures:
        figures = found.figures(typical=not chip.has_mismatch)
        lines = faults.of_chip(found, figures, setting)
        if is_started:
            lines = faults.with_power_up(lines, found, figures, setting)
        row["faults"] += (where + line for line in lines)
        return figures

    probes = chip.meant.bench.probes
    if probes.loops and exceeds(row["supply_v"], most := probes.most_supply):
        row["faults"].append(f"the supply overstresses its transistors, which take {most} V.")
    try:
        usual = chip.solve(chip.network, chip.meant.bench.scaled(case.factor), case.conditions)
        row |= judged(usual, chip.meant, case in depth.started)
        if stimuli := depth.played.get(case):
            row |= large_signal.figures(usual.network, usual.bench, case.conditions, stimuli)
    except CircuitError as error:
        return row | {"error": str(error), "faults": [*row["faults"], str(error)]}
    is_tight = health.least_room(usual.steady, usual.bench.probes) * _LEEWAY < 1
    row[_IS_NEAR] = is_tight or bool(faults.of_figures(row, chip.meant, _LEEWAY))
    for k, setting in chip.others.items() if case in depth.switched else ():
        try:
            other = usual.on(setting.bench.scaled(case.factor))
            judged(other, setting, case in depth.both, f"in setting {k}, ")
        except CircuitError as error:
            row["faults"].append(f"in setting {k}, {error}")
    return row


def outside_cause(chip: Chip, case: Case) -> str:
    """Of a chip that fails there."""
    return faults.outside_cause(
        chip.meant.bench.environment,
        lambda outside: not at_case(chip.within(outside), Depth.full([case]), case)["faults"],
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
            if isinstance(value, float) and sum(key in row for row in self.rows) > (
                key in large_signal.FIGURES
            ):
                values = [value, *(row[key] for row in self.solved if key in row)]
                found[key] = {"min": min(values), "typical": value, "max": max(values)}
        return found


def _here(job: Callable[[Case], Row], cases: Sequence[Case]) -> list[Row]:
    return each(job, cases, usual_jobs())


def table(
    chip: Chip, ranges: Ranges, wanted: Targets, whole: bool = False, run_all: RunAll = _here
) -> Table:
    """Unless the `whole` is asked for, it begins with the cases that can be the worst. It goes on
    to the rest only if those leave a fault or a target near enough for another case to decide."""
    cases, depth, rows = ranges.cases(), Depth.usual(ranges), dict[Case, Row]()
    if not chip.meant.bench.probes.loops:
        # Nothing tells which cases are the worst for an unknown circuit.
        whole, depth = True, depth if chip.meant.bench.f_chop else Depth.full(cases)
        depth = replace(depth, started=[cases[0], *depth.started])
    if named := large_signal.among(dict(wanted)):
        meant, everywhere = chip.gauged(), {k: t for k, t in named.items() if "at" not in t}
        typical, elsewhere = (large_signal.Stimuli.of(x, meant) for x in (named, everywhere))
        played = dict.fromkeys(cases * bool(everywhere), elsewhere)
        depth = replace(depth, played=played | {cases[0]: typical})

    def solve(some: Sequence[Case]) -> None:
        # The long jobs go first, so that no core waits at the end.
        order = sorted(some, key=lambda c: (c not in depth.both, c not in depth.switched))
        rows.update(zip(order, run_all(partial(at_case, chip, depth), order), strict=True))

    solve(cases if whole else ranges.likeliest())
    first = list(rows.values())
    is_near = any(row[_IS_NEAR] for row in first) or targets.is_near(wanted, first)
    if is_near and not any(row["faults"] for row in first):
        solve([case for case in cases if case not in rows])
    failing = next((case for case in cases if case in rows and rows[case]["faults"]), None)
    kept = [{k: v for k, v in rows[c].items() if k != _IS_NEAR} for c in cases if c in rows]
    return Table(kept, outside_cause(chip, failing) if failing else "")
