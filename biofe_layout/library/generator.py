"""What every generator is: frozen parameters in, a `Design` out."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from biofe_layout.analysis.figures import amplifier
from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.figures.probes import Probes
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.transient.experiments import Trial
from biofe_layout.analysis.verdict import large_signal
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.place.floorplan import Floorplan
from biofe_layout.library.freedom import Freedom
from biofe_layout.library.parameters import Limits, Parameters


def _no_figures(_: object) -> Figures:
    return {}


@dataclass(frozen=True)
class Design:
    circuit: Circuit
    floorplan: Floorplan = Floorplan()
    figures: Callable[[Physical], Figures] | Bench = field(default=_no_figures)
    """A cell's are called with nothing known of the layout, and again with what was extracted from
    it. An amplifier's are solved from its netlists, on its bench."""
    notes: list[str] = field(default_factory=list)
    """What the user must know, such as a size that was rounded."""
    corrected: Callable[[Figures], "Design | None"] = field(default=lambda _: None)
    """A design resized for the figures of this one's layout, if they are too far off."""
    missed: Callable[[Figures], list[str]] = field(default=lambda _: [])
    """A sentence for each parameter that a typical chip with these figures does not keep to."""
    settings: Sequence[Bench] = ()
    """If pins choose among several, the benches on which the layout is solved."""
    by_setting: Callable[[Sequence[Figures]], Figures] = field(default=lambda _: {})
    """The figures that follow from those on each of them."""
    beside: Callable[[Physical], Figures] = field(default=lambda _: {})
    """An amplifier's figures that come from closed forms, as a cell's do."""

    def figure_names(self) -> list[str]:
        solved: list[str] = []
        if isinstance(self.figures, Bench):
            solved = [
                *amplifier.figure_names(self.figures),
                *large_signal.figure_names(self.figures),
            ]
        closed_forms = self.beside if isinstance(self.figures, Bench) else self.figures
        found = closed_forms(Physical())
        return [*solved, *(key for key, value in found.items() if isinstance(value, int | float))]


@dataclass(frozen=True)
class PinUse:
    role: Literal["analog", "digital", "output", "supply", "ground"]
    use: str
    may_share: bool = False
    """Whether the pins with this use are joined on a tile that has too few."""


_RAILS = {"vdd": PinUse("supply", "Supply"), "vss": PinUse("ground", "Ground and substrate")}


@dataclass(frozen=True)
class Generator:
    name: str
    summary: str
    parameters: type[Parameters]
    design: Callable[[Any], Design]
    pins: Mapping[str, PinUse] = field(default_factory=dict)
    """By a pattern for their names. `vdd`, `vss` and analog signals need no entry."""
    probes: Probes | None = None
    """Only an amplifier has them."""
    settings: Callable[[Any], Sequence[Setting]] | None = None
    """From an amplifier's parameters. There are several if pins program it."""
    trial: Callable[[Any, Network, int | None], Trial] | None = None
    """What `sim` runs in place of tones: from its parameters, its chip and a setting."""
    register: Mapping[str, str] = field(default_factory=dict)
    """What each group of bits in its SPI word does."""
    freedom: Freedom = Freedom()
    """What `size` may choose."""
    is_for_electrodes: bool = False
    """Its datasheet then sets its figures beside the usual limits of ECG and EEG equipment."""

    def pin(self, name: str) -> PinUse:
        uses = (*self.pins.items(), *_RAILS.items(), (".*", PinUse("analog", "Signal")))
        return next(use for pattern, use in uses if re.fullmatch(pattern, name))

    def limits_of(self, parameter: str) -> Limits | None:
        entries = self.parameters.model_fields[parameter].metadata
        return next((entry for entry in entries if isinstance(entry, Limits)), None)

    def unit_of(self, parameter: str) -> str:
        limits = self.limits_of(parameter)
        return limits.unit if limits else ""
