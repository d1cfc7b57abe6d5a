"""Whether an amplifier is ready when its bench says so, after a power-up with its own reset."""

import math
from dataclasses import dataclass, replace

import numpy as np

from biofe_layout.analysis.figures.amplifier import Analysis
from biofe_layout.analysis.figures.bench import RAMP, Bench
from biofe_layout.analysis.figures.probes import is_named
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver import envelope
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.grid import Grid
from biofe_layout.analysis.solver.stepping import ramped, switched
from biofe_layout.errors import CircuitError
from biofe_layout.process.units import format_quantity

# A body always gives some signal. It is this, or less where that would take over half of the swing.
_INPUT_VOLTS = 1e-3
# What may be left, as a share of the supply and then of the swing.
_COMMON_MODE, _OUTPUT, _RIPPLE = 0.03, 0.1, 0.02
# A current may be off by about as much as the corners move it.
_CURRENT_FACTOR = 1.5


@dataclass(frozen=True)
class _Levels:
    common_mode: float
    output: float
    ripple: float
    currents: Floats


def _levels(eq: Equations, grid: Grid, volts: Floats, bench: Bench) -> _Levels:
    plus, minus = (volts[:, eq.index[pin]] for pin in ("outp", "outn"))
    chopping = np.exp(-2j * np.pi * bench.f_chop * grid.times)
    return _Levels(
        float(grid.mean(plus + minus)) / 2,
        float(grid.mean(plus - minus)),
        2 * abs(complex(grid.mean((plus - minus) * chopping))),
        grid.mean(eq.evaluate(volts).channels[:, 0]),
    )


def when_ready(eq: Equations, bench: Bench) -> tuple[Grid, Floats]:
    """The period that ends at the bench's time to settle."""
    drive = eq.drive
    held = replace(drive, running={**drive.running, **drive.starting}, starting={})
    in_reset = Equations(eq.network, held, eq.conditions)
    first, second = (
        math.ceil(seconds / drive.period - 1e-6)
        for seconds in (bench.reset_seconds - RAMP, bench.settle - bench.reset_seconds)
    )
    volts = envelope.after(in_reset, ramped(in_reset, RAMP, 0.99 * RAMP), first)[1]
    return envelope.after(eq, switched(eq, volts[-1]), second, bench.probes.released)


def errors(steady: Analysis, swing: float, input_range: float, offset: float) -> dict[str, float]:
    """For what is left of the power-up, in words, how many times the allowed amount it is.
    `offset` is what the amplifier must have cancelled by then."""
    given = steady.bench.environment.offset
    volts = max(given, offset, min(_INPUT_VOLTS, input_range / 2), key=abs)
    try:
        final = steady if volts == given else steady.varied(bench=steady.bench.offset_by(volts))
    except CircuitError as error:
        return {f"with {format_quantity(volts, 'V', 3)} between its inputs, {error}": math.inf}
    bench, s, eq = final.bench, final.steady, final.steady.equations
    late = f"it has not settled {format_quantity(bench.settle, 's')} after power-up"
    try:
        found = _levels(eq, *when_ready(eq, bench), bench)
    except CircuitError as error:
        return {f"{late}: {error}": math.inf}
    wanted = _levels(eq, s.grid, s.settled, bench)
    left = {
        f"{late}: {words.format(format_quantity(volts, 'V', 2))}.": volts / allowed
        for words, volts, allowed in (
            ("the outputs' common mode is {} out", abs(found.common_mode - wanted.common_mode),
             _COMMON_MODE * bench.high),
            ("the output is {} out", abs(found.output - wanted.output), _OUTPUT * swing),
            ("{} of ripple is left", max(found.ripple - wanted.ripple, 0), _RIPPLE * swing),
        )
    }  # fmt: skip
    for device, has, needs in zip(eq.devices, found.currents, wanted.currents, strict=True):
        if is_named(device.name, *bench.probes.saturated):
            words = f"{late}: {device.name} has {has / needs:.0%} of its current."
            left[words] = abs(math.log(max(has / needs, 1e-9), _CURRENT_FACTOR))
    return left
