"""The figures of an amplifier that its probes describe, and that has no clock."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biofe_layout.analysis.figures import curves, health, ports
from biofe_layout.analysis.figures.any_circuit import AnyCircuit
from biofe_layout.analysis.figures.bench import RAMP, Bench
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.rejection import MAINS_HZ, Rejection
from biofe_layout.analysis.figures.solved import Analysis, sweep
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver import response, still
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.solver.stepping import ramped, switched
from biofe_layout.errors import CircuitError

FIGURES = (
    "nef", "pef", "cmrr_unbalanced_db", "ripple_v", "phase_margin_deg", "least_loop_margin_deg",
    "output_swing_v", "input_range_v", "input_bias_current_a",
)  # fmt: skip
_HIGHEST_HZ, _LOOPS_HZ, _PER_DECADE = 1e5, (10.0, 3e6), 6


def analyse(network: Network, bench: Bench, conditions: Conditions) -> "Unclocked":
    """Its power-up is taken in long steps here. The verdict times it."""
    eq = bench.equations(network, conditions)
    start = switched(eq, ramped(eq, RAMP, bench.last_move))
    return Unclocked(still.from_state(eq, start, RAMP), bench, network)


@dataclass(frozen=True)
class Unclocked(AnyCircuit):
    def __post_init__(self) -> None:
        if words := health.instability(self.steady):
            raise CircuitError(words)
        health.require_saturated(self.steady, self.bench.probes)

    def anew(self, bench: Bench) -> Analysis:
        return analyse(self.network, bench, self.steady.equations.conditions)

    @cached_property
    def hertz(self) -> Floats:
        swept = sweep(self.bench.probes.lowest_hz, _HIGHEST_HZ, _PER_DECADE)
        return np.unique([*swept, *self.bench.noise_band, MAINS_HZ, self.bench.f_test])

    @cached_property
    def loops(self) -> dict[str, dict[str, float]]:
        s, hertz, found = self.steady, sweep(*_LOOPS_HZ, _PER_DECADE), {}
        for loop in self.bench.probes.loops:
            if signs := loop.signs(s.equations):
                gain = response.loop_gain(s, signs, loop.terminal, np.ones(1), hertz)
                found[loop.name] = curves.margins(hertz, gain, every_crossing=True)
        return found

    def at_pins(self, typical: bool) -> Figures:
        found, s, k = super().at_pins(typical), self.steady, self.place_of(MAINS_HZ)
        margins = {name: x["phase_margin_deg"] for name, x in self.loops.items() if len(x) > 1}
        signal = self.bench.probes.loops[0].name
        if signal not in margins or "f_high_hz" not in found:
            raise CircuitError(f"the {signal} loop has no gain, so the feedback sets nothing.")
        gain = 10 ** (found["gain_db"] / 20)
        rejection = Rejection(s, self.bench, self.output[k : k + 1], abs(self.gain[k]), gain)
        swing = ports.swing(s, rejection.tone, self.bench.probes)
        return found | {
            **self.efficiency(found["noise_rms_v"], found),
            "cmrr_unbalanced_db": rejection.figures(typical=False)["cmrr_unbalanced_db"],
            # With no clock there is none, and a target on it is met.
            "ripple_v": 0.0,
            "phase_margin_deg": margins[signal],
            "least_loop_margin_deg": min(margins.values()),
            "output_swing_v": swing,
            "input_range_v": swing / gain,
            "input_bias_current_a": ports.input_current(s, self.bench.inputs),
        }
