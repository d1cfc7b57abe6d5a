"""An amplifier's figures, from its periodic steady state."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biofe_layout.errors import CircuitError
from biofe_layout.models.cards import Floats
from biofe_layout.models.conditions import TYPICAL, Conditions
from biofe_layout.models.transistors import DRAIN, GATE, SOURCE
from biofe_layout.prediction import curves, health, mismatch
from biofe_layout.prediction.bench import Bench, Loop, loaded
from biofe_layout.prediction.curves import decibels
from biofe_layout.prediction.physical import Figures
from biofe_layout.solver import noise, response, steady
from biofe_layout.solver.equations import Equations, Ints
from biofe_layout.solver.linear import Complex
from biofe_layout.solver.network import Network
from biofe_layout.solver.response import Adjoint
from biofe_layout.solver.steady import Steady
from biofe_layout.solver.stepping import COARSE, Resolution, power_up

MAINS_HZ, IMPEDANCE_HZ = 50.0, 10.0
# The electrode of IEC 60601-2-25: 51 kohm beside 47 nF.
_LEAD_OHMS = 1 / (1 / 51e3 + 2j * math.pi * MAINS_HZ * 47e-9)
_DIFFERENTIAL, _COMMON = {"inp": 0.5, "inn": -0.5}, {"inp": 1.0, "inn": 1.0}
FIGURES = (
    "gain_db", "gain_at_test_db", "f_low_hz", "f_high_hz", "noise_density_v_rthz", "noise_rms_v",
    "power_w", "nef", "pef", "cmrr_db", "cmrr_unbalanced_db", "psrr_db", "ripple_v",
    "input_offset_v", "systematic_offset_v", "input_offset_sigma_v", "input_impedance_ohm",
    "injection_offset_sigma_v", "phase_margin_deg",
)  # fmt: skip


def analyse(
    network: Network,
    bench: Bench,
    conditions: Conditions = TYPICAL,
    resolution: Resolution = COARSE,
) -> "Analysis":
    """From power-up."""
    eq = Equations(loaded(network), bench.periodic_drive(), conditions)
    start = power_up(eq)
    try:
        solved = steady.from_state(eq, start, resolution)
    except CircuitError:
        health.require_no_fast_growth(eq, eq.evaluate(start[None]), 0, bench.probes)
        raise
    return Analysis(solved, bench)


def _sweep(low: float, high: float, per_decade: int) -> Floats:
    ends = (per_decade * math.log10(f) for f in (low, high))
    # The offset keeps every point off the clocks' harmonics, where flicker noise has no limit.
    return np.asarray(10 ** ((np.arange(*map(round, ends)) + 0.3) / per_decade))


@dataclass(frozen=True)
class Analysis:
    steady: Steady
    bench: Bench
    per_decade: int = 3

    def __post_init__(self) -> None:
        health.require_stable(self.steady, self.bench.probes)
        health.require_saturated(self.steady, self.bench.probes)

    def varied(self, network: Network) -> "Analysis":
        """Of a circuit with the same nets and slightly different values."""
        known = self.steady.equations
        eq = Equations(loaded(network), known.drive, known.conditions)
        return Analysis(steady.near(eq, self.steady, COARSE), self.bench)

    @cached_property
    def hertz(self) -> Floats:
        band = self.bench.probes.noise_band
        sweep = _sweep(band[0] / 5, 0.6 * self.bench.f_chop, self.per_decade)
        return np.unique([*sweep, *band, MAINS_HZ, self.bench.f_test])

    @cached_property
    def _reading(self) -> Floats:
        return response.difference(self.steady, "outp", "outn")

    @cached_property
    def _output(self) -> Adjoint:
        return response.adjoint(self.steady, self._reading[..., None], self.hertz)

    def _at(self, hertz: float) -> int:
        return int(np.searchsorted(self.hertz, hertz))

    def _from(self, pins: dict[str, float]) -> Complex:
        parts = [v * response.from_pin(self.steady, self._output, pin) for pin, v in pins.items()]
        return np.asarray(np.sum(parts, axis=0))

    @cached_property
    def gain(self) -> Complex:
        return self._from(_DIFFERENTIAL)

    def from_pins(self, pins: dict[str, float], hertz: float) -> complex:
        """The differential output for these volts on driven pins."""
        output = response.adjoint(self.steady, self._reading[..., None], np.array([hertz]))
        return sum(v * response.from_pin(self.steady, output, pin)[0] for pin, v in pins.items())

    @cached_property
    def _mid_band(self) -> int:
        low, high = map(self._at, self.bench.probes.noise_band)
        return low + int(abs(self.gain[low : high + 1]).argmax())

    @cached_property
    def spectra(self) -> noise.Spectra:
        """Referred to the input."""
        found, power = noise.spectra(self.steady, self._output), abs(self.gain) ** 2
        parts = (part / power for part in (found.thermal, found.flicker, found.missing))
        return noise.Spectra(found.names, *parts)

    def in_band(self, density: Floats) -> Floats:
        return curves.integral(self.hertz, density, self.bench.probes.noise_band)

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
        highest = f_chop * (0.6 if loop.differential else 10)
        hertz = _sweep(highest / 1000, highest, per_decade)
        chopping = (-1) ** (half_periods * loop.chopped)
        return curves.margins(hertz, response.loop_gain(s, signs, loop.terminal, chopping, hertz))

    @cached_property
    def _signal_loop(self) -> dict[str, float]:
        return self._margins(self.bench.probes.loops[0], self.per_decade)

    def loops(self) -> dict[str, dict[str, float]]:
        """The margins of each loop, with the others closed."""
        signal, *others = self.bench.probes.loops
        found = {signal.name: self._signal_loop}
        for loop in others:
            # The phase of a common-mode loop falls steeply near its crossing.
            found[loop.name] = self._margins(loop, self.per_decade * (2 - loop.differential))
        return {name: margins for name, margins in found.items() if margins}

    def _band(self) -> Figures:
        k, magnitude = self._mid_band, np.abs(self.gain).astype(float)
        f_high = curves.half_power(self.hertz[k:], magnitude[k:], magnitude[k])
        if f_high is None:
            raise CircuitError(
                "the gain has not fallen by half the chopping frequency: it aliases."
            )
        return {
            "gain_db": decibels(magnitude[k]),
            "gain_at_test_db": decibels(magnitude[self._at(self.bench.f_test)]),
            "f_low_hz": curves.half_power(self.hertz[k::-1], magnitude[k::-1], magnitude[k]) or 0.0,
            "f_high_hz": f_high,
        }

    def _noise_and_power(self) -> Figures:
        band, conditions = self.bench.probes.noise_band, self.steady.equations.conditions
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
            "nef": rms * math.sqrt(current / bipolar),
            "pef": rms**2 * power / bipolar,
        }

    def _switches(self) -> Ints:
        """The transistors whose gates follow a clock."""
        gates = self.steady.found.volts[:, self.steady.equations.terminals[GATE]]
        return np.flatnonzero(np.ptp(gates, axis=0) > self.bench.high / 2)

    def _rejection(self, typical: bool) -> Figures:
        s, k = self.steady, self._at(MAINS_HZ)
        supply = {self.bench.main_supply: 1.0}
        cases = [_COMMON, supply, {"inp": 1.0}, _DIFFERENTIAL]
        signals, drawn = response.driven(s, cases, np.array([*[MAINS_HZ] * 3, IMPEDANCE_HZ]))
        inp, inn = (drawn[s.equations.index[pin]] for pin in ("inp", "inn"))
        chopping = np.exp(-2j * np.pi * self.bench.f_chop * s.grid.times)[:, None]
        readings = np.stack([self._reading, 2 * self._reading * chopping], axis=-1)
        leaks = [self._from(pins)[k] for pins in (_COMMON, supply)]
        nominal = [*leaks, *np.tensordot(s.settled, readings, 2)]
        # The lead drops part of the common mode, and that part is a signal on one input.
        lost = inp[0] * _LEAD_OHMS / (1 + inp[2] * _LEAD_OHMS)
        unbalanced = leaks[0] - lost * self._from({"inp": 1.0})[k]

        gain, mid_band, sizes = abs(self.gain[k]), abs(self.gain[self._mid_band]), np.abs(nominal)
        found = {}
        if typical:
            levels = response.adjoint(s, readings, np.zeros(2))
            slopes = response.transfer_by_device(
                s, self._output[k : k + 1], list(signals.transpose(2, 0, 1)[:2])
            )
            slopes += [response.level_by_device(s, levels[j : j + 1]) for j in (0, 1)]
            network = s.equations.network
            spreads = slopes * mismatch.sigmas(
                [*s.equations.devices, *network.mims, *network.resistors]
            )
            sizes = np.array(list(map(mismatch.median_magnitude, nominal, spreads)))
            found = {
                "systematic_offset_v": nominal[2].real / mid_band,
                "input_offset_sigma_v": np.linalg.norm(spreads[2]) / mid_band,
                "injection_offset_sigma_v": np.linalg.norm(spreads[2, self._switches()]) / mid_band,
            }
        return {
            "cmrr_db": -decibels(sizes[0] / gain),
            "cmrr_unbalanced_db": -decibels(abs(unbalanced) / gain),
            "psrr_db": -decibels(sizes[1] / gain),
            "ripple_v": sizes[3],
            "input_offset_v": sizes[2] / mid_band,
            **found,
            "input_impedance_ohm": 2 / abs(inp[3] - inn[3]),
        }

    def figures(self, typical: bool = True) -> Figures:
        """If `typical`, those that mismatch sets are its median, to first order."""
        found = self._band() | self._noise_and_power() | self._rejection(typical)
        signal = self.bench.probes.loops[0].name
        margin = self._signal_loop.get("phase_margin_deg")
        if margin is None:
            raise CircuitError(f"the {signal} loop has no gain, so the feedback sets nothing.")
        found["phase_margin_deg"] = margin
        return {key: v if isinstance(v, list) else float(v) for key, v in found.items()}
