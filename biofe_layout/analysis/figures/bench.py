"""A circuit on its bench: how it is driven and loaded."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from typing import Any

import numpy as np

from biofe_layout.analysis.figures import drives
from biofe_layout.analysis.figures.environment import ELECTRODES, Environment
from biofe_layout.analysis.figures.probes import Probes
from biofe_layout.analysis.figures.wearing import MAINS, REFERENCE, Wearing, source_of
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.network import (
    GROUND,
    Clock,
    Drive,
    Network,
    Nodes,
    Wave,
    inner_node,
)
from biofe_layout.errors import SpecError, unknown
from biofe_layout.process.units import exceeds, format_limit, format_quantity

# Every pin rises from zero in this many seconds.
RAMP = 100e-6
CLOCK_START = 1.1 * RAMP
MOST_PERIODS = 64
"""Of the fastest clock, after which the others and those that are divided must repeat."""
# The bench's feedback holds an input with these siemens.
_STIFF = 1e3
# A clock's edge takes this share of its period.
EDGE_SHARE = 1 / 2000
_SWEPT_SHARE = 0.6
_STEPS_PER_TONE, _STEPS_OF_A_WIDE_BAND = 100, 32
INPUTS, OUTPUTS, UNITY = ("inp", "inn"), ("outp", "outn"), "unity"
_USUAL_BAND, _LEAST_VOLTS = (0.5, 200.0), 1e-3
# Without a clock: the usual test tone, and the usual time to settle once the pins are still.
_STILL_TONE, _STILL_SETTLING = 1e3, 10e-3
# With one, the same in its periods.
_PERIODS_PER_TONE, _SETTLING_PERIODS = 50, 100
_MEANS_PER_TONE = 10


OUTPUT_LOAD = Environment().load


def pulse(high: float, seconds: float) -> list[list[float]]:
    """A drive that is high from power-up for this long."""
    return [[0, high], [seconds, high], [round(seconds + 1e-6, 6), 0]]


@dataclass(frozen=True)
class Bench:
    """How a circuit is powered, driven and read. It is the `bench` of a spec and of report.json."""

    supplies: Mapping[str, float]
    """Volts by pin, the grounds among them."""
    drive: Mapping[str, Any] = field(default_factory=dict)
    """By pin: volts, `{"clock": hertz}`, `{"current": amps into it}` or `[[seconds, volts]]`."""
    input_cm: float = math.nan
    """The inputs' DC volts. By default, midway between the supplies."""
    f_chop: float = 0.0
    """By default, the fastest clock's frequency. It is zero if there is no clock."""
    f_test: float = 0.0
    """The test tone. By default, a fiftieth of `f_chop`, or else 1 kHz."""
    settle: float = 0.0
    """The seconds after power-up by which it must be ready."""
    probes: Probes = Probes()
    noise_band: Sequence[float] = ()
    """By default, 0.5 to 200 Hz."""
    environment: Environment = Environment()
    inputs: Sequence[str] = INPUTS
    outputs: Sequence[str] = OUTPUTS
    """Each of these is the plus and the minus pin, or one pin, or none."""
    feedback: str | None = None
    """`unity` closes an op-amp's loop at DC. Its figures are those of the open loop."""
    other_inputs: Sequence[Sequence[str]] = ()
    """The plus and the minus pin of each channel that is not measured. They rest at `input_cm`."""
    right_leg: str | None = None
    """The pin that drives the reference electrode."""
    wearing: Wearing | None = None
    """If its inputs are on a body, as `worn` puts them."""

    def __post_init__(self) -> None:
        for key, value in (self._read_pins() | {"feedback": self._read_feedback()}).items():
            object.__setattr__(self, key, value)
        for key, value in self._read_levels().items():
            object.__setattr__(self, key, value)
        # At the clock's own frequency the chopped flicker noise has no limit.
        if self.f_chop and exceeds(self.noise_band[1], most := _SWEPT_SHARE * self.f_chop):
            top = format_quantity(self.noise_band[1], "Hz")
            most_hz = format_limit(most, "Hz", is_upper=True)
            raise SpecError(
                f"noise_band: {top} is too near the chopping frequency. "
                f"Allowed: up to {_SWEPT_SHARE} f_chop, here {most_hz}."
            )

    def _read_pins(self) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, read in (("supplies", drives.volts), ("drive", drives.read)):
            if not isinstance(given := getattr(self, key), Mapping):
                raise SpecError(f"{key}: {str(given)[:40]} is not a mapping. Allowed: PIN: VALUE.")
            found[key] = {str(pin): read(f"{key}.{pin}", value) for pin, value in given.items()}
        if not found["supplies"]:
            raise SpecError(
                "supplies: missing. Give each supply and ground, as {vdd: 1.8, vss: 0}."
            )
        for key in ("inputs", "outputs"):
            given = getattr(self, key)
            pins = given if isinstance(given, list | tuple) else [given] * (given is not None)
            if len(pins) > 2 or not all(isinstance(pin, str | int) for pin in pins):
                raise SpecError(
                    f"{key}: {str(given)[:40]} is not valid. Allowed: one pin, or [PLUS, MINUS]."
                )
            found[key] = tuple(map(str, pins))
        pairs = self.other_inputs
        if not isinstance(pairs, list | tuple) or not all(
            isinstance(pair, list | tuple) and len(pair) in (1, 2) for pair in pairs
        ):
            cause = f"{str(pairs)[:40]} is not valid. Allowed: [[PLUS, MINUS], ...]."
            raise SpecError(f"other_inputs: {cause}")
        found["other_inputs"] = tuple(tuple(map(str, pair)) for pair in pairs)
        return found | {"right_leg": None if self.right_leg is None else str(self.right_leg)}

    def _read_feedback(self) -> str | None:
        word = str(self.feedback).strip().lower()
        if word not in ("none", UNITY):
            raise SpecError("feedback: " + unknown("kind", self.feedback, (UNITY, "none")))
        return UNITY if word == UNITY else None

    def _read_levels(self) -> dict[str, Any]:
        def hertz(key: str, value: object) -> float:
            return drives.number(key, value, "Hz", 1e-3, drives.MOST_HERTZ)

        if self.high < _LEAST_VOLTS:
            raise SpecError("supplies: no pin is above 0 V, so nothing powers the circuit.")
        clock = max(map(drives.hertz, self.drive.values()), default=0.0)
        f_chop = hertz("f_chop", self.f_chop) if self.f_chop else clock
        tone, settling, band = _STILL_TONE, _STILL_SETTLING, _USUAL_BAND
        if f_chop:
            tone, settling = f_chop / _PERIODS_PER_TONE, RAMP + _SETTLING_PERIODS / f_chop
            top = min(band[1], f_chop / 2)
            band = min(band[0], top / 10), top
        given = self.noise_band or band
        if not isinstance(given, list | tuple) or len(given) != 2:
            raise SpecError(f"noise_band: {str(given)[:40]} is not a band. Allowed: [LOW, HIGH].")
        low, high = (hertz("noise_band", edge) for edge in given)
        if low >= high:
            raise SpecError(f"noise_band: {low:g} to {high:g} Hz is out of order.")
        middle = (self.high + min(*self.supplies.values(), 0)) / 2
        is_usual = isinstance(self.input_cm, float) and math.isnan(self.input_cm)
        settle = self.settle or round(self.last_move + settling, 9)
        return {
            "input_cm": middle if is_usual else drives.volts("input_cm", self.input_cm),
            "f_chop": f_chop,
            "f_test": hertz("f_test", self.f_test or tone),
            "settle": drives.number("settle", settle, "s", RAMP, drives.MOST_SECONDS),
            "noise_band": (low, high),
        }

    def on_pins(self, pins: Sequence[str]) -> "Bench":
        """With its pins spelt as the circuit spells them. It has the usual inputs and outputs only
        if the circuit does."""
        known, uses = {pin.lower(): pin for pin in pins}, dict[str, str]()

        def spelt(key: str, pin: str) -> str:
            if pin.lower() not in known:
                listed = f"The circuit has no pin named {pin}. Its pins: {', '.join(pins)}."
                raise SpecError(f"{key}: {listed}")
            if pin.lower() in uses:
                raise SpecError(f"{key}: {pin} is already in {uses[pin.lower()]}.")
            uses[pin.lower()] = key
            return known[pin.lower()]

        found: dict[str, Any] = {
            key: {spelt(key, pin): value for pin, value in getattr(self, key).items()}
            for key in ("supplies", "drive")
        }
        for key, usual in (("inputs", INPUTS), ("outputs", OUTPUTS)):
            given = getattr(self, key)
            is_absent = given == usual and not set(usual) & (known.keys() - uses.keys())
            found[key] = () if is_absent else tuple(spelt(key, pin) for pin in given)
        found["other_inputs"] = [[spelt("other_inputs", p) for p in x] for x in self.other_inputs]
        found["right_leg"] = self.right_leg and spelt("right_leg", self.right_leg)
        if found["inputs"] and not found["outputs"]:
            raise SpecError("outputs: missing. Name the pin, or the two, that the inputs drive.")
        if self.feedback and len(found["inputs"]) != 2:
            raise SpecError("feedback: it needs an op-amp's two pins, as inputs: [PLUS, MINUS].")
        bench = replace(self, **found)
        if bench.f_chop:
            bench.periods_of_clocks()
        bench.worn()
        return bench

    def joining(self, joined: Mapping[str, str]) -> "Bench":
        """With each input that is `joined` to another named once, by the first channel on it."""
        taken, channels = set[str](), []
        for pins in self.channels:
            channels.append([pin for pin in map(joined.get, pins, pins) if pin not in taken])
            taken.update(channels[-1])
        return replace(self, inputs=channels[0], other_inputs=channels[1:]) if joined else self

    @property
    def is_chopper(self) -> bool:
        """Whether it is an amplifier that its probes describe, and has a clock."""
        return bool(self.probes.loops and self.f_chop)

    @property
    def channels(self) -> list[Sequence[str]]:
        """The pins of each, the measured one first."""
        return [self.inputs, *self.other_inputs]

    @property
    def named_pins(self) -> set[str]:
        inputs = (pin for pins in self.channels for pin in pins)
        return {
            *self.supplies,
            *self.drive,
            *inputs,
            *self.outputs,
            *filter(None, [self.right_leg]),
        }

    @property
    def has_electrodes(self) -> bool:
        """A driven right leg has no loop without them, so it gets wet ones unless told."""
        return bool(self.environment.electrodes or self.right_leg)

    def worn(self) -> "Bench":
        """With its inputs on the body, if it has electrodes."""
        if self.wearing or not self.has_electrodes:
            return self
        if self.feedback or not self.inputs:
            cause = "the bench's feedback drives them" if self.inputs else "the bench has none"
            raise SpecError(f"electrodes go on the inputs, but {cause}.")
        outside = self.environment
        electrodes = outside.electrodes or ELECTRODES["wet"]
        return replace(
            self,
            wearing=Wearing(electrodes, outside.body, self.channels, self.right_leg),
            environment=replace(outside, offset=outside.offset or electrodes.offset),
            input_cm=0.0 if self.right_leg else self.input_cm,
        )

    @property
    def last_move(self) -> float:
        """The seconds after which every pin but the clocks is still."""
        return max([RAMP, *(wave[-1][0] for wave in self.drive.values() if isinstance(wave, list))])

    @property
    def period(self) -> float:
        """The seconds after which all of the amplifier's clocks repeat. With no clock, those over
        which a waveform's means are taken."""
        still = _MEANS_PER_TONE * max(self.f_test, self.noise_band[1])
        return self.probes.clock_periods / (self.f_chop or still)

    def periods_of_clocks(self) -> int:
        """After how many of `f_chop` those on the pins repeat."""
        shares = [drives.hertz(wave) / self.f_chop for wave in self.drive.values()]
        ratios = [Fraction(share).limit_denominator(MOST_PERIODS) for share in shares]
        count = math.lcm(*(ratio.denominator for ratio in ratios))
        if count > MOST_PERIODS or not np.allclose(np.array(ratios, float), shares, 1e-9, 0):
            raise SpecError(f"drive: the clocks do not repeat within {MOST_PERIODS} of f_chop.")
        return count

    def repeating(self, periods: int) -> "Bench":
        return replace(self, probes=replace(self.probes, clock_periods=periods))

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
        usual = {"f_chop": 0, "inputs": INPUTS, "outputs": OUTPUTS, "feedback": None}
        usual |= {"other_inputs": (), "right_leg": None, "wearing": None}

        def listed(value: Any) -> Any:
            return list(map(listed, value)) if isinstance(value, tuple) else value

        return {
            key: listed(value)
            for key, value in vars(self).items()
            if key not in ("probes", "environment") and (key not in usual or value != usual[key])
        }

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
        """The highest supply. A passive circuit has only its drives."""
        supply = max(self.supplies.values())
        return supply if supply > 0 else max(map(drives.highest, self.drive.values()), default=0.0)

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

    @property
    def sources(self) -> dict[str, Any]:
        """The `drive` by node. A current comes from a node of its own, whose volts are its amps."""
        return dict(
            (source_of(pin), wave["current"]) if drives.is_current(wave) else (pin, wave)
            for pin, wave in self.drive.items()
        )

    @property
    def output_shares(self) -> dict[str, float]:
        return dict(zip(self.outputs, (1.0, -1.0), strict=False))

    @property
    def _fed_back(self) -> dict[str, float]:
        """The share of the output that is added to each input."""
        if not self.feedback:
            return {}
        plus, minus = self.inputs
        return {minus: 1.0} if len(self.outputs) == 1 else {plus: -0.5, minus: 0.5}

    @property
    def in_feedback(self) -> dict[str, float]:
        """The volts on driven nodes that amount to a volt in series with the feedback."""
        return {source_of(pin): share for pin, share in self._fed_back.items()}

    @property
    def common(self) -> dict[str, float]:
        """The volts on driven nodes that are a volt on every input."""
        nodes = (self._node_of(pin) for pins in self.channels for pin in pins)
        return {REFERENCE: 1.0} if self.wearing else dict.fromkeys(nodes, 1.0)

    def _node_of(self, pin: str) -> str:
        return source_of(pin) if self.wearing or pin in self._fed_back else pin

    def across(self, pins: Sequence[str]) -> dict[str, float]:
        """The volts on driven nodes that are a volt at one channel's input."""
        shares = (0.5, -0.5) if pins[1:] else (1.0,)
        return dict(zip(map(self._node_of, pins), shares, strict=False))

    @property
    def differential(self) -> dict[str, float]:
        return self.across(self.inputs)

    @property
    def input_nodes(self) -> dict[str, tuple[float, float]]:
        """Each one's share of the signal, and of `input_cm`. A follower's is all on one input."""
        if len(self._fed_back) == 1:
            return dict(zip(self.common, ((1.0, 1.0), (0.0, 0.0)), strict=True))
        nodes = dict.fromkeys([*self.differential, *self.common])
        return {n: (self.differential.get(n, 0.0), self.common.get(n, 0.0)) for n in nodes}

    @property
    def steady_nodes(self) -> dict[str, float]:
        """The volts of those on a body that no signal moves: the mains, and the other channels."""
        if not self.wearing:
            return {}
        shares = (item for pins in self.other_inputs for item in self.across(pins).items())
        return {MAINS: 0.0} | {node: share * self.environment.offset for node, share in shares}

    def wave(self, drive: Any, ramp: float = RAMP) -> Wave:
        """Of one of its `sources`, which rises from zero with the supplies."""
        if isinstance(drive, Mapping):
            return self.clock(drive["clock"]).wave(CLOCK_START)
        points = np.array(drive if isinstance(drive, list) else [[0, drive]], float)
        powered = np.interp(RAMP, *points.T)
        return Wave(np.vstack([[0, 0], [ramp, powered], points[points[:, 0] > RAMP]]))

    @property
    def _driven(self) -> dict[str, Any]:
        inputs = {
            node: common * self.input_cm + share * self.environment.offset
            for node, (share, common) in self.input_nodes.items()
        }
        return (
            inputs | self.steady_nodes | {**self.supplies, **self.sources, **self.probes.held(self)}
        )

    def waves(self, ramp: float = RAMP) -> dict[str, list[Wave]]:
        """Of a power-up with no signal."""
        return {node: [self.wave(drive, ramp)] for node, drive in self._driven.items()}

    def periodic_drive(self) -> Drive:
        running, starting = dict[str, float | Clock](), dict[str, float]()
        for pin, wave in self._driven.items():
            if isinstance(wave, list):
                starting[pin], running[pin] = wave[0][1], wave[-1][1]
            else:
                running[pin] = self.clock(wave["clock"]) if isinstance(wave, Mapping) else wave
        longest = 1 / (_STEPS_PER_TONE * self.f_test)
        if self.probes.feedback or self.feedback:
            longest = min(longest, self.period / _STEPS_OF_A_WIDE_BAND)
        return Drive(running, self.period, starting, longest)

    def equations(self, network: Network, conditions: Conditions) -> Equations:
        return Equations(self.surrounded(network), self.periodic_drive(), conditions)

    @property
    def controlled(self) -> dict[Nodes, float]:
        """Its currents and its feedback, as a `Network` has them."""
        found = self.wearing.controlled if self.wearing else {}
        for pin in (pin for pin, wave in self.drive.items() if drives.is_current(wave)):
            found |= {(pin, source_of(pin)): -1.0, (source_of(pin),) * 2: 1.0}
        for pin, share in self._fed_back.items():
            found |= {(pin, pin): _STIFF, (pin, source_of(pin)): -_STIFF}
            found |= {(pin, out): -_STIFF * share * way for out, way in self.output_shares.items()}
        return found

    def outside(self, network: Network) -> Network:
        """The capacitors and resistors on its pins. Those of the environment include the pads."""
        given, farads, ohms = self.environment, dict[Nodes, float](), dict[Nodes, float]()
        farads |= {(pin, GROUND): given.input_capacitance for pins in self.channels for pin in pins}
        farads |= {(pin, GROUND): given.load for pin in self.outputs}
        farads |= {(p, GROUND): max(c, farads.get((p, GROUND), 0)) for p, c in network.pads.items()}
        if given.load_resistance:
            ohms |= {(pin, GROUND): given.load_resistance for pin in self.outputs}
        if self.wearing:
            farads, ohms = farads | self.wearing.farads, ohms | self.wearing.ohms
        return Network(farads=farads, ohms=ohms)

    def surrounded(self, network: Network) -> Network:
        """A chip with what is on its pins."""
        outside, farads = self.outside(network), dict(network.farads)
        farads |= {ends: load + farads.get(ends, 0) for ends, load in outside.farads.items()}
        ohms = {**network.ohms, **outside.ohms}
        if not network.is_trusted and {*network.nodes} <= {*self._driven, GROUND}:
            # The solver needs a node to solve for.
            ohms[inner_node(GROUND, "spare"), GROUND] = 1.0
        return replace(network, farads=farads, ohms=ohms, controlled=self.controlled)


@dataclass(frozen=True)
class Setting:
    """One state of the pins that program an amplifier, and what it is meant to give, if that is
    known."""

    bench: Bench
    gain_db: float = math.nan
    bandwidth: float = math.nan
    cancelled_offset: float = 0.0
    """The DC between the inputs that it must have removed by the end of its reset."""
