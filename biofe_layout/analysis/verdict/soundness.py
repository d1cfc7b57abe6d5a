"""What makes a circuit of which nothing is known but its bench one that does not work."""

import math
from itertools import combinations

import numpy as np

from biofe_layout.analysis.figures import health, powering
from biofe_layout.analysis.figures.any_circuit import AnyCircuit
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.probes import Probes, is_named
from biofe_layout.analysis.figures.solved import Analysis
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.terminals import BODY, DRAIN, NAMES, SOURCE
from biofe_layout.analysis.solver.steady_state import Steady
from biofe_layout.errors import CircuitError
from biofe_layout.process.devices import FETS
from biofe_layout.process.units import exceeds, format_quantity

LEAST_MARGIN = 30.0
HASTENED = "It oscillates while its supply is low, so its pins were raised in 100 ns, not 100 us."
# An output that is this share of the supply from where it should be is not there.
_ASTRAY = 0.03
# Supply currents are alike within this factor, or within these amps.
_CURRENT_FACTOR, _LEAST_AMPS = 2.0, 1e-9
# A longer power-up would take minutes.
_MOST_PERIODS = 3000
# An output this near a supply has no room. A junction this far forwards conducts.
_AT_RAIL, _FORWARD_VOLTS = 0.03, 0.6


def _volts(value: float) -> str:
    return format_quantity(round(value, 6), "V", 3)


def _amps(value: float) -> str:
    return format_quantity(value, "A", 2)


def _overstress(s: Steady) -> list[str]:
    """The worst transistor, by the volts that stay for a tenth of the time or more."""
    eq, worst = s.equations, (1.0, "")
    volts = s.found.volts[:, eq.terminals]
    # A supply that is a tenth high may pass the 1.8 V devices' rating, as it does in the corners.
    ratings = [FETS[device.shape[0]].rated_voltage for device in eq.devices]
    limits = np.maximum(ratings, Probes().most_supply)
    for a, b in combinations(range(4), 2) if eq.devices else ():
        across = abs(volts[:, a] - volts[:, b])
        is_over = across > limits + 1e-3
        lasting = np.where(s.grid.mean(1.0 * is_over) > 0.1, across.max(axis=0), 0)
        k = int((lasting / limits).argmax())
        words = (
            f"{eq.devices[k].name} is overstressed: it has {lasting[k]:.2f} V from {NAMES[a]} to "
            f"{NAMES[b]}, and is rated for {ratings[k]} V."
        )
        worst = max(worst, (float(lasting[k] / limits[k]), words))
    return [worst[1]] * exceeds(worst[0], 1)


def _conducting(s: Steady) -> list[str]:
    """A junction that conducts injects into the substrate, which can set off latch-up."""
    eq = s.equations
    volts = s.grid.mean(s.found.volts)[eq.terminals] * eq.model.cards.sign
    forward = volts[BODY] - np.minimum(volts[DRAIN], volts[SOURCE])
    return [
        f"the body of {eq.devices[k].name} conducts: it is biased {_volts(forward[k])} forwards."
        for k in np.argsort(-forward)[:1]
        if forward[k] > _FORWARD_VOLTS
    ]


def _not_following(a: Analysis) -> list[str]:
    plus, minus = a.bench.inputs
    left = float(a.steady.grid.mean(a.steady.volts(plus) - a.steady.volts(minus)))
    words = f"{_volts(abs(left))} is left between {plus} and {minus}"
    is_astray = abs(left) > _ASTRAY * a.bench.high
    if is_astray or abs(a.gain).max() <= 1:
        return [
            f"the output does not follow its input: {words if is_astray else 'it has no gain'}. "
            "Check the bias, input_cm, and that the inputs are [PLUS, MINUS]."
        ]
    words = f"the feedback is positive: {plus} inverts. The bench's inputs are [PLUS, MINUS]."
    return [words] * bool(a.gain[0].real < 0)


def _of_feedback(a: Analysis, figures: Figures) -> list[str]:
    if found := _not_following(a):
        return found
    words = "" if a.bench.f_chop else health.instability(a.steady)
    if words:
        return [f"with unity feedback {words}"]
    return of_margin(figures)


def of_margin(figures: Figures, leeway: float = 1.0) -> list[str]:
    margin = figures.get("phase_margin_deg", math.inf)
    words = f"with unity feedback it rings: it has {margin:.0f} degrees of phase margin."
    return [words] * (margin * leeway < LEAST_MARGIN)


def stress(a: Analysis) -> list[str]:
    return [*_overstress(a.steady), *_conducting(a.steady)]


def faults(a: Analysis, figures: Figures) -> list[str]:
    """Of its steady state. A sentence for each."""
    of_loop = _of_feedback(a, figures) if a.bench.feedback else []
    return [*stress(a), *of_loop]


def _state(s: Steady, bench: Bench, volts: Floats, amps: Floats) -> tuple[Floats, float]:
    """The outputs' levels and the supplies' current, from those of every node."""
    index = s.equations.index
    supplied = [index[pin] for pin, level in bench.supplies.items() if level > 0]
    return volts[[index[pin] for pin in bench.outputs]], float(amps[supplied].sum())


def _steady_state(s: Steady, bench: Bench) -> tuple[Floats, float]:
    return _state(s, bench, s.grid.mean(s.settled), s.grid.mean(s.found.currents))


def _difference(bench: Bench, found: tuple[Floats, float], wanted: tuple[Floats, float]) -> str:
    for pin, has, needs in zip(bench.outputs, found[0], wanted[0], strict=True):
        if abs(has - needs) > _ASTRAY * bench.high:
            return f"{pin} is at {_volts(has)}, not {_volts(needs)}"
    least, most = sorted((abs(found[1]), abs(wanted[1])))
    is_apart = most > _CURRENT_FACTOR * least + _LEAST_AMPS
    return f"it draws {_amps(found[1])}, not {_amps(wanted[1])}" * is_apart


def _ready(a: Analysis) -> powering.Ready:
    known = a.ready if isinstance(a, AnyCircuit) else None
    return known or powering.when_ready(a.steady.equations, a.bench)


def _when_ready(a: Analysis) -> tuple[Floats, float]:
    s, bench, eq = a.steady, a.bench, a.steady.equations
    if not bench.f_chop:
        volts, ramp = _ready(a)
        if ramp is None and not health.instability(s):
            raise CircuitError("it goes on oscillating, though its operating point is stable")
        for k, node in enumerate(eq.nodes):
            is_late = abs(volts[k] - s.settled[0, k]) > _ASTRAY * bench.high
            if is_late and is_named(node, *bench.probes.released):
                raise CircuitError(f"{node} is still at {_volts(volts[k])}")
        return _state(s, bench, volts, eq.evaluate(volts[None]).currents[0])
    start, before, volts, amps = bench.settle - bench.period, 0.0, *np.zeros((2, len(eq.nodes)))
    for steps in powering.power_up(eq, bench):
        seconds, before = np.diff(steps.times, prepend=before), steps.times[-1]
        shares = np.clip((steps.times - start) / seconds, 0, 1)
        volts += shares * seconds @ steps.volts / bench.period
        amps[eq.free :] += shares @ steps.given / bench.period
    return _state(s, bench, volts, amps)


def _is_timed(bench: Bench) -> bool:
    return bench.settle * bench.f_chop <= _MOST_PERIODS


def _other_states(a: Analysis) -> list[tuple[str, float]]:
    """How each differs from the one that a power-up reaches, and its supply current."""
    own = _steady_state(a.steady, a.bench)
    others = (
        () if a.bench.f_chop or a.bench.probes.loops else powering.other_rests(a.steady, a.bench)
    )
    states = (_steady_state(other, a.bench) for other in others)
    return [(words, state[1]) for state in states if (words := _difference(a.bench, state, own))]


def of_power_up(a: Analysis) -> list[str]:
    """A sentence if it does not start, or has not by the bench's time to settle."""
    bench, own = a.bench, _steady_state(a.steady, a.bench)
    if not _is_timed(bench) or bench.feedback and _not_following(a):
        return []
    late = f"it has not settled {format_quantity(bench.settle, 's')} after power-up"
    try:
        if words := _difference(bench, _when_ready(a), own):
            return [f"{late}: {words}."]
    except CircuitError as error:
        return [f"{late}: {str(error).rstrip('.')}."]
    most = max((amps for _, amps in _other_states(a)), default=0.0)
    if most > _CURRENT_FACTOR * own[1] + _LEAST_AMPS:
        return [
            f"it does not start: from zero it draws {_amps(own[1])}, and it has another operating "
            f"point with {_amps(most)}. It may lack a start-up circuit."
        ]
    return []


def notes(a: Analysis) -> list[str]:
    """What may be meant, but more often is not."""
    bench, s, found = a.bench, a.steady, []
    if unused := [pin for pin in a.network.pins if pin not in bench.named_pins]:
        found.append(f"The bench leaves these pins open: {', '.join(unused)}.")
    if bench.inputs and not a.amplifies:
        found.append("No signal reaches the output at its own frequency, so there is no gain.")
    levels = dict(zip(bench.outputs, _steady_state(s, bench)[0], strict=True))
    for pin, level in levels.items() if bench.inputs and not bench.feedback else ():
        if min(abs(level - supply) for supply in bench.supplies.values()) < _AT_RAIL:
            found.append(
                f"{pin} rests at a supply, {_volts(level)}, and the figures are for that state. "
                "An op-amp's bench needs feedback: unity."
            )
    if bench.feedback and "unity_gain_hz" not in next(iter(a.loops.values()), {}):
        found.append("No unity-gain frequency was found, so no margin was judged.")
    if not bench.f_chop and _ready(a).ramp == powering.QUICK_RAMP:
        found.append(HASTENED)
    if not _is_timed(bench):
        found.append(f"Its power-up is over {_MOST_PERIODS} periods long, and was not timed.")
    found += (
        f"It has another operating point, which a power-up does not reach: there {words}."
        for words, _ in _other_states(a)[:1]
    )
    return found
