"""The figures of an amplifier whose probes name its loops, from its periodic steady state."""

import math
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from biofe_layout.analysis.figures import (
    any_circuit,
    curves,
    health,
    mismatch,
    open_loop,
    ports,
    system,
    unclocked,
)
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.probes import Loop
from biofe_layout.analysis.figures.rejection import MAINS_HZ, Rejection
from biofe_layout.analysis.figures.solved import Analysis as Analysis
from biofe_layout.analysis.figures.solved import sweep
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.analysis.solver import response, steady_state
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.solver.stepping import COARSE, Resolution, powered
from biofe_layout.errors import CircuitError
from biofe_layout.process.units import format_quantity

_MID_BAND, _FAST_LOOPS = (0.5, 200.0), (100.0, 3e6)
FIGURES = (
    "gain_db", "gain_at_test_db", "f_low_hz", "f_high_hz", "noise_density_v_rthz", "noise_rms_v",
    "power_w", "current_a", "nef", "pef", "cmrr_db",
    "cmrr_unbalanced_db", "psrr_db", "ripple_v",
    "input_offset_v", "systematic_offset_v", "input_offset_sigma_v", "input_impedance_ohm",
    "injection_offset_sigma_v", "residue", "phase_margin_deg", "least_loop_margin_deg",
    "output_swing_v", "input_range_v", "output_impedance_ohm", "input_bias_current_a",
)  # fmt: skip
OPEN_LOOP_FIGURES = (
    "unity_gain_hz",
    "unity_gain_margin_deg",
    "noise_at_1_hz_v_rthz",
    "noise_at_200_hz_v_rthz",
)


def figure_names(bench: Bench) -> list[str]:
    own = [*FIGURES, *(OPEN_LOOP_FIGURES if bench.probes.feedback else ())]
    if not bench.is_chopper:
        own = [*any_circuit.figure_names(bench), *unclocked.FIGURES * bool(bench.probes.loops)]
    return [*own, *system.figure_names(bench)]


def analyse(
    network: Network,
    bench: Bench,
    conditions: Conditions = TYPICAL,
    resolution: Resolution = COARSE,
) -> Analysis:
    """Of any circuit, from power-up."""
    if not bench.probes.loops:
        return any_circuit.analyse(network, bench, conditions, resolution)
    if not bench.f_chop:
        return unclocked.analyse(network, bench, conditions)
    network = bench.probes.analog(network)
    eq = bench.equations(network, conditions)
    matched = mismatch.removed(network)

    def begin(equations: Equations) -> Floats:
        pumped = bench.probes.pumped
        held = (
            steady_state.in_reset(equations, pumped(conditions)) if pumped else powered(equations)
        )
        return steady_state.with_released(equations, held, bench.probes.released)

    if matched == network and not bench.environment.offset:
        start = begin(eq)
    else:
        # At power-up the clocks are still, so an offset would drive the stages to their rails.
        nominal = bench.offset_by(0).equations(matched, conditions)
        known = steady_state.from_state(nominal, begin(nominal), COARSE)
        start = steady_state.end_of(steady_state.near(eq, known, COARSE), eq)
    try:
        solved = steady_state.from_state(eq, start, resolution)
    except CircuitError:
        health.require_no_fast_growth(eq, eq.evaluate(start[None]), 0, bench.probes)
        raise
    return Amplifier(solved, bench, network)


@dataclass(frozen=True)
class Amplifier(Analysis):
    def __post_init__(self) -> None:
        health.require_stable(self.steady, self.bench.probes)
        health.require_saturated(self.steady, self.bench.probes)

    @cached_property
    def hertz(self) -> Floats:
        band = self.bench.noise_band
        swept = sweep(self.bench.probes.lowest_hz, self.bench.highest_hz, self.per_decade)
        return np.unique([*swept, *band, MAINS_HZ, self.bench.f_test])

    @cached_property
    def _mid_band(self) -> int:
        low, high = map(self.place_of, _MID_BAND)
        return low + int(abs(self.gain[low : high + 1]).argmax())

    def _loop_gain(self, loop: Loop, hertz: Floats) -> Complex:
        s, signs = self.steady, loop.signs(self.steady.equations)
        half_periods = np.floor(2 * self.bench.f_chop * (s.grid.times - s.grid.steps / 2))
        chopping = None if loop.fast else (-1) ** (half_periods * loop.chopped)
        return response.loop_gain(s, signs, loop.terminal, chopping, hertz)

    @cached_property
    def _loop_sweeps(self) -> dict[Loop, tuple[Floats, Complex]]:
        """Of the loops that this circuit has, and that are opened at one place."""
        bench, found = self.bench, {}
        for k, loop in enumerate(bench.probes.loops):
            if loop.signs(self.steady.equations) and (k or not bench.probes.feedback):
                # A differential loop passes a chopper, and past half its rate has no plain gain.
                highest = bench.highest_hz if loop.differential else 10 * bench.f_chop
                # The phase of a common-mode loop falls steeply near its crossing.
                per_decade = self.per_decade * (2 - loop.differential)
                hertz = sweep(
                    *(_FAST_LOOPS if loop.fast else (highest / 1000, highest)), per_decade
                )
                found[loop] = hertz, self._loop_gain(loop, hertz)
        return found

    def _phase_margins(self) -> dict[str, float | None]:
        """A chip that is like a solved one is swept only where that one's loops cross over."""
        if isinstance(self.like, Amplifier):
            found = self._fed_back
            for loop, known in self.like._loop_sweeps.items():
                found[loop.name] = curves.margins_near(*known, partial(self._loop_gain, loop))
        else:
            found = self.loops
        return {name: margins.get("phase_margin_deg") for name, margins in found.items()}

    @cached_property
    def _open_loop(self) -> tuple[dict[str, float], dict[str, float]]:
        """The margins with all of the output fed back, and with the divider's share."""
        assert self.bench.probes.feedback
        hertz = sweep(*_FAST_LOOPS, 2 * self.per_decade)
        whole, share = open_loop.gains(self.steady, self.bench.probes.feedback, hertz)
        return curves.margins(hertz, whole), curves.margins(hertz, share)

    @property
    def _fed_back(self) -> dict[str, dict[str, float]]:
        probes = self.bench.probes
        return {probes.loops[0].name: self._open_loop[1]} if probes.feedback else {}

    @cached_property
    def loops(self) -> dict[str, dict[str, float]]:
        swept = self._loop_sweeps.items()
        return self._fed_back | {loop.name: curves.margins(*own) for loop, own in swept}

    def band(self) -> Figures:
        k, magnitude = self._mid_band, np.abs(self.gain).astype(float)
        f_high = curves.half_power(self.hertz[k:], magnitude[k:], magnitude[k])
        if f_high is None:
            highest = format_quantity(self.hertz[-1], "Hz", 2)
            raise CircuitError(f"the gain has not fallen by {highest}, far past the band.")
        return {
            "gain_db": decibels(magnitude[k]),
            "gain_at_test_db": decibels(magnitude[self.place_of(self.bench.f_test)]),
            "f_low_hz": curves.half_power(self.hertz[k::-1], magnitude[k::-1], magnitude[k]) or 0.0,
            "f_high_hz": f_high,
        }

    def noise_and_power(self) -> Figures:
        (floor, rms), drawn = self._noise(), self.power()
        return {
            "noise_density_v_rthz": floor,
            "noise_rms_v": rms,
            "noise_band_hz": list(self.bench.noise_band),
            **drawn,
            **self.efficiency(rms, drawn),
        }

    def anew(self, bench: Bench) -> Analysis:
        return analyse(self.network, bench, self.steady.equations.conditions)

    @cached_property
    def rejection(self) -> Rejection:
        k = self.place_of(MAINS_HZ)
        gains = abs(self.gain[k]), abs(self.gain[self._mid_band])
        return Rejection(self.steady, self.bench, self.output[k : k + 1], *gains)

    def samples(self) -> dict[str, Floats]:
        return self.rejection.samples()

    def at_pins(self, typical: bool) -> Figures:
        found = self.band() | self.noise_and_power() | self.rejection.figures(typical)
        signal, margins = self.bench.probes.loops[0].name, self._phase_margins()
        if (margin := margins.get(signal)) is None:
            raise CircuitError(f"the {signal} loop has no gain, so the feedback sets nothing.")
        found["phase_margin_deg"] = margin
        found["least_loop_margin_deg"] = min(m for m in margins.values() if m is not None)
        swing = ports.swing(self.steady, self.rejection.tone, self.bench.probes)
        found |= {
            "output_swing_v": swing,
            "input_range_v": swing / abs(self.gain[self._mid_band]),
            "output_impedance_ohm": ports.output_impedance(self.steady, self.rejection.output),
            "input_bias_current_a": ports.input_current(self.steady, self.bench.inputs),
        }
        if self.bench.probes.feedback:
            whole, density = self._open_loop[0], np.log(self.noise_density) / 2
            found["unity_gain_hz"] = whole.get("unity_gain_hz", 0)
            found["unity_gain_margin_deg"] = whole.get("phase_margin_deg", 0)
            for hertz in (1, 200):
                there = np.interp(math.log(hertz), np.log(self.hertz), density)
                found[f"noise_at_{hertz}_hz_v_rthz"] = np.exp(there)
        return {key: v if isinstance(v, list) else float(v) for key, v in found.items()}
