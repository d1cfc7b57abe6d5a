"""What the solver takes: devices between named nodes, and the waveforms that drive some."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import TypeVar

import numpy as np

from biofe_layout.analysis.models.cards import Floats
from biofe_layout.process.devices import Shape

GROUND = "0"
Nodes = tuple[str, ...]


@dataclass(frozen=True)
class Transistor:
    name: str
    nodes: Nodes
    """Drain, gate, source, body."""
    shape: Shape
    count: float = 1
    junctions: tuple[float, ...] = (0, 0, 0, 0)
    """Area and perimeter in microns of one finger's drain, and then of its source."""
    shift: float = 0.0
    """Volts taken from the gate, which is what a threshold's mismatch amounts to."""
    fingers: int = 1
    """How many of its `count` share one card, by `nf`."""


@dataclass(frozen=True)
class Passive:
    """A MIM capacitor or a resistor, in nanometres."""

    name: str
    nodes: Nodes
    model: str
    w: float
    l: float
    count: float = 1
    scale: float = 1.0
    """Of its capacitance or resistance: its mismatch."""
    segments: int = 1
    """In series, each of that length."""


@dataclass(frozen=True)
class Other:
    """A diode, a PNP or a varactor."""

    name: str
    nodes: Nodes
    model: str
    sizes: tuple[tuple[str, float], ...] = ()
    """By the foundry's names for them, in microns."""
    count: float = 1
    draws: tuple[float, ...] = ()
    """Its mismatch, in sigmas."""


def inner_node(owner: str, which: object) -> str:
    """One that no netlist can have, as it has a space."""
    return f"{owner} {which}"


@dataclass(frozen=True)
class Well:
    nodes: Nodes
    model: str
    figures: Mapping[str, float]
    area: float
    edge: float


@dataclass(frozen=True)
class Network:
    pins: Nodes = ()
    transistors: tuple[Transistor, ...] = ()
    mims: tuple[Passive, ...] = ()
    resistors: tuple[Passive, ...] = ()
    wells: tuple[Well, ...] = ()
    farads: Mapping[Nodes, float] = field(default_factory=dict)
    """Wiring and loads."""
    ohms: Mapping[Nodes, float] = field(default_factory=dict)
    others: tuple[Other, ...] = ()
    controlled: Mapping[Nodes, float] = field(default_factory=dict)
    """The amps out of the first node for each volt on the second. They are the bench's."""
    nets: Mapping[str, str] = field(default_factory=dict)
    """The net of each node that wire resistance parts from the one with the net's name."""
    joined: Mapping[str, str] = field(default_factory=dict)
    """For each pin of a design that its tile has joined to another, that one."""
    pads: Mapping[str, float] = field(default_factory=dict)
    """The least farads that are outside each pin."""
    is_trusted: bool = True
    """Whether what lies wholly between driven nodes is known to be idle, and so is left out."""

    @property
    def nodes(self) -> list[str]:
        devices = (*self.transistors, *self.mims, *self.resistors, *self.wells, *self.others)
        groups = (self.pins, *(d.nodes for d in devices), *self.farads, *self.ohms)  # type: ignore[attr-defined]
        return list(dict.fromkeys(node for group in groups for node in group))


_Part = TypeVar("_Part", Transistor, Passive, Well, Other)


def tied(network: Network, ties: Mapping[str, str]) -> Network:
    """Each net of `ties` becomes the net that it names."""

    def moved(nodes: Nodes) -> Nodes:
        return tuple(ties.get(node, node) for node in nodes)

    def parts(devices: tuple[_Part, ...]) -> tuple[_Part, ...]:
        return tuple(replace(device, nodes=moved(device.nodes)) for device in devices)

    farads, siemens = dict[Nodes, float](), dict[Nodes, float]()
    for ends, value in network.farads.items():
        farads[moved(ends)] = farads.get(moved(ends), 0.0) + value
    for ends, value in network.ohms.items():
        siemens[moved(ends)] = siemens.get(moved(ends), 0.0) + 1 / value
    return replace(
        network,
        transistors=parts(network.transistors),
        mims=parts(network.mims),
        resistors=parts(network.resistors),
        wells=parts(network.wells),
        others=parts(network.others),
        farads=farads,
        ohms={ends: 1 / value for ends, value in siemens.items() if ends[0] != ends[1]},
        nets={ties.get(node, node): ties.get(net, net) for node, net in network.nets.items()},
    )


@dataclass(frozen=True, eq=False)
class Wave:
    """Straight lines through points, and level beyond them."""

    points: Floats
    """Rows of seconds since the `delay`, and volts."""
    delay: float = 0.0
    repeat: float = 0.0
    """If it is not zero, the points come again after this long, which is the last one's time."""
    hertz: float = 0.0
    """If it is not zero, the lines are the envelope of a sine that rises at the `delay`."""
    has_edges: bool = True
    """Whether the solver must start afresh at each point, as it need not for a sampled signal."""

    def at(self, t: Floats) -> Floats:
        since = t - self.delay
        since = np.where(since > 0, since % self.repeat, since) if self.repeat else since
        level: Floats = np.interp(since, *self.points.T)
        return level * np.sin(2 * np.pi * self.hertz * since) if self.hertz else level

    def scaled(self, factor: float) -> "Wave":
        return replace(self, points=self.points * [1, factor])


@dataclass(frozen=True)
class Clock:
    """It rises at time zero."""

    hertz: float
    high: float
    edge: float

    def wave(self, delay: float = 0.0) -> Wave:
        half = 0.5 / self.hertz
        corners = [0, self.edge, half, half + self.edge, 2 * half]
        return Wave(np.column_stack([corners, [0, self.high, self.high, 0, 0]]), delay, 2 * half)


@dataclass(frozen=True)
class Drive:
    running: Mapping[str, float | Clock]
    period: float
    """After which everything repeats, divided clocks included."""
    starting: Mapping[str, float] = field(default_factory=dict)
    """Levels that differ while the circuit is powered up, such as that of a reset."""
    longest_step: float = math.inf
    """For signals that are faster than the clocks."""

    @property
    def clocks(self) -> list[Clock]:
        return [wave for wave in self.running.values() if isinstance(wave, Clock)]

    @property
    def waves(self) -> dict[str, list[Wave]]:
        return {
            node: [level.wave() if isinstance(level, Clock) else Wave(np.array([[0.0, level]]))]
            for node, level in self.running.items()
        }

    def at(self, t: Floats) -> Floats:
        """A column for each driven node."""
        return np.array([wave.at(t) for (wave,) in self.waves.values()]).T

    def edges(self) -> list[float]:
        """The start and end of every clock edge, and the end of the period."""
        times = {
            round((0.5 * k / clock.hertz + late) / self.period, 12)
            for clock in self.clocks
            for k in range(round(2 * self.period * clock.hertz))
            for late in (0, clock.edge)
        }
        return [self.period * time for time in sorted({*times, 1.0} - {0.0})]
