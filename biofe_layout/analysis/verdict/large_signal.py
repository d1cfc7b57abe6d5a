"""The figures that only a transient gives, for the targets that name them."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from biofe_layout.analysis.figures import drives
from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.transient import any_circuit, builtin, recovery
from biofe_layout.analysis.transient.experiments import Sine, first_tone
from biofe_layout.analysis.transient.recovery import RECOVERY
from biofe_layout.process.units import quantity

THD, START_UP = "thd_db", "start_up_seconds"
FIGURES = (THD, START_UP, RECOVERY)
STIMULI = {THD: {"frequency": "Hz", "amplitude": "V"}, RECOVERY: {"amplitude": "V"}}
"""What a target may say of its tone or its step, and in what units."""
Targets = Mapping[str, Mapping[str, Any]]


@dataclass(frozen=True)
class Stimuli:
    """Those that the targets call for."""

    sine: Sine | None
    step: float | None

    @classmethod
    def of(cls, targets: Targets, meant: Setting) -> "Stimuli":
        has_tone = THD in targets or START_UP in targets
        return cls(
            sine_of(targets, meant) if has_tone else None,
            step_of(targets, meant.bench) if RECOVERY in targets else None,
        )


def step_of(targets: Targets, bench: Bench) -> float:
    asked = targets.get(RECOVERY, {}).get("amplitude", recovery.USUAL_STEP)
    return quantity("amplitude", asked, "V", -bench.high, bench.high)


def checked(hertz: object, peak: object, bench: Bench) -> Sine:
    return Sine(
        quantity("frequency", hertz, "Hz", 1, bench.f_chop / 4 or drives.MOST_HERTZ),
        quantity("amplitude", peak, "V", 1e-6, bench.high),
    )


def sine_of(targets: Targets, meant: Setting) -> Sine:
    usual, asked = Sine.usual(meant), targets.get(THD, {})
    return Sine(asked.get("frequency", usual.hertz), asked.get("amplitude", usual.peak))


def figure_names(bench: Bench) -> list[str]:
    return [name for name in FIGURES if (bench.outputs if name == START_UP else bench.inputs)]


def among(figures: Figures) -> Figures:
    return {key: figures[key] for key in FIGURES if key in figures}


def figures(network: Network, bench: Bench, conditions: Conditions, given: Stimuli) -> Figures:
    """From parts of the transients that `biofe sim` runs."""
    bench = bench.worn()
    found = _of_tone(network, bench, conditions, given.sine) if given.sine else {}
    if given.step is None:
        return found
    experiment = recovery.experiment(bench.probes.analog(network), bench, given.step)
    run = replace(experiment.run, drive=bench.probes.held(bench))
    return found | experiment.read(builtin.simulate(bench, conditions, run))


def _of_tone(network: Network, bench: Bench, conditions: Conditions, sine: Sine) -> Figures:
    if not bench.is_chopper:
        planned = [any_circuit.power_up(network, bench)]
        planned += [any_circuit.tone(network, bench, sine, math.nan)] if bench.inputs else []
        parts = (e.read(builtin.simulate(bench, conditions, e.run)) for e in planned)
        return among({key: value for part in parts for key, value in part.items()})
    experiment = first_tone(bench.probes.analog(network), bench, sine)
    run = replace(experiment.run, drive=bench.probes.held(bench))
    return among(experiment.read(builtin.simulate(bench, conditions, run)))
