"""An amplifier on its bench: how it is driven and loaded, and where its loops are probed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.network import GROUND, Clock, Drive, Network, Nodes
from biofe_layout.errors import SpecError
from biofe_layout.process.units import exceeds, format_limit, format_quantity

# Every pin rises from zero in this many seconds.
RAMP = 100e-6
# A clock's edge takes this share of its period.
EDGE_SHARE = 1 / 2000
_SWEPT_SHARE = 0.6
_STEPS_PER_TONE, _STEPS_OF_A_WIDE_BAND = 100, 32


@dataclass(frozen=True)
class Environment:
    """What is outside the pins."""

    load: float = 5e-12
    load_resistance: float | None = None
    """Each of these is from each output to ground."""
    input_capacitance: float = 5e-12
    offset: float = 0.0
    """Between the inputs."""


OUTPUT_LOAD = Environment().load


@dataclass(frozen=True)
class Loop:
    """It is opened at one terminal of a matched pair, named without its `_p` and `_n`."""

    name: str
    pair: str
    terminal: int
    differential: bool = True
    chopped: bool = False
    """The signal is at the chopping frequency there."""
    fast: bool = False
    """It crosses over far above the clock, so it is judged within one phase."""

    def signs(self, eq: Equations) -> dict[int, int]:
        """For each of its devices. Empty if this circuit has no such loop."""
        pair = [k for k, device in enumerate(eq.devices) if is_named(device.name, self.pair)]
        if not self.differential:
            # Two halves in parallel have become one device.
            return dict.fromkeys(pair, 1)
        is_open = len(pair) == len(set(eq.terminals[self.terminal, pair])) == 2
        return {pair[0]: 1, pair[1]: -1} if is_open else {}


def _whole(network: Network) -> Network:
    return network


def _none_held(_: "Bench") -> Mapping[str, float]:
    return {}


@dataclass(frozen=True)
class Probes:
    """What the solver must know of a topology. A name stands for every device that begins so."""

    loops: tuple[Loop, ...]
    """The first is the signal's own."""
    saturated: tuple[str, ...]
    """The devices that must be in saturation."""
    class_ab: tuple[str, ...] = ()
    """Those of them that a small signal moves far more than a large one does in proportion. Only
    their room at the outputs limits the swing."""
    most_supply: float = 1.98
    """A tenth over the process's 1.8 V, unless its clocks are raised above the supply."""
    lowest_hz: float = 0.1
    """Of the response."""
    clock_periods: int = 1
    """After which the slowest divided clock repeats."""
    pumped: Callable[[Conditions], Mapping[str, float]] | None = None
    """Nodes that only the clocks can bias, and the volts from which the solver seeks each."""
    released: tuple[str, ...] = ()
    """Gates that take many periods after reset to reach the rail opposite the one they were at."""
    feedback: tuple[str, str, str, str] | None = None
    """If the signal's loop has several paths: their outputs, and the nodes that they compare with
    the inputs."""
    logic: tuple[str, ...] = ()
    """Their mismatch moves the clocks of both sides alike, so draws leave them alone."""
    offset_pairs: tuple[str, ...] = ()
    """The pairs whose offset the ripple loop removes."""
    without_ripple_loop: Mapping[str, str] = field(default_factory=dict)
    """To switch that loop off, these nets are tied to those."""
    costly: tuple[str, tuple[str, ...]] | None = None
    """A part whose share of the noise a note should give: what it is, and its devices."""
    analog: Callable[[Network], Network] = field(default=_whole)
    """The part that is solved, if the whole has too much logic. Of itself it gives itself."""
    held: Callable[["Bench"], Mapping[str, float]] = field(default=_none_held)
    """The volts at which the logic that is left out holds inner nets, on a bench."""


def pulse(high: float, seconds: float) -> list[list[float]]:
    """A drive that is high from power-up for this long."""
    return [[0, high], [seconds, high], [round(seconds + 1e-6, 6), 0]]


@lru_cache(maxsize=2**14)
def is_named(device: str, *stems: str) -> bool:
    return any(device == stem or device.startswith(f"{stem}_") for stem in stems)


@dataclass(frozen=True)
class Bench:
    """The `bench` of report.json, and the topology's probes."""

    supplies: Mapping[str, float]
    drive: Mapping[str, Any]
    input_cm: float
    f_chop: float
    f_test: float
    settle: float
    probes: Probes
    noise_band: Sequence[float] = (0.5, 200.0)
    environment: Environment = Environment()

    def __post_init__(self) -> None:
        # At the clock's own frequency the chopped flicker noise has no limit.
        if exceeds(self.noise_band[1], most := _SWEPT_SHARE * self.f_chop):
            top = format_quantity(self.noise_band[1], "Hz")
            most_hz = format_limit(most, "Hz", is_upper=True)
            raise SpecError(
                f"noise_band: {top} is too near the chopping frequency. "
                f"Allowed: up to {_SWEPT_SHARE} f_chop, here {most_hz}."
            )

    @property
    def period(self) -> float:
        """The seconds after which all of the amplifier's clocks repeat."""
        return self.probes.clock_periods / self.f_chop

    @classmethod
    def clocked(
        cls, vdd: float, f_chop: float, f_test: float, reset: float, ready: float, probes: Probes,
        band: Sequence[float], **pins: float,
    ) -> "Bench":  # fmt: skip
        """Its inputs are at half of `vdd`. `reset` and `ready` are in seconds from power-up."""
        drive = {"clk": {"clock": f_chop}, "reset": pulse(vdd, reset), **pins}
        supplies = {"vdd": vdd, "vss": 0}
        return cls(supplies, drive, vdd / 2, f_chop, f_test, round(ready, 4), probes, band)

    def reported(self) -> dict[str, Any]:
        own = ("probes", "noise_band", "environment")
        return {key: value for key, value in vars(self).items() if key not in own}

    def within(self, environment: Environment) -> "Bench":
        return replace(self, environment=environment)

    def offset_by(self, volts: float) -> "Bench":
        return self.within(replace(self.environment, offset=volts))

    @property
    def reset_seconds(self) -> float:
        """From power-up until the pin begins to fall."""
        return float(self.drive["reset"][-2][0])

    @property
    def high(self) -> float:
        return max(self.supplies.values())

    @property
    def main_supply(self) -> str:
        return max(self.supplies, key=self.supplies.__getitem__)

    @property
    def highest_hz(self) -> float:
        """Of the response: past half the chopping frequency, and past a band that aliases."""
        return max(_SWEPT_SHARE * self.f_chop, (24 if self.probes.feedback else 12) * self.f_test)

    def scaled(self, factor: float) -> "Bench":
        """With the supplies, and all that follows them, this many times as high."""

        def moved(wave: Any) -> Any:
            if isinstance(wave, list):
                return [[time, factor * level] for time, level in wave]
            return wave if isinstance(wave, Mapping) else factor * wave

        return replace(
            self,
            supplies={pin: factor * volts for pin, volts in self.supplies.items()},
            drive={pin: moved(wave) for pin, wave in self.drive.items()},
            input_cm=factor * self.input_cm,
        )

    def clock(self, hertz: float) -> Clock:
        return Clock(hertz, self.high, EDGE_SHARE / max(hertz, self.f_chop))

    def periodic_drive(self) -> Drive:
        running: dict[str, float | Clock] = {
            pin: self.input_cm + share * self.environment.offset
            for pin, share in (("inp", 0.5), ("inn", -0.5))
        }
        starting = {}
        for pin, wave in {**self.supplies, **self.drive, **self.probes.held(self)}.items():
            if isinstance(wave, list):
                starting[pin], running[pin] = wave[0][1], wave[-1][1]
            else:
                running[pin] = self.clock(wave["clock"]) if isinstance(wave, Mapping) else wave
        longest = 1 / (_STEPS_PER_TONE * self.f_test)
        if self.probes.feedback:
            longest = min(longest, self.period / _STEPS_OF_A_WIDE_BAND)
        return Drive(running, self.period, starting, longest)

    def equations(self, network: Network, conditions: Conditions) -> Equations:
        return Equations(self.surrounded(network), self.periodic_drive(), conditions)

    def surrounded(self, network: Network) -> Network:
        """A chip with what is on its pins."""
        outside, farads, ohms = self.environment, dict[Nodes, float](), dict[Nodes, float]()
        for side in "pn":
            farads[f"in{side}", GROUND] = outside.input_capacitance
            farads[f"out{side}", GROUND] = outside.load
            if outside.load_resistance:
                ohms[f"out{side}", GROUND] = outside.load_resistance
        return replace(network, farads={**network.farads, **farads}, ohms={**network.ohms, **ohms})


@dataclass(frozen=True)
class Setting:
    """One state of the pins that program an amplifier, and what it is meant to give."""

    bench: Bench
    gain_db: float
    bandwidth: float
    cancelled_offset: float = 0.0
    """The DC between the inputs that it must have removed by the end of its reset."""
