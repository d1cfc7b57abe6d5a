"""The deck of one transient."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.ngspice.logic import shared_models, uncoupled
from biofe_layout.analysis.ngspice.naming import deck_names
from biofe_layout.analysis.ngspice.resistors import bounded_model
from biofe_layout.analysis.ngspice.running import preamble
from biofe_layout.analysis.ngspice.writing import subcircuit
from biofe_layout.analysis.solver.network import Wave, tied
from biofe_layout.analysis.transient.circuit import longest_step
from biofe_layout.analysis.transient.plan import Transient, input_waves, pin_waves

_STEPS_PER_PERIOD = 50
# With looser tolerances ngspice steps over clock edges, and the divider misses toggles.
_OPTIONS = ".option method=gear gmin=1e-15 reltol=1e-4 abstol=1e-14 chgtol=1e-17"
_LOGIC_STEPS_PER_PERIOD, _LEAD = 12, 1e-9
_LOGIC_OPTIONS = (
    ".option method=gear gmin=1e-13 reltol=2e-4 abstol=1e-10 vntol=1e-5 chgtol=1e-13 bypass=1"
)
# With those tolerances, this much makes ngspice follow a difference to about ten microvolts.
_WATCH_FARADS = 20e-12


def resistor_nets(run: Transient) -> list[str]:
    """They are saved, as a false solution shows there."""
    return list(dict.fromkeys(net for part in run.network.resistors for net in part.nodes))


def _source(wave: Wave) -> str:
    """Of its lines alone."""
    if wave.repeat:
        (edge, high), half = wave.points[1], wave.repeat / 2
        timing = (wave.delay, edge, edge, half - edge, wave.repeat)
        return f"pulse(0 {high:g} {' '.join(f'{x:.12g}' for x in timing)})"
    points = (wave.points + [wave.delay, 0]).ravel().tolist()
    return "pwl(" + "\n+ %.12g %.9g" * len(wave.points) % tuple(points) + ")"


def _summed(node: str, waves: Sequence[Wave]) -> Iterator[str]:
    terms = []
    for k, wave in enumerate(waves):
        yield f"V{node}{k} {node}{k} 0 {_source(wave)}"
        sine = f"*sin({2 * np.pi * wave.hertz:.12g}*(time-{wave.delay:.12g}))"
        terms.append(f"v({node}{k})" + sine * bool(wave.hertz))
    yield f"B{node} {node} 0 v={'+'.join(terms)}"


def _warnings(waves: Iterable[Wave]) -> Iterator[str]:
    """Sources that do nothing, but have a corner just before each edge. After long steps ngspice
    may cross an edge in one more. A shift register then races through; or the iteration diverges,
    and the next try starts from its wild values and may settle on a false solution."""
    times = {0.0}
    for k, wave in enumerate(waves):
        if wave.repeat:
            early = replace(wave.scaled(0), delay=wave.delay - _LEAD)
            yield f"Vwarning{k} warning{k} 0 {_source(early)}"
        else:
            times.update(a[0] - _LEAD for a, b in pairwise(wave.points) if a[1] != b[1])
    corners = sorted({round(time, 11) for time in times if time >= 0})
    yield f"Vwarning warning 0 {_source(Wave(np.outer(corners, [1, 0])))}"


def _watchers(latches: Sequence[tuple[str, str]]) -> Iterator[str]:
    """They load nothing, but their charge sets the step. One longer than a latch's time constant
    turns the growing difference over, and so gives the wrong answer to a small input."""
    for k, (plus, minus) in enumerate(latches):
        yield f"Ewatch{k} watch{k} 0 xdut.{plus} xdut.{minus} 1"
        yield f"Cwatch{k} watch{k} 0 {_WATCH_FARADS:g}"


def _surroundings(run: Transient, bench: Bench, names: Mapping[str, str]) -> Iterator[str]:
    outside, (differential, common) = bench.outside(run.network), input_waves(run, bench)
    yield from _summed("input", differential)
    yield from _summed("common", common)
    for node, (share, has_common) in bench.input_nodes.items():
        yield f"E{names[node]} {names[node]} {'common' if has_common else 0} input 0 {share}"
    for letter, values in (("C", outside.farads), ("R", outside.ohms)):
        for (a, b), value in values.items():
            if a in run.network.pins or " " in a:
                yield f"{letter}_{names[a]}_{names[b]} {names[a]} {names[b]} {value:g}"
    for k, ((node, control), siemens) in enumerate(bench.controlled.items()):
        yield f"Gbench{k} {names[node]} 0 {names[control]} 0 {siemens:g}"


def deck(run: Transient, bench: Bench, conditions: Conditions, is_run: bool = True) -> str:
    """`ngspice -b -r NAME.raw NAME.spice` runs it. Unless it `is_run` here, writing it needs
    neither ngspice nor the models."""
    names, step = deck_names(run.network, bench), longest_step(run, bench)
    driven = {names[node]: wave for node, wave in pin_waves(run, bench).items()}
    if bench.f_chop:
        step = 1 / ((_LOGIC_STEPS_PER_PERIOD if run.logic else _STEPS_PER_PERIOD) * bench.f_chop)
    pins, shared = tuple(names[pin] for pin in run.network.pins), None
    network = replace(tied(run.network, names), pins=pins)
    if run.logic:
        network = uncoupled(network, run.logic)
        shared = shared_models(network, run.logic, conditions) if is_run else None
    inner = run.network.nodes if run.is_stress_checked else [*run.nets, *resistor_nets(run)]
    inner = [names.get(node, node) for node in inner]
    poly = bounded_model()
    return "\n".join([
        *preamble(f"{run.name}: ngspice -b -r {run.name}.raw {run.name}.spice", conditions),
        poly,
        subcircuit("amplifier", network, shared, bool(poly), conditions.corner),
        f"Xdut {' '.join(pins)} amplifier",
        *(f"V{pin} {pin} 0 {_source(wave)}" for pin, wave in driven.items()),
        *_warnings(driven.values()),
        *_watchers(run.latches),
        *_surroundings(run, bench, names),
        _LOGIC_OPTIONS if run.logic else _OPTIONS,
        *(f".save v({node})" for node in dict.fromkeys(("input", *pins, *driven))),
        *(f".save v(xdut.{node})" for node in dict.fromkeys(inner) if node not in pins),
        *(f".save i(v{pin})" for pin in driven),
        f".tran {step:.9g} {run.stop:.9g} 0 {step:.9g}",
        ".end\n",
    ])  # fmt: skip
