"""One transient, for either engine: a chip powered up from zero, and driven only at its pins."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from biofe_layout.analysis.figures.bench import RAMP, Bench
from biofe_layout.analysis.solver.network import Network, Wave


@dataclass(frozen=True)
class Transient:
    name: str
    """The stem of its files."""
    network: Network
    stop: float
    signal: Sequence[Wave] = ()
    """Their sum is the differential input, beside the environment's offset."""
    common: Sequence[Wave] = ()
    """Their sum is added to both inputs."""
    is_stress_checked: bool = False
    drive: Mapping[str, Any] = field(default_factory=dict)
    """In place of the bench's, for these pins."""
    nets: Sequence[str] = ()
    """The inner ones that are read."""
    logic: Sequence[str] = ()
    """The blocks that are logic, if there is much of it and no node holds a charge for long."""
    latches: Sequence[tuple[str, str]] = ()
    """The two inner nets of each comparator, whose difference grows as it decides."""
    resolution: float = 0.0
    """If it is not zero, only the outputs' means over whole periods after the time to settle are
    read, and to these volts. The built-in engine then need not step through every period."""
    ramp: float = RAMP
    """The seconds in which the pins rise."""
    longest: float = math.inf
    """Of its steps, in seconds."""


def pin_waves(run: Transient, bench: Bench) -> dict[str, Wave]:
    """Of every driven node but the inputs."""
    drives = {**bench.supplies, **bench.sources, **bench.steady_nodes, **run.drive}
    return {pin: bench.wave(drive, run.ramp) for pin, drive in drives.items()}


def input_waves(run: Transient, bench: Bench) -> tuple[list[Wave], list[Wave]]:
    """Those that are differential, and those that are common."""
    offset, level = (bench.wave(v, run.ramp) for v in (bench.environment.offset, bench.input_cm))
    return [offset, *run.signal], [level, *run.common]
