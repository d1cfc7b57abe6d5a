"""What `biofe sim` does to a converter, from its pins."""

import re
from collections.abc import Iterable, Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from biofe_layout.analysis.figures.bench import RAMP, Bench
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.probes import Probes
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.network import Network, Wave
from biofe_layout.analysis.transient.experiments import Experiment, Judged, Trial
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.waveforms import Waves

SUPPLY, SAMPLING_CLOCKS = 1.8, 3
_CLOCK, _EDGE = 150e3, 5e-9
# A conversion starts this often, in clock periods beyond one for each bit.
SPARE_CLOCKS = SAMPLING_CLOCKS + 1
_PROBES = Probes((), (), logic=("sar",))
_DAC_STEP, _STROBE = 20e-6, 2e-6
_SWEEP_VOLTS = (100e-3, *np.arange(8e-3, -8.1e-3, -0.5e-3) + 0.25e-3, -100e-3)


def stepped(times: Iterable[float], levels: Sequence[float]) -> list[list[float]]:
    """A drive that starts at the first of `levels`, and moves to each other at its time."""
    points = [[0.0, levels[0]]]
    for time, (before, after) in zip(map(float, times), pairwise(levels), strict=True):
        if after != before:
            points += [[round(time, 12), before], [round(time + _EDGE, 12), after]]
    return points


def pulses(starts: Sequence[float] | Floats, length: float) -> list[list[float]]:
    times = [time for start in starts for time in (start, start + length)]
    return stepped(times, [0.0, *[SUPPLY, 0.0] * len(starts)])


def rises(waves: Waves, pin: str) -> Floats:
    return waves.time[1:][np.diff((waves.volts(pin) > SUPPLY / 2).astype(int)) > 0]


def codes(waves: Waves, bits: int, since: float) -> list[int]:
    """One for each rise of `ready`."""
    times = [time + 1e-6 for time in rises(waves, "ready") if time > since]
    levels = np.array([np.interp(times, waves.time, waves.volts(f"d{k}")) for k in range(bits)])
    return list(map(int, 2 ** np.arange(bits) @ (levels > SUPPLY / 2)))


def latches(network: Network) -> list[tuple[str, str]]:
    """Of the comparator that it is, or of those that it holds."""
    found = (re.fullmatch(r"(|\w*compare_)yp", node) for node in network.nodes)
    return [(match[0], f"{match[1]}yn") for match in found if match]


def _bench(drive: Mapping[str, Any], hertz: float) -> Bench:
    supplies = {"vdd": SUPPLY, "vss": 0}
    return Bench(supplies, drive, SUPPLY / 2, hertz, hertz, RAMP, _PROBES)


def signal(times: Sequence[float] | Floats, volts: Sequence[float]) -> list[Wave]:
    first = [[0.0, 0.0], [RAMP, volts[0]]]
    return [Wave(np.array([*first, *stepped(times[1:], volts)[1:]]))]


def of_dac(p: Any, network: Network, _: int | None) -> Trial:
    """Both ends of the scale, and both sides of each carry."""
    top = 2**p.bits - 1
    carries = sorted({*(2**k for k in range(p.bits)), *range(256, top, 256)})
    given = sorted({0, top, *carries, *(code - 1 for code in carries)})
    ends = 2 * RAMP + _DAC_STEP * np.arange(len(given))
    drive = {
        f"d{k}": stepped(ends[:-1], [SUPPLY * (code >> k & 1) for code in given])
        for k in range(p.bits)
    }
    bench = _bench(drive, 1 / (5 * _DAC_STEP))

    def read(waves: Waves) -> Figures:
        volts = np.interp(ends - _EDGE, waves.time, waves.output)
        lsb = (volts[-1] - volts[0]) / top
        errors = dict(zip(given, (volts - volts[0]) / lsb - given, strict=True))
        steps = [errors[code] - errors[code - 1] for code in carries]
        middle = ends[given.index(2 ** (p.bits - 1))]
        return {
            "lsb_v": float(lsb),
            "inl_lsb": float(max(map(abs, errors.values()))),
            "dnl_lsb": float(max(map(abs, steps))),
            "least_step_lsb": float(1 + min(steps)),
            "power_w": waves.power(middle - _DAC_STEP / 4, middle - _EDGE),
        }

    def judge(found: Figures) -> Judged:
        is_sound = found["least_step_lsb"] > 0 and found["lsb_v"] > 0
        return found, [] if is_sound else ["it is not monotonic: the output falls at a carry."]

    # Its drivers are no logic to simplify: their resistance is part of the ladder.
    return Trial(bench, [Experiment(Transient("carries", network, ends[-1]), read)], judge)


def of_comparator(_: Any, network: Network, __: int | None) -> Trial:
    """A staircase down through zero, with a strobe on each step."""
    steps = 2 * RAMP + 2 * _STROBE * np.arange(len(_SWEEP_VOLTS) + 1)
    strobes = steps[:-1] + _STROBE / 2
    bench = _bench({"strobe": pulses(strobes, _STROBE)}, 1 / (20 * _STROBE))

    def read(waves: Waves) -> Figures:
        said = np.interp(steps[1:], waves.time, waves.volts("q")) > SUPPLY / 2
        answers = np.sort([*rises(waves, "high"), *rises(waves, "low")])
        answers, turn = answers[answers > steps[0]], int(said.sum())
        watts = waves.power(steps[0], steps[-1])
        found = {"decisions": len(answers), "power_w": watts, "strobe_rate_hz": 0.5 / _STROBE}
        if len(answers) == len(strobes) and 0 < turn < len(said) and said[:turn].all():
            found["offset_v"] = round(float(np.mean(_SWEEP_VOLTS[turn - 1 : turn + 1])), 9)
            found["longest_delay_seconds"] = float(max(answers - strobes))
        return found

    def judge(found: Figures) -> Judged:
        return found, [] if "offset_v" in found else ["its answers do not follow its input."]

    given = signal(steps[:-1], _SWEEP_VOLTS)
    run = Transient("staircase", network, steps[-1], given, latches=latches(network))
    return Trial(bench, [Experiment(run, read)], judge)


def _conversions(name: str, network: Network, bits: int, inputs: Sequence[float]) -> Experiment:
    """`inputs` are in LSB from the bottom of the scale."""
    period, lsb = (bits + SPARE_CLOCKS) / _CLOCK, 2 * SUPPLY / 2**bits
    # The clock's first rise is at 1.1 ramps. Each request comes in the middle of its low half.
    starts = 1.1 * RAMP + 5.75 / _CLOCK + period * np.arange(len(inputs) + 1)
    given = signal(starts[:-1] - 0.5 / _CLOCK, [x * lsb - SUPPLY for x in inputs])
    drive = {"convert": pulses(starts[:-1], 1 / _CLOCK)}
    run = Transient(
        name,
        network,
        starts[-1],
        given,
        drive=drive,
        logic=["sar", "drive"],
        latches=latches(network),
    )
    return Experiment(run, lambda waves: {name: codes(waves, bits, starts[0])})


def of_adc(p: Any, network: Network, _: int | None) -> Trial:
    """The middle of the code on each side of the major carries. With both right, the carry lies
    within half an LSB of its place."""
    scale = 2**p.bits
    carries = [
        scale // 2,
        scale // 4,
        3 * scale // 4,
        scale // 2 + 16,
        scale // 16,
        15 * scale // 16,
    ]
    inputs = [[carry + away for away in (-0.5, 0.5)] for carry in carries]
    halves = {"first": sum(inputs[:3], []), "second": sum(inputs[3:], [])}
    reset = stepped([1.1 * RAMP + 4.25 / _CLOCK], [SUPPLY, 0])
    bench = _bench({"clk": {"clock": _CLOCK}, "reset": reset, "convert": 0}, _CLOCK)

    def judge(read: Figures) -> Judged:
        got = [code for name in halves for code in read[name]]
        wanted = [int(x) for given in halves.values() for x in given]
        found: Figures = {"codes": got, "ideal_codes": wanted}
        if len(got) != len(wanted):
            return found, [f"ready rose {len(got)} times in {len(wanted)} conversions."]
        errors = np.subtract(got, wanted)
        found["offset_lsb"] = float(np.median(errors))
        found["worst_error_lsb"] = float(abs(errors - found["offset_lsb"]).max())
        return found, ["a code is more than 1 LSB off."] * (found["worst_error_lsb"] > 1)

    runs = [_conversions(name, network, p.bits, given) for name, given in halves.items()]
    return Trial(bench, runs, judge)
