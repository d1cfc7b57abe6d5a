"""A transient's chip and drive, as the solver takes them."""

import math

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.integration import Steps
from biofe_layout.analysis.solver.network import Drive, Wave
from biofe_layout.analysis.transient.plan import Transient, input_waves, pin_waves
from biofe_layout.analysis.transient.waveforms import billed

_STEPS_PER_CLOCK, _STEPS_PER_TONE = 40, 200
_FEWEST_STEPS = 200


def driven(
    run: Transient, bench: Bench, conditions: Conditions
) -> tuple[Equations, dict[str, list[Wave]]]:
    differential, common = input_waves(run, bench)
    waves = {pin: [wave] for pin, wave in pin_waves(run, bench).items()}
    for node, (share, has_common) in bench.input_nodes.items():
        waves[node] = [
            *(wave.scaled(share) for wave in differential),
            *(common if has_common else ()),
        ]
    drive = Drive(dict.fromkeys(waves, 0.0), run.stop)
    return Equations(bench.surrounded(run.network), drive, conditions), waves


def longest_step(run: Transient, bench: Bench) -> float:
    tones = (wave.hertz for wave in (*run.signal, *run.common) if wave.hertz)
    shortest = min((1 / (_STEPS_PER_TONE * hertz) for hertz in tones), default=math.inf)
    if bench.f_chop:
        return min(1 / (_STEPS_PER_CLOCK * bench.f_chop), shortest)
    is_sampled = any(not wave.hertz for wave in run.signal)
    return min(shortest, quiet_step(run), bench.period if is_sampled else math.inf)


def quiet_step(run: Transient) -> float:
    """The longest while there is neither a clock nor a signal."""
    return min(run.longest, run.stop / _FEWEST_STEPS)


def energies(eq: Equations, bench: Bench, steps: Steps) -> Floats:
    """What the chip takes in each step."""
    return billed(
        bench,
        lambda pin: steps.volts[:, eq.index[pin]],
        lambda pin: steps.given[:, eq.index[pin] - eq.free],
    )
