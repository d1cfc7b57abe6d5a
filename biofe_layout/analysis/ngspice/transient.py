"""The deck of one transient: the amplifier powered up from zero, and driven only at its pins."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np

from biofe_layout.analysis.figures.bench import RAMP, Bench
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.ngspice.logic import shared_models, uncoupled
from biofe_layout.analysis.ngspice.resistors import bounded_model
from biofe_layout.analysis.ngspice.running import preamble
from biofe_layout.analysis.ngspice.writing import subcircuit
from biofe_layout.analysis.solver.network import Network

_STEPS_PER_PERIOD = 50
# With looser tolerances ngspice steps over clock edges, and the divider misses toggles.
_OPTIONS = ".option method=gear gmin=1e-15 reltol=1e-4 abstol=1e-14 chgtol=1e-17"
_LOGIC_STEPS_PER_PERIOD, _LEAD = 12, 1e-9
_LOGIC_OPTIONS = (
    ".option method=gear gmin=1e-13 reltol=2e-4 abstol=1e-10 vntol=1e-5 chgtol=1e-13 bypass=1"
)
# With those tolerances, this much makes ngspice follow a difference to about ten microvolts.
_WATCH_FARADS = 20e-12


@dataclass(frozen=True)
class Transient:
    name: str
    """The stem of its files."""
    network: Network
    stop: float
    signal: Sequence[str] = ("Vsignal signal 0 0",)
    """Cards that make the node `signal`, which is the differential input."""
    all_nets: bool = False
    """Whether the nets inside the amplifier are saved too."""
    drive: Mapping[str, Any] = field(default_factory=dict)
    """In place of the bench's, for these pins."""
    nets: Sequence[str] = ()
    """Inner ones that are saved in any case."""
    logic: Sequence[str] = ()
    """The blocks that are logic, if there is much of it and no node holds a charge for long."""
    latches: Sequence[tuple[str, str]] = ()
    """The two inner nets of each comparator, whose difference grows as it decides."""

    @property
    def resistor_nets(self) -> list[str]:
        """They are saved, as a false solution shows there."""
        return list(dict.fromkeys(net for part in self.network.resistors for net in part.nodes))


def pwl(points: Sequence[Sequence[float]]) -> str:
    return "pwl(" + "".join(f"\n+ {time:.12g} {volts:.9g}" for time, volts in points) + ")"


def _source(wave: Any, bench: Bench) -> str:
    if isinstance(wave, Mapping):
        clock, period = bench.clock(wave["clock"]), 1 / wave["clock"]
        timing = (1.1 * RAMP, clock.edge, clock.edge, period / 2 - clock.edge, period)
        return f"pulse(0 {clock.high:g} {' '.join(f'{x:.12g}' for x in timing)})"
    points = wave if isinstance(wave, list) else [[0, wave]]
    powered = float(np.interp(RAMP, [p[0] for p in points], [p[1] for p in points]))
    return pwl([[0, 0], [RAMP, powered], *(p for p in points if p[0] > RAMP)])


def _warning(waves: Iterable[Any], stop: float) -> str:
    """A source that does nothing, but has a corner just before each edge. After long steps ngspice
    may cross an edge in one more. A shift register then races through; or the iteration diverges,
    and the next try starts from its wild values and may settle on a false solution."""
    times = {0.0}
    for wave in waves:
        if isinstance(wave, Mapping):
            times.update(np.arange(1.1 * RAMP, stop, 0.5 / wave["clock"]) - _LEAD)
        elif isinstance(wave, list):
            times.update(a[0] - _LEAD for a, b in pairwise(wave) if a[1] != b[1])
    corners = sorted({round(time, 11) for time in times if time >= 0})
    return f"Vwarning warning 0 {pwl([[time, 0] for time in corners])}"


def _watchers(latches: Sequence[tuple[str, str]]) -> Iterator[str]:
    """They load nothing, but their charge sets the step. One longer than a latch's time constant
    turns the growing difference over, and so gives the wrong answer to a small input."""
    for k, (plus, minus) in enumerate(latches):
        yield f"Ewatch{k} watch{k} 0 xdut.{plus} xdut.{minus} 1"
        yield f"Cwatch{k} watch{k} 0 {_WATCH_FARADS:g}"


def _surroundings(bench: Bench, pins: Sequence[str]) -> Iterator[str]:
    outside = bench.environment
    yield f"Voffset input signal {_source(outside.offset, bench)}"
    for pin, share in (("inp", 0.5), ("inn", -0.5)):
        yield f"E{pin} {pin} common input 0 {share}"
        yield f"Cpad_{pin} {pin} 0 {outside.input_capacitance:g}"
    for pin in (pin for pin in ("outp", "outn") if pin in pins):
        yield f"Cload_{pin} {pin} 0 {outside.load:g}"
        if outside.load_resistance:
            yield f"Rload_{pin} {pin} 0 {outside.load_resistance:g}"


def deck(run: Transient, bench: Bench, conditions: Conditions) -> str:
    """`ngspice -b -r NAME.raw NAME.spice` runs it."""
    driven = {**bench.supplies, **bench.drive, **run.drive}
    step = 1 / ((_LOGIC_STEPS_PER_PERIOD if run.logic else _STEPS_PER_PERIOD) * bench.f_chop)
    network, shared, pins = run.network, None, run.network.pins
    if run.logic:
        network, shared = (
            uncoupled(network, run.logic),
            shared_models(network, run.logic, conditions),
        )
    saved = run.network.nodes if run.all_nets else dict.fromkeys([*run.nets, *run.resistor_nets])
    poly = bounded_model()
    return "\n".join([
        *preamble(f"{run.name}: ngspice -b -r {run.name}.raw {run.name}.spice", conditions),
        poly,
        subcircuit("amplifier", network, shared, is_bounded=bool(poly)),
        f"Xdut {' '.join(pins)} amplifier",
        *(f"V{pin} {pin} 0 {_source(wave, bench)}" for pin, wave in driven.items()),
        f"Vcommon common 0 {_source(bench.input_cm, bench)}",
        *run.signal,
        _warning(driven.values(), run.stop),
        *_watchers(run.latches),
        *_surroundings(bench, pins),
        _LOGIC_OPTIONS if run.logic else _OPTIONS,
        *(f".save v({node})" for node in ("signal", *pins)),
        *(f".save v(xdut.{node})" for node in saved if node not in pins),
        *(f".save i(v{pin})" for pin in driven),
        f".tran {step:.9g} {run.stop:.9g} 0 {step:.9g}",
        ".end\n",
    ])  # fmt: skip
