"""What the solver must know of an amplifier's insides: its loops, and its devices by name."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import lru_cache
from typing import TYPE_CHECKING

from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.models.terminals import GATE
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.network import Network

if TYPE_CHECKING:
    from biofe_layout.analysis.figures.bench import Bench


@lru_cache(maxsize=2**14)
def is_named(device: str, *stems: str) -> bool:
    return any(fnmatchcase(f"{device}_", f"{stem}_*") for stem in stems)


@dataclass(frozen=True)
class Loop:
    """It is opened at one terminal of a matched pair, named without its `_p` and `_n`. A pattern
    may name several pairs that share those nets."""

    name: str
    pair: str
    terminal: int = GATE
    differential: bool = True
    chopped: bool = False
    """The signal is at the chopping frequency there."""
    fast: bool = False
    """It crosses over far above the clock, so it is judged within one phase."""

    def signs(self, eq: Equations) -> dict[int, int]:
        """For each of its devices. Empty if this circuit has no such loop."""
        pair = [k for k, device in enumerate(eq.devices) if is_named(device.name, self.pair)]
        if not self.differential:
            # Two halves in parallel have become one device.
            return dict.fromkeys(pair, 1)
        nodes = eq.terminals[self.terminal, pair].tolist()
        is_open = len(set(nodes)) == 2 and 2 * nodes.count(nodes[0]) == len(pair)
        signs = {k: 1 if node == nodes[0] else -1 for k, node in zip(pair, nodes, strict=True)}
        return signs if is_open else {}


def _whole(network: Network) -> Network:
    return network


def _none_held(_: "Bench") -> Mapping[str, float]:
    return {}


@dataclass(frozen=True)
class Probes:
    """What the solver must know of a topology. A name stands for every device that begins so, and
    may have `*` and `?` in it."""

    loops: tuple[Loop, ...] = ()
    """The first is the signal's own. With none, nothing is assumed of the circuit."""
    saturated: tuple[str, ...] = ()
    """The devices that must be in saturation."""
    class_ab: tuple[str, ...] = ()
    """Those of them that a small signal moves far more than a large one does in proportion. Only
    their room at the outputs limits the swing."""
    most_supply: float = 1.98
    """A tenth over the process's 1.8 V, unless its clocks are raised above the supply."""
    lowest_hz: float = 0.1
    """Of the response."""
    clock_periods: int = 1
    """After which the slowest divided clock repeats."""
    pumped: Callable[[Conditions], Mapping[str, float]] | None = None
    """Nodes that only the clocks can bias, and the volts from which the solver seeks each."""
    released: tuple[str, ...] = ()
    """Gates that take long after reset to reach the rail opposite the one they were at."""
    trip: tuple[str, float] | None = None
    """A pair that detects an overload, and how many times its current at rest it then passes."""
    feedback: tuple[str, str, str, str] | None = None
    """If the signal's loop has several paths: their outputs, and the nodes that they compare with
    the inputs."""
    logic: tuple[str, ...] = ()
    """Their mismatch moves the clocks of both sides alike, so draws leave them alone."""
    offset_pairs: tuple[str, ...] = ()
    """The pairs whose offset the ripple loop removes."""
    without_ripple_loop: Mapping[str, str] = field(default_factory=dict)
    """To switch that loop off, these nets are tied to those."""
    costly: tuple[str, tuple[str, ...]] | None = None
    """A part whose share of the noise a note should give: what it is, and its devices."""
    analog: Callable[[Network], Network] = field(default=_whole)
    """The part that is solved, if the whole has too much logic. Of itself it gives itself."""
    held: Callable[["Bench"], Mapping[str, float]] = field(default=_none_held)
    """The volts at which the logic that is left out holds inner nets, on a bench."""
