"""The figures that only a transient gives, for the targets that name them."""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from biofe_layout.analysis.figures import drives
from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.transient import any_circuit, builtin
from biofe_layout.analysis.transient.experiments import Sine, first_tone
from biofe_layout.process.units import quantity

THD, FIGURES = "thd_db", ("thd_db", "start_up_seconds")
TONE_UNITS = {"frequency": "Hz", "amplitude": "V"}
"""What the target for THD may say of its tone."""


def checked(hertz: object, peak: object, bench: Bench) -> Sine:
    return Sine(
        quantity("frequency", hertz, "Hz", 1, bench.f_chop / 4 or drives.MOST_HERTZ),
        quantity("amplitude", peak, "V", 1e-6, bench.high),
    )


def sine_of(targets: Mapping[str, Mapping[str, Any]], meant: Setting) -> Sine:
    usual, asked = Sine.usual(meant), targets.get(THD, {})
    return Sine(asked.get("frequency", usual.hertz), asked.get("amplitude", usual.peak))


def figure_names(bench: Bench) -> list[str]:
    return [name for name in FIGURES if (bench.inputs if name == THD else bench.outputs)]


def among(figures: Figures) -> Figures:
    return {key: figures[key] for key in FIGURES if key in figures}


def figures(network: Network, bench: Bench, conditions: Conditions, sine: Sine) -> Figures:
    """From the first part of the transient that `biofe sim` runs."""
    if not bench.probes.loops:
        planned = [any_circuit.power_up(network, bench)]
        planned += [any_circuit.tone(network, bench, sine, math.nan)] if bench.inputs else []
        parts = (e.read(builtin.simulate(bench, conditions, e.run)) for e in planned)
        return among({key: value for part in parts for key, value in part.items()})
    experiment = first_tone(bench.probes.analog(network), bench, sine)
    run = replace(experiment.run, drive=bench.probes.held(bench))
    found = experiment.read(builtin.simulate(bench, conditions, run))
    return {key: found[key] for key in FIGURES}
