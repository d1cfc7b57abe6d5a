"""An amplifier's figures, from its periodic steady state."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biofe_layout.analysis.figures import curves, health, mismatch, open_loop, ports
from biofe_layout.analysis.figures.bench import Bench, Loop
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.rejection import DIFFERENTIAL, MAINS_HZ, Rejection
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.analysis.models.terminals import DRAIN, SOURCE
from biofe_layout.analysis.solver import noise, response, steady_state
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.solver.response import Adjoint
from biofe_layout.analysis.solver.steady_state import Steady
from biofe_layout.analysis.solver.stepping import COARSE, Resolution, powered, switched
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


def analyse(
    network: Network,
    bench: Bench,
    conditions: Conditions = TYPICAL,
    resolution: Resolution = COARSE,
) -> "Analysis":
    """From power-up."""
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
    return Analysis(solved, bench, network)


def _sweep(low: float, high: float, per_decade: int) -> Floats:
    first, last = (per_decade * math.log10(f) for f in (low, high))
    # The offset keeps every point off the clocks' harmonics, where flicker noise has no limit.
    return np.asarray(10 ** ((np.arange(round(first), last + 0.25) + 0.3) / per_decade))


@dataclass(frozen=True)
class Analysis:
    steady: Steady
    bench: Bench
    network: Network
    """Without its surroundings."""
    per_decade: int = 3

    def __post_init__(self) -> None:
        health.require_stable(self.steady, self.bench.probes)
        health.require_saturated(self.steady, self.bench.probes)

    def varied(self, network: Network | None = None, bench: Bench | None = None) -> "Analysis":
        """Of a circuit with the same nets and clocks, and slightly different values."""
        bench = bench or self.bench
        network = bench.probes.analog(network) if network else self.network
        eq = bench.equations(network, self.steady.equations.conditions)
        return Analysis(steady_state.near(eq, self.steady, COARSE), bench, network)

    def on(self, bench: Bench) -> "Analysis":
        """Of the same circuit, once its pins have been set otherwise."""
        eq = bench.equations(self.network, self.steady.equations.conditions)
        start = switched(eq, self.steady.settled[-1])
        return Analysis(steady_state.from_state(eq, start, COARSE), bench, self.network)

    @cached_property
    def hertz(self) -> Floats:
        band = self.bench.noise_band
        sweep = _sweep(self.bench.probes.lowest_hz, self.bench.highest_hz, self.per_decade)
        return np.unique([*sweep, *band, MAINS_HZ, self.bench.f_test])

    @cached_property
    def _reading(self) -> Floats:
        return response.difference(self.steady, "outp", "outn")

    @cached_property
    def _output(self) -> Adjoint:
        return response.adjoint(self.steady, self._reading[..., None], self.hertz)

    def _at(self, hertz: float) -> int:
        return int(np.searchsorted(self.hertz, hertz))

    @cached_property
    def gain(self) -> Complex:
        return response.from_pins(self.steady, self._output, DIFFERENTIAL)

    def from_pins(self, pins: dict[str, float], hertz: float) -> complex:
        """The differential output for these volts on driven pins."""
        output = response.adjoint(self.steady, self._reading[..., None], np.array([hertz]))
        return complex(response.from_pins(self.steady, output, pins)[0])

    @cached_property
    def _mid_band(self) -> int:
        low, high = map(self._at, _MID_BAND)
        return low + int(abs(self.gain[low : high + 1]).argmax())

    @cached_property
    def spectra(self) -> noise.Spectra:
        """Referred to the input."""
        found, power = noise.spectra(self.steady, self._output), abs(self.gain) ** 2
        parts = (part / power for part in (found.thermal, found.flicker, found.missing))
        return noise.Spectra(found.names, *parts)

    def in_band(self, density: Floats) -> Floats:
        return curves.integral(self.hertz, density, self.bench.noise_band)

    @cached_property
    def noise_density(self) -> Floats:
        return np.asarray((self.spectra.thermal + self.spectra.flicker).sum(axis=0))

    def supply_currents(self) -> dict[str, float]:
        s, eq = self.steady, self.steady.equations
        means = s.grid.mean(s.found.currents)
        return {pin: float(means[eq.index[pin]]) for pin, v in self.bench.supplies.items() if v}

    def pin_power(self) -> float:
        """The charge that the clock pins take is billed to the highest supply."""
        s, pins = self.steady, [self.steady.equations.index[pin] for pin in self.bench.drive]
        taken = (s.found.currents + s.grid.derivative(s.found.charges))[:, pins]
        return float(self.bench.high * s.grid.mean(np.maximum(taken, 0)).sum())

    def dissipation(self) -> dict[str, float]:
        s, eq = self.steady, self.steady.equations
        volts, ends = s.found.volts, eq.resistors.ends
        across = volts[:, eq.terminals[DRAIN]] - volts[:, eq.terminals[SOURCE]]
        resistors = (volts[:, ends[0]] - volts[:, ends[1]]) ** 2 * eq.resistors.values
        watts = s.grid.mean(np.hstack([across * s.found.transistors[:, 0, 0], resistors]))
        names = [*(device.name for device in eq.devices), *eq.resistors.names]
        return dict(zip(names, watts.tolist(), strict=True))

    def _margins(self, loop: Loop, per_decade: int) -> dict[str, float]:
        """Empty if this circuit has no such loop."""
        s, f_chop, signs = self.steady, self.bench.f_chop, loop.signs(self.steady.equations)
        if not signs:
            return {}
        half_periods = np.floor(2 * f_chop * (s.grid.times - s.grid.steps / 2))
        # A differential loop passes a chopper, and past half its rate has no plain gain.
        highest = self.bench.highest_hz if loop.differential else 10 * f_chop
        hertz = _sweep(*(_FAST_LOOPS if loop.fast else (highest / 1000, highest)), per_decade)
        chopping = None if loop.fast else (-1) ** (half_periods * loop.chopped)
        return curves.margins(hertz, response.loop_gain(s, signs, loop.terminal, chopping, hertz))

    @cached_property
    def _open_loop(self) -> tuple[dict[str, float], dict[str, float]]:
        """The margins with all of the output fed back, and with the divider's share."""
        assert self.bench.probes.feedback
        hertz = _sweep(*_FAST_LOOPS, 2 * self.per_decade)
        whole, share = open_loop.gains(self.steady, self.bench.probes.feedback, hertz)
        return curves.margins(hertz, whole), curves.margins(hertz, share)

    @cached_property
    def _signal_loop(self) -> dict[str, float]:
        if self.bench.probes.feedback:
            return self._open_loop[1]
        return self._margins(self.bench.probes.loops[0], self.per_decade)

    @cached_property
    def loops(self) -> dict[str, dict[str, float]]:
        """The margins of each loop, with the others closed."""
        signal, *others = self.bench.probes.loops
        found = {signal.name: self._signal_loop}
        for loop in others:
            # The phase of a common-mode loop falls steeply near its crossing.
            found[loop.name] = self._margins(loop, self.per_decade * (2 - loop.differential))
        return {name: margins for name, margins in found.items() if margins}

    def band(self) -> Figures:
        k, magnitude = self._mid_band, np.abs(self.gain).astype(float)
        f_high = curves.half_power(self.hertz[k:], magnitude[k:], magnitude[k])
        if f_high is None:
            highest = format_quantity(self.hertz[-1], "Hz", 2)
            raise CircuitError(f"the gain has not fallen by {highest}, far past the band.")
        return {
            "gain_db": decibels(magnitude[k]),
            "gain_at_test_db": decibels(magnitude[self._at(self.bench.f_test)]),
            "f_low_hz": curves.half_power(self.hertz[k::-1], magnitude[k::-1], magnitude[k]) or 0.0,
            "f_high_hz": f_high,
        }

    def noise_and_power(self) -> Figures:
        band, conditions = self.bench.noise_band, self.steady.equations.conditions
        currents, pins = self.supply_currents(), self.pin_power()
        power = sum(self.bench.supplies[pin] * amps for pin, amps in currents.items()) + pins
        current = sum(currents.values()) + pins / self.bench.high
        rms = math.sqrt(self.in_band(self.noise_density))
        bipolar = 2 * math.pi * conditions.thermal_voltage * conditions.kt * (band[1] - band[0])
        floor = self.noise_density[self._at(band[0]) : self._at(band[1]) + 1].min()
        return {
            "noise_density_v_rthz": math.sqrt(floor),
            "noise_rms_v": rms,
            "noise_band_hz": list(band),
            "power_w": power,
            "current_a": current,
            "nef": rms * math.sqrt(current / bipolar),
            "pef": rms**2 * power / bipolar,
        }

    @cached_property
    def rejection(self) -> Rejection:
        k = self._at(MAINS_HZ)
        gains = abs(self.gain[k]), abs(self.gain[self._mid_band])
        return Rejection(self.steady, self.bench, self._output[k : k + 1], *gains)

    def figures(self, typical: bool = True) -> Figures:
        """If `typical`, those that mismatch sets are its median, to first order."""
        found = self.band() | self.noise_and_power() | self.rejection.figures(typical)
        signal = self.bench.probes.loops[0].name
        margin = self._signal_loop.get("phase_margin_deg")
        if margin is None:
            raise CircuitError(f"the {signal} loop has no gain, so the feedback sets nothing.")
        found["phase_margin_deg"] = margin
        margins = (loop.get("phase_margin_deg", margin) for loop in self.loops.values())
        found["least_loop_margin_deg"] = min(margins)
        swing = ports.swing(self.steady, self.rejection.tone, self.bench.probes)
        found |= {
            "output_swing_v": swing,
            "input_range_v": swing / abs(self.gain[self._mid_band]),
            "output_impedance_ohm": ports.output_impedance(self.steady, self.rejection.output),
            "input_bias_current_a": ports.input_current(self.steady),
        }
        if self.bench.probes.feedback:
            whole, density = self._open_loop[0], np.log(self.noise_density) / 2
            found["unity_gain_hz"] = whole.get("unity_gain_hz", 0)
            found["unity_gain_margin_deg"] = whole.get("phase_margin_deg", 0)
            for hertz in (1, 200):
                there = np.interp(math.log(hertz), np.log(self.hertz), density)
                found[f"noise_at_{hertz}_hz_v_rthz"] = np.exp(there)
        return {key: v if isinstance(v, list) else float(v) for key, v in found.items()}
