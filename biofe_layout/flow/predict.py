"""Small-signal and noise figures of a build, from its extracted netlist."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from html import escape
from os import PathLike
from typing import Any

from biofe_layout.analysis.figures import explanation, operating
from biofe_layout.analysis.figures.amplifier import analyse, figure_names
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.analysis.ngspice.transistor_tier import confirmed
from biofe_layout.analysis.verdict import corner_table, faults, large_signal, targets
from biofe_layout.analysis.verdict.corners import Case
from biofe_layout.analysis.verdict.monte_carlo import draw_seeds, of_draw, statistics
from biofe_layout.errors import CircuitError, SpecError, unknown
from biofe_layout.flow.cluster import in_order
from biofe_layout.flow.folder.amplifier import is_amplifier, open_amplifier
from biofe_layout.flow.folder.opening import Opened, open_folder
from biofe_layout.flow.folder.report_json import spec_of
from biofe_layout.flow.outcome import Outcome
from biofe_layout.library.surroundings import OPTIONS
from biofe_layout.parallel import MOST_JOBS, Progress, one_thread, usual_jobs
from biofe_layout.process.units import whole
from biofe_layout.programs import require_simulator
from biofe_layout.report import plots
from biofe_layout.report.printout import prediction

TIERS = ("behavioural", "transistor")
_MOST_DRAWS = 100_000


@dataclass(frozen=True)
class Prediction(Outcome):
    figures: Figures
    """Named as in report.json."""
    details: dict[str, Any] = field(default_factory=dict)
    """The other keys that `biofe predict --json` prints."""
    problems: list[str] = field(default_factory=list)
    """A sentence for each missed target, and for each fault."""

    def _repr_html_(self) -> str:
        """What Jupyter shows."""
        curves = {"layout": self.details["response"]} if self.details.get("response") else {}
        text = escape(prediction(self.figures, self.details))
        return f"{''.join(plots.responses(curves) if curves else ())}<pre>{text}</pre>"


@one_thread()
def predict(
    folder: str | PathLike[str],
    *,
    corner: str = "tt",
    temperature: float = 27.0,
    supply: float | str | None = None,
    seed: int | None = None,
    setting: int | None = None,
    load: float | str | None = None,
    load_resistance: float | str | None = None,
    input_capacitance: float | str | None = None,
    offset: float | str | None = None,
    electrodes: str | Mapping[str, Any] | None = None,
    monte_carlo: int = 0,
    tier: str = "behavioural",
    corners: bool = False,
    explain: bool = False,
    schematic: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda *_: None,
) -> Prediction:
    """Predict a built circuit on its bench, at a corner, a temperature in Celsius and a supply.

    `setting` is the number on the pins that program it: a gain code, or the index of a bandwidth.
    `load`, `load_resistance`, `input_capacitance`, `offset` and `electrodes` stand in for the
    spec's environment.
    `seed` picks one chip's mismatch; with `monte_carlo` it picks that many, and the figures are
    their medians. `corners` adds a table over the spec's conditions, and `explain` what
    each parasitic costs. They run in `jobs` processes, or on the Dask cluster at `scheduler`.
    `schematic` solves the netlist before layout.
    The `transistor` tier needs ngspice. An amplifier that is unstable, is out of saturation or does
    not converge raises `CircuitError`. So does a layout that no longer agrees with its netlist.
    """
    if tier not in TIERS:
        raise SpecError(unknown("tier", tier, TIERS))
    draws = whole("monte-carlo", monte_carlo, 0, _MOST_DRAWS)
    jobs = whole("jobs", usual_jobs() if jobs is None else jobs, 1, MOST_JOBS)
    stored = open_folder(folder)
    report = stored.report
    around = load, load_resistance, input_capacitance, offset, electrodes
    outside = dict(zip(OPTIONS, around, strict=True))
    is_plain = (corner, temperature, draws) == ("tt", TYPICAL.celsius, 0)
    is_plain &= not schematic and all(
        option is None for option in (supply, seed, setting, *outside.values())
    )
    if not is_amplifier(report) and is_plain and tier == TIERS[0] and not (corners or explain):
        return _of_cell(stored)
    if tier == "transistor":
        require_simulator()
    if draws:
        corner = str(corner).removesuffix("_mm")
        seed = whole("seed", 1 if seed is None else seed, 0, 2**63)
    opened = open_amplifier(
        stored, corner, temperature, supply, None if draws else seed, setting, outside, schematic
    )
    chip, case = opened.chip(), Case(opened.conditions)
    chip = replace(chip, solve=confirmed) if tier == "transistor" else chip
    try:
        analysis = chip.solve(chip.network, opened.bench, opened.conditions)
        figures = analysis.figures(typical=opened.seed is None)
    except CircuitError as error:
        cause = corner_table.outside_cause(replace(chip, others={}), case)
        raise CircuitError(f"{cause}. With it, {error}" if cause else str(error)) from None
    # A target on a figure that this chip lacks is missed.
    solved_for = {
        *figures,
        *(
            ()
            if opened.seed is not None or opened.bench.probes.loops
            else figure_names(opened.bench)
        ),
    }
    wanted = targets.stored_targets(report, solved_for, opened.is_typical)
    details: dict[str, Any] = {
        "tier": tier,
        "netlist": "schematic" if schematic else "layout",
        "conditions": opened.described(),
        "environment": opened.bench.environment.described(),
        "loops": analysis.every_loop,
        "response": explanation.response(analysis),
        "shares": explanation.shares(analysis),
        "operating_point": operating.listed(analysis.steady),
        "warnings": [*stored.notes, *faults.warnings(analysis)],
    }
    problems, rows = faults.of_chip(analysis, figures, chip.meant), []
    if not opened.bench.is_chopper:
        problems = faults.with_power_up(problems, analysis, figures, chip.meant)
    timed: dict[str, dict[str, Any]] = {}
    if problems and (cause := corner_table.outside_cause(replace(chip, others={}), case)):
        problems[0] = f"{cause}. With it, {problems[0]}"
    run_all = partial(in_order, jobs=jobs, scheduler=scheduler, progress=progress)
    if draws or explain:
        # Many solutions are needed, so these come from the behavioural tier.
        quick = analysis if tier == TIERS[0] else analyse(chip.network, opened.bench, case[0])
    if explain:
        pairs = [pair["nets"] for pair in report.get("pairs", ())]
        solved = quick.network
        cases = list(explanation.without_each_parasitic(solved, pairs, opened.bench.supplies))
        job = partial(explanation.cost, quick, quick.figures())
        costs = run_all(job, [lacking for *_, lacking in cases], "parasitics")
        details["parasitics"] = [
            {"name": name, "capacitance_f": farads, "change": change}
            for (name, farads, _), change in zip(cases, costs, strict=True)
        ]
    if corners:
        ranges = spec_of(report).ranges
        timed = targets.stored_targets(report, large_signal.FIGURES, opened.is_typical)
        table = corner_table.table(
            chip, ranges, wanted | timed, True, partial(run_all, title="corners")
        )
        figures |= large_signal.among(table.typical)
        details["corners"], details["spread"] = table.rows, table.spread(figures)
        problems, rows = [*problems, *table.faults], table.solved
    if draws and seed is not None:
        seeds = draw_seeds(seed, draws)
        found = run_all(partial(of_draw, quick, chip.network, chip.meant), seeds, "draws")
        summary = statistics(dict(zip(seeds, found, strict=True)), wanted, figures)
        if not summary["figures"]:
            raise CircuitError(f"no draw works. In the first, {found[0]['error']}")
        figures |= {key: values["median"] for key, values in summary["figures"].items()}
        details["monte_carlo"] = {"seed": seed, **summary}
    details["targets"] = targets.judged(wanted | timed, figures, rows)
    missed = targets.missed(details["targets"])
    return Prediction(figures, details, [*stored.faults, *missed, *problems])


def _of_cell(stored: Opened) -> Prediction:
    figures, results = stored.figures_of_cell(), stored.report.get("targets", {})
    details: dict[str, Any] = {}
    if stored.verdict:
        x0, y0, x1, y1 = stored.verdict.box_um
        found = figures | {"area_um2": round((x1 - x0) * (y1 - y0), 3)}
        results = targets.judged(targets.stored_targets(stored.report, results, True), found)
        details["warnings"] = stored.notes
    problems = [*stored.faults, *targets.missed(results)]
    return Prediction(figures, {"targets": results} | details, problems)
