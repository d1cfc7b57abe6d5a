"""The figures of a circuit of which nothing is known but its bench.

With the bench's feedback it is solved with that loop closed. The feedback draws no current, so each
open-loop response is the closed loop's times one factor, and all their ratios are the same.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biofe_layout.analysis.figures import curves, health, mismatch, ports, powering
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.rejection import IMPEDANCE_HZ, MAINS_HZ
from biofe_layout.analysis.figures.solved import Analysis, sweep
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver import response, steady_state, still
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.solver.response import Adjoint
from biofe_layout.analysis.solver.stepping import COARSE, Resolution
from biofe_layout.errors import CircuitError

_HIGHEST_HZ, _LOWEST_OPEN_HZ = 10e9, 1e-3
_STILL_PER_DECADE, _CLOCKED_PER_DECADE = 12, 5
# Below this gain only strays carry the signal, and nothing can be referred to the input.
_LEAST_GAIN = 1e-5
# A rejection is not resolved past this, nor is a leak that is smaller than rounding error.
_LEAST_LEAK = 1e-13
# With its clocks held, a loop counts as the same in both phases if its gains are this near.
_ALIKE = 0.1
_NO_STATE = "An oscillator or a latch that decides has no figures here, but `biofe sim` can run it."
_POWER = ("power_w", "current_a")
_AT_OUTPUT = ("output_noise_density_v_rthz", "output_noise_rms_v")
_OF_A_SIGNAL = (
    "gain_db", "gain_at_test_db", "f_low_hz", "f_high_hz", "noise_density_v_rthz", "noise_rms_v",
    "noise_at_test_v_rthz", "input_offset_sigma_v",
)  # fmt: skip
_OF_A_LOOP = ("unity_gain_hz", "phase_margin_deg", "gain_margin_db")


def figure_names(bench: Bench) -> list[str]:
    """Those that a circuit on this bench can have. One that has no meaning for it is left out."""
    inputs, outputs, is_open = len(bench.inputs), len(bench.outputs), not bench.feedback
    groups: list[tuple[object, tuple[str, ...]]] = [
        (True, _POWER),
        (outputs == 1, ("output_v",)),
        (outputs == 2, ("output_cm_v", "output_offset_v")),
        (outputs, ("psrr_db", "output_impedance_ohm")),
        (outputs and is_open, ("output_sigma_v",)),
        (outputs and not inputs, _AT_OUTPUT),
        (outputs and bench.f_chop, ("ripple_v",)),
        (inputs, _OF_A_SIGNAL),
        (inputs and is_open, ("input_impedance_ohm",)),
        (inputs == 2, ("cmrr_db",)),
        (inputs and (outputs == 2 or bench.feedback), ("systematic_offset_v", "input_offset_v")),
        (bench.feedback, _OF_A_LOOP),
    ]
    return [name for applies, names in groups if applies for name in names]


def analyse(
    network: Network, bench: Bench, conditions: Conditions, resolution: Resolution
) -> "AnyCircuit":
    bench = bench.on_pins(network.pins)
    if floating := ports.floating_pins(network, bench):
        raise CircuitError(
            f"only gates and bodies are on {', '.join(floating)}, which the bench leaves open. "
            "Add to its supplies or its drive."
        )
    if not bench.f_chop:
        eq = bench.equations(network, conditions)
        ready = powering.when_ready(eq, bench)
        return AnyCircuit(powering.at_rest(eq, ready, bench), bench, network, ready=ready)
    steady, bench = powering.running(network, bench, conditions, resolution)
    return AnyCircuit(steady, bench, network)


@dataclass(frozen=True)
class AnyCircuit(Analysis):
    ready: powering.Ready | None = None
    """If a power-up with no clock led to it."""

    def __post_init__(self) -> None:
        # An op-amp that its bench's feedback makes unstable still has an open-loop response.
        if self.bench.f_chop:
            try:
                health.require_stable(self.steady, self.bench.probes)
            except CircuitError as error:
                raise CircuitError(f"{error} {_NO_STATE}") from None
        elif not self.bench.feedback and (words := health.instability(self.steady)):
            raise CircuitError(f"{words} {_NO_STATE}")

    def varied(self, network: Network | None = None, bench: Bench | None = None) -> Analysis:
        if self.bench.f_chop:
            return super().varied(network, bench)
        bench, network = bench or self.bench, network or self.network
        eq = bench.equations(network, self.steady.equations.conditions)
        return type(self)(
            still.from_state(eq, steady_state.end_of(self.steady, eq)), bench, network
        )

    def anew(self, bench: Bench) -> Analysis:
        return analyse(self.network, bench, self.steady.equations.conditions, COARSE)

    def on(self, bench: Bench) -> Analysis:
        return self.anew(bench)

    @cached_property
    def hertz(self) -> Floats:
        bench = self.bench
        lowest = _LOWEST_OPEN_HZ if bench.feedback else bench.probes.lowest_hz
        swept = sweep(lowest, _HIGHEST_HZ, _STILL_PER_DECADE)
        if bench.f_chop:
            swept = sweep(lowest, bench.f_chop / 2, max(self.per_decade, _CLOCKED_PER_DECADE))
        return np.unique([*swept, *bench.noise_band, MAINS_HZ, bench.f_test])

    def _opening(self, output: Adjoint) -> Complex:
        """What a closed-loop response is multiplied by to give the open loop's."""
        if not self.bench.feedback:
            return np.ones(len(output.hertz), complex)
        return 1 / (1 + response.from_pins(self.steady, output, self.bench.in_feedback))

    @cached_property
    def gain(self) -> Complex:
        return self._transfer * self._opening(self.output)

    @cached_property
    def _mid_band(self) -> int:
        """Where the gain is greatest, up to the test tone."""
        return int(abs(self.gain[: self.place_of(self.bench.f_test) + 1]).argmax())

    @cached_property
    def amplifies(self) -> bool:
        return bool(self.bench.inputs) and bool(abs(self.gain[self._mid_band]) > _LEAST_GAIN)

    def _past_the_clock(self) -> tuple[Floats, Complex] | None:
        """The open loop with the clocks held, if that is the same in both of their phases."""
        s, hertz = self.steady, sweep(self.bench.f_chop, _HIGHEST_HZ, _STILL_PER_DECADE)
        phase, gains = (
            (2 * self.bench.f_chop * (s.grid.times - s.grid.steps / 2)).astype(int) % 2,
            [],
        )
        for k in (int((s.grid.steps * (phase == half)).argmax()) for half in (0, 1)):
            held = response.still_adjoint(s, self._reading, hertz, k)
            gains.append(response.from_pins(s, held, self.bench.differential) * self._opening(held))
        one, other = gains
        is_alike = (abs(one - other) < _ALIKE * np.maximum(abs(one), 1)).all()
        return (hertz, one) if is_alike else None

    @cached_property
    def loops(self) -> dict[str, dict[str, float]]:
        if not (self.bench.feedback and self.amplifies):
            return {}
        hertz, gain = self.hertz, self.gain
        if self.bench.f_chop and abs(gain[-1]) > 1 and (fast := self._past_the_clock()):
            hertz, gain = np.hstack([hertz, fast[0]]), np.hstack([gain, fast[1]])
        return {"unity feedback": curves.margins(hertz, gain, every_crossing=True)}

    def _band(self) -> Figures:
        k, size = self._mid_band, np.abs(self.gain).astype(float)
        found = {
            "gain_db": decibels(size[k]),
            "gain_at_test_db": decibels(size[self.place_of(self.bench.f_test)]),
            "f_low_hz": curves.half_power(self.hertz[k::-1], size[k::-1], size[k]) or 0.0,
            "f_high_hz": curves.half_power(self.hertz[k:], size[k:], size[k]),
        }
        return {key: value for key, value in found.items() if value is not None}

    @cached_property
    def _readings(self) -> Complex:
        """Of the output's mean, and of its peak at the chopping frequency."""
        chopping = np.exp(-2j * np.pi * self.bench.f_chop * self.steady.grid.times)[:, None]
        return np.stack([self._reading, 2 * self._reading * chopping], axis=-1)

    @cached_property
    def _levels(self) -> Adjoint:
        return response.adjoint(self.steady, self._readings, np.zeros(2))

    @cached_property
    def _scatters(self) -> dict[str, mismatch.Scatter]:
        """At the output: its level, its ripple, and what a volt of each interferer leaves."""
        s, bench, k = self.steady, self.bench, self.place_of(MAINS_HZ)
        interferers = {"cmrr_db": bench.common} if len(bench.inputs) == 2 else {}
        if bench.supplies[bench.main_supply] > 0:
            interferers["psrr_db"] = {bench.main_supply: 1.0}
        cases, mains = list(interferers.values()), self.output[k : k + 1]
        nominal = [*np.tensordot(s.settled, self._readings, 2)]
        nominal += (response.from_pins(s, mains, pins)[0] for pins in cases)
        slopes = [response.level_by_device(s, self._levels[j : j + 1]) for j in (0, 1)]
        if cases:
            signals = response.driven(s, cases, np.full(len(cases), MAINS_HZ), ())[0]
            slopes += response.transfer_by_device(s, mains, list(np.moveaxis(signals, -1, 0)))
        sigmas = mismatch.of_slopes(s.equations)
        names = ["level", "ripple_v", *interferers]
        return {
            name: mismatch.Scatter(complex(value), slope * sigmas)
            for name, value, slope in zip(names, nominal, slopes, strict=True)
        }

    def _mean(self, shares: dict[str, float]) -> float:
        s = self.steady
        return float(sum(share * s.grid.mean(s.volts(node)) for node, share in shares.items()))

    @cached_property
    def _offset(self) -> mismatch.Scatter | None:
        """The volts between the inputs that would bring the output to rest. There are none unless
        it amplifies DC."""
        if not self.amplifies or self._band()["f_low_hz"]:
            return None
        level, bench = self._scatters["level"], self.bench
        gain = response.from_pins(self.steady, self._levels[:1], bench.differential)[0].real
        if abs(gain) < _LEAST_GAIN * abs(self._transfer[self._mid_band]):
            return None
        nominal = level.nominal / gain - bench.environment.offset
        if bench.feedback:
            nominal = -self._mean(dict(zip(bench.inputs, (1.0, -1.0), strict=True)))
        return mismatch.Scatter(nominal, level.spreads / gain)

    def _of_chips(self, typical: bool) -> dict[str, Floats]:
        """The figures that mismatch sets: of many chips, or else of this one."""
        scatters = self._scatters | ({"input_offset_v": self._offset} if self._offset else {})
        names = figure_names(self.bench)
        found = {
            name: scatter.sizes() if typical else np.array([abs(scatter.nominal)])
            for name, scatter in scatters.items()
            if name in names
        }
        gain = abs(self._transfer[self.place_of(MAINS_HZ)]) if self.amplifies else 1.0
        if self.bench.inputs and not self.amplifies:
            return {name: sizes for name, sizes in found.items() if not name.endswith("_db")}
        return {
            name: 20 * np.log10(gain / np.maximum(x, _LEAST_LEAK)) if name.endswith("_db") else x
            for name, x in found.items()
        }

    def samples(self) -> dict[str, Floats]:
        return self._of_chips(typical=True) if self.bench.outputs else {}

    def _of_signal(self, typical: bool) -> Figures:
        s, bench = self.steady, self.bench
        found = self._band() | dict(zip(_OF_A_SIGNAL[4:6], self._noise(), strict=True))
        found["noise_at_test_v_rthz"] = math.sqrt(self.noise_density[self.place_of(bench.f_test)])
        found |= next(iter(self.loops.values()), {}) | {"gain_db": found["gain_db"]}
        if self._offset and typical:
            found["systematic_offset_v"] = self._offset.nominal.real
            found["input_offset_sigma_v"] = self._offset.sigma
        if not bench.feedback:
            shares = bench.differential
            drawn = response.driven(s, [shares], np.array([IMPEDANCE_HZ]), bench.inputs)[1][:, 0]
            amps = sum(share * drawn[s.equations.index[pin]] for pin, share in shares.items())
            found |= {"input_impedance_ohm": 1 / abs(amps)} if amps else {}
        return found

    def _of_output(self, typical: bool) -> Figures:
        shares, k = self.bench.output_shares, self.place_of(MAINS_HZ)
        mains, index = self.output[k : k + 1], self.steady.equations.index
        ohms = sum(share * mains.currents[:, index[pin], 0].sum() for pin, share in shares.items())
        return {
            "output_v": self._mean(shares),
            "output_offset_v": self._mean(shares),
            "output_cm_v": self._mean(dict.fromkeys(shares, 0.5)),
            **({"output_sigma_v": self._scatters["level"].sigma} if typical else {}),
            "output_impedance_ohm": abs(ohms * self._opening(mains)[0]),
            **{key: np.median(values) for key, values in self._of_chips(typical).items()},
        }

    def at_pins(self, typical: bool) -> Figures:
        found = self._of_signal(typical) if self.amplifies else {}
        if self.bench.outputs:
            found |= self._of_output(typical)
        names = figure_names(self.bench)
        found = {key: float(value) for key, value in (found | self.power()).items() if key in names}
        if self.bench.outputs and not self.amplifies:
            found |= zip(_AT_OUTPUT, self._noise(), strict=True)
        return found | (
            {"noise_band_hz": list(self.bench.noise_band)} if self.bench.outputs else {}
        )
