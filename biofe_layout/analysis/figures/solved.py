"""A solved circuit on its bench: what every kind of analysis reads off it in the same way."""

import math
from abc import ABC, abstractmethod
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biofe_layout.analysis.figures import curves
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.system import System
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.terminals import DRAIN, SOURCE
from biofe_layout.analysis.solver import noise, response, steady_state
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.solver.response import Adjoint
from biofe_layout.analysis.solver.steady_state import Steady
from biofe_layout.analysis.solver.stepping import COARSE, switched
from biofe_layout.errors import CircuitError


def sweep(low: float, high: float, per_decade: int) -> Floats:
    first, last = (per_decade * math.log10(f) for f in (low, high))
    # The offset keeps every point off the clocks' harmonics, where flicker noise has no limit.
    return np.asarray(10 ** ((np.arange(round(first), last + 0.25) + 0.3) / per_decade))


@dataclass(frozen=True)
class Analysis(ABC):
    """Making one of a circuit that would not stay in that state raises `CircuitError`."""

    steady: Steady
    bench: Bench
    network: Network
    """Without its surroundings."""
    per_decade: int = 3
    like: "Analysis | None" = None
    """A solved chip on the same bench, from which it differs a little."""

    @property
    @abstractmethod
    def hertz(self) -> Floats:
        """Those of the response."""

    @property
    @abstractmethod
    def loops(self) -> dict[str, dict[str, float]]:
        """The margins of each loop, with the others closed."""

    @abstractmethod
    def at_pins(self, typical: bool) -> Figures:
        """The figures of the circuit by itself."""

    @abstractmethod
    def anew(self, bench: Bench) -> "Analysis":
        """Of the same circuit, from power-up on that bench."""

    @cached_property
    def system(self) -> System | None:
        """On the body, if its bench has electrodes."""
        if self.bench.wearing or not self.bench.has_electrodes:
            return None
        try:
            return System(self.anew(self.bench.worn()))
        except CircuitError as error:
            raise CircuitError(f"on the body, {error}") from None

    @property
    def every_loop(self) -> dict[str, dict[str, float]]:
        return self.loops | (self.system.loops if self.system else {})

    def figures(self, typical: bool = True) -> Figures:
        """If `typical`, those that mismatch sets are its median, to first order."""
        found = self.at_pins(typical)
        if self.system and self.amplifies:
            found |= self.system.figures(typical, found.get("f_high_hz", self.bench.noise_band[1]))
        return found

    def efficiency(self, noise_rms: float, drawn: Figures) -> Figures:
        """Against a lone bipolar transistor."""
        (low, high), conditions = self.bench.noise_band, self.steady.equations.conditions
        bipolar = 2 * math.pi * conditions.thermal_voltage * conditions.kt * (high - low)
        return {
            "nef": noise_rms * math.sqrt(drawn["current_a"] / bipolar),
            "pef": noise_rms**2 * drawn["power_w"] / bipolar,
        }

    @abstractmethod
    def samples(self) -> dict[str, Floats]:
        """Those figures for many chips."""

    def varied(self, network: Network | None = None, bench: Bench | None = None) -> "Analysis":
        """Of a circuit with the same nets and clocks, and slightly different values."""
        like, bench = None if bench else self, bench or self.bench
        network = bench.probes.analog(network) if network else self.network
        eq = bench.equations(network, self.steady.equations.conditions)
        return type(self)(steady_state.near(eq, self.steady, COARSE), bench, network, like=like)

    def on(self, bench: Bench) -> "Analysis":
        """Of the same circuit, once its pins have been set otherwise."""
        eq = bench.equations(self.network, self.steady.equations.conditions)
        start = switched(eq, self.steady.settled[-1])
        return type(self)(steady_state.from_state(eq, start, COARSE), bench, self.network)

    @cached_property
    def _reading(self) -> Floats:
        return response.reading(self.steady, self.bench.output_shares)

    def output_at(self, hertz: Floats) -> Adjoint:
        return response.adjoint(self.steady, self._reading[..., None], hertz)

    @cached_property
    def output(self) -> Adjoint:
        return self.output_at(self.hertz)

    def place_of(self, hertz: float) -> int:
        return int(np.searchsorted(self.hertz, hertz))

    @cached_property
    def _transfer(self) -> Complex:
        """From the bench's signal to the output, with any feedback of the bench's in place."""
        return response.from_pins(self.steady, self.output, self.bench.differential)

    @property
    def gain(self) -> Complex:
        return self._transfer

    @property
    def amplifies(self) -> bool:
        """Whether a signal reaches the output, so that figures can be referred to the input."""
        return True

    def from_pins(self, pins: dict[str, float], hertz: float) -> complex:
        """The output for these volts on driven pins."""
        return complex(response.from_pins(self.steady, self.output_at(np.array([hertz])), pins)[0])

    @cached_property
    def spectra(self) -> noise.Spectra:
        """Referred to the input if it `amplifies`, and else at the output."""
        found = noise.spectra(self.steady, self.output)
        power = abs(self._transfer) ** 2 if self.amplifies else 1
        parts = (part / power for part in (found.thermal, found.flicker, found.missing))
        return noise.Spectra(found.names, *parts)

    def in_band(self, density: Floats) -> Floats:
        return curves.integral(self.hertz, density, self.bench.noise_band)

    @cached_property
    def noise_density(self) -> Floats:
        return np.asarray((self.spectra.thermal + self.spectra.flicker).sum(axis=0))

    def _noise(self) -> tuple[float, float]:
        """The least density in the band, and the rms over it."""
        low, high = map(self.place_of, self.bench.noise_band)
        floor = self.noise_density[low : high + 1].min()
        return math.sqrt(floor), math.sqrt(self.in_band(self.noise_density))

    def supply_currents(self) -> dict[str, float]:
        s, eq = self.steady, self.steady.equations
        means = s.grid.mean(s.found.currents)
        return {pin: float(means[eq.index[pin]]) for pin, v in self.bench.supplies.items() if v}

    def pin_power(self) -> float:
        """The charge that the driven pins give is billed to the highest supply."""
        s, pins = self.steady, [self.steady.equations.index[pin] for pin in self.bench.sources]
        taken = (s.found.currents + s.grid.derivative(s.found.charges))[:, pins]
        return float(self.bench.high * s.grid.mean(np.maximum(taken, 0)).sum())

    def power(self) -> Figures:
        currents, pins, supplies = self.supply_currents(), self.pin_power(), self.bench.supplies
        given = sum(max(amps, 0) for pin, amps in currents.items() if supplies[pin] > 0)
        return {
            "power_w": sum(supplies[pin] * amps for pin, amps in currents.items()) + pins,
            "current_a": given + pins / self.bench.high,
        }

    def dissipation(self) -> dict[str, float]:
        s, eq = self.steady, self.steady.equations
        volts, ends = s.found.volts, eq.resistors.ends
        across = volts[:, eq.terminals[DRAIN]] - volts[:, eq.terminals[SOURCE]]
        resistors = (volts[:, ends[0]] - volts[:, ends[1]]) ** 2 * eq.resistors.values
        watts = s.grid.mean(np.hstack([across * s.found.channels[:, 0], resistors]))
        names, found = (
            [*(d.name for d in eq.devices), *eq.resistors.names],
            defaultdict[str, float](float),
        )
        for name, part in zip(names, watts.tolist(), strict=True):
            found[name] += part
        for slot, member in eq.others.members.items():
            at_ends = volts[:, eq.topology.other_terminals[:, slot]]
            parts = member.values(at_ends)[:, :3, 0] * (at_ends[:, :3] - at_ends[:, 3:])
            found[member.name] += float(s.grid.mean(parts).sum())
        return dict(found)
