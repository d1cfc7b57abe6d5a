"""The sizing's loop: lay out, judge the layout, and choose again."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.ngspice.transistor_tier import confirmed
from biofe_layout.analysis.verdict.corners import in_words
from biofe_layout.errors import BiofeError, CircuitError
from biofe_layout.flow.steps import Layout, lay_out, size
from biofe_layout.library.spec import Spec
from biofe_layout.parallel import Progress
from biofe_layout.sizing.choice import Choice

_MOST_ROUNDS = 5
# Another layout is drawn only if it should save this share of the cost, or of the miss.
_WORTH_A_ROUND = 0.05
_TYPICAL, _CONFIRMED = "", "in the transistor tier"


@dataclass(eq=False)
class Round:
    choice: Choice
    spec: Spec
    estimate: Figures
    layout: Layout | BiofeError
    seen: dict[str, Figures] = field(default_factory=dict)
    """The layout's figures, by the words for their conditions."""
    broken: list[str] = field(default_factory=list)
    """Conditions under which it does not work, and why."""

    def rank(self) -> tuple[float, int, float, float]:
        """The least is the best."""
        if not self.seen:
            return 1 + isinstance(self.layout, BiofeError), 0, 0, 0
        missed = sum(max(0, *map(aim.excess, self.seen.values())) for aim in self.choice.aims)
        figures = self.spec.parameters.model_dump() | self.seen[_TYPICAL]
        return 0, len(self.broken), missed, self.choice.log_cost(figures)

    def misses(self) -> list[str]:
        lines = []
        for aim in self.choice.aims if self.seen else ():
            if missed := {where: f for where, f in self.seen.items() if not aim.is_met(f)}:
                where = max(missed, key=lambda w: aim.excess(missed[w]))
                lines.append(f"target {aim.shortfall(missed[where])} {where}".strip())
        return [*lines, *self.broken]

    @property
    def is_good(self) -> bool:
        return bool(self.seen) and not self.misses()

    def reported(self) -> dict[str, Any]:
        keys = dict.fromkeys([*self.spec.targets, self.choice.cost])
        failed = self.layout.faults if isinstance(self.layout, Layout) else [str(self.layout)]
        return {
            "generator": self.spec.generator.name,
            "parameters": {
                name: value
                for name, value in self.spec.parameters.model_dump(exclude_unset=True).items()
                if name not in self.choice.given
            },
            "estimate": {key: self.estimate.get(key) for key in keys},
            "layout": {key: self.seen.get(_TYPICAL, {}).get(key) for key in keys},
            "problems": list(dict.fromkeys([*failed[:3], *self.misses()])),
        }


@dataclass
class Loop:
    scratch: Path
    confirm: bool
    jobs: int
    progress: Progress
    warn: Callable[[str], None] = lambda _: None
    rounds: list[Round] = field(default_factory=list)

    def _note(self, done: Round, where: str, row: Figures, is_typical: bool = False) -> None:
        """A target that holds only for a typical chip sees that chip's figure in every case."""
        exempt = {key for key, target in done.spec.targets.items() if "at" in target}
        kept = {key: v for key, v in row.items() if is_typical or key not in exempt}
        done.seen[where] = done.seen[_TYPICAL] | kept

    def _lay_out(self, choice: Choice) -> Round:
        spec, folder = choice.spec, self.scratch / str(len(self.rounds))
        self.progress(f"layout {len(self.rounds) + 1}", 0.0)
        folder.mkdir()
        try:
            layout = lay_out(size(spec, folder))
        except BiofeError as error:
            return Round(choice, spec, choice.estimate, error)
        done = Round(choice, spec, choice.estimate, layout)
        if layout.has_figures:
            done.seen[_TYPICAL], done.broken = layout.figures, layout.faults
            for row in layout.table.solved[1:]:
                self._note(done, f"at {in_words(row)}", row)
        return done

    def _is_confirmed(self, done: Round) -> bool:
        layout = done.layout
        if self.confirm and isinstance(layout, Layout) and layout.predicted.analysis:
            self.progress("transistor tier", 0.0)
            solved = layout.predicted.analysis
            try:
                found = confirmed(solved.network, solved.bench, TYPICAL).figures()
                self._note(done, _CONFIRMED, found, is_typical=True)
            except CircuitError as error:
                done.broken.append(f"{_CONFIRMED}, {error}")
        return done.is_good

    def _is_worth_more(self, choice: Choice, best: Round) -> bool:
        if any(done.spec == choice.spec for done in self.rounds):
            return False
        (missed, cost), (failed, _, best_missed, best_cost) = choice.expected(), best.rank()
        if best.is_good:
            return not missed and cost < best_cost - _WORTH_A_ROUND
        # A gain, a band or a supply that has been moved is not in what is expected.
        is_nearer = missed < best_missed - min(_WORTH_A_ROUND, best_missed) / 2
        return bool(failed or choice.has_moved or is_nearer)

    def _choose_again(self, done: Round) -> bool:
        if not done.seen or not isinstance(done.layout, Layout):
            return done.choice.shun(self.jobs)
        seen = list(done.seen.values())
        lacks_room = len(done.layout.table.solved) < len(done.layout.table.rows)
        return done.choice.learn(done.layout.physical, seen, self.jobs, lacks_room)

    def run(self, choice: Choice) -> None:
        mine: list[Round] = []
        if not choice.shortfalls():
            choice.foresee(self.jobs)
        if far := choice.shortfalls():
            self.warn(
                f"{choice.asked.generator.name} cannot reach {' and '.join(far)} together with the "
                "rest of this spec. Its nearest design is being built."
            )
        for _ in range(_MOST_ROUNDS):
            done = self._lay_out(choice)
            mine.append(done)
            self.rounds.append(done)
            # With a target close by, there is no saving left to look for.
            is_tight = done.is_good and (len(mine) > 1 or choice.binding([*done.seen.values()]))
            if is_tight and self._is_confirmed(done):
                return
            if far and done.seen and not done.broken and done.misses():
                return
            if not self._choose_again(done):
                break
            if not self._is_worth_more(choice, min(mine, key=Round.rank)):
                break
        best = min(mine, key=Round.rank)
        if best.is_good and _CONFIRMED not in best.seen:
            self._is_confirmed(best)

    def account(self, best: Round) -> dict[str, Any]:
        """The `sizing` of report.json, but for the topologies."""
        binding = best.choice.binding([*best.seen.values()]) if best.seen else []
        limits = best.choice.at_limits(best.spec.parameters.model_dump())
        problems, held = best.misses(), [*(f"the target {key} binds" for key in binding), *limits]
        if problems and held:
            problems.append(f"this is the nearest design: {'; '.join(held)}")
        confirmed = best.seen.get(_CONFIRMED)
        return {
            "minimised": best.choice.cost,
            "over_corners": bool(best.spec.generator.probes),
            "rounds": [done.reported() for done in self.rounds],
            "kept": 1 + self.rounds.index(best),
            "binding": binding,
            "limits": limits,
            "transistor_tier": confirmed and {key: confirmed.get(key) for key in best.spec.targets},
            "problems": problems,
        }
