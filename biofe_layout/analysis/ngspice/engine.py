"""Runs a transient's deck in ngspice."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path

import numpy as np

from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.ngspice.deck import resistor_nets
from biofe_layout.analysis.ngspice.naming import deck_names
from biofe_layout.analysis.ngspice.running import complaint, last_time, read_vectors, run_deck
from biofe_layout.analysis.solver.network import GROUND
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.stress import StressMeter
from biofe_layout.analysis.transient.waveforms import Waves, billed, integral
from biofe_layout.errors import ToolError

# The foundry's poly resistor turns negative at some 9 V for each micron, and can then hold itself
# there. No real net comes near this.
_FALSE_VOLTS = 15.0


def simulate(work: Path, bench: Bench, run: Transient, reached: Callable[[float], None]) -> Waves:
    """Its deck is in `work`."""
    path, raw = work / f"{run.name}.spice", work / f"{run.name}.raw"
    try:
        log = run_deck(path, math.inf, lambda: reached(last_time(raw)), raw.name)
        if last_time(raw) < (1 - 1e-6) * run.stop:
            raise ToolError(
                f"ngspice stopped {path.name} at {1e3 * last_time(raw):.3g} ms: {complaint(log)}"
            )
        vectors = read_vectors(raw)
    finally:
        # It takes hundreds of megabytes, and the deck makes it again.
        raw.unlink(missing_ok=True)
    time, saved, names = vectors["time"], net_volts(vectors), deck_names(run.network, bench)
    volts = {node: saved[name] for node, name in names.items() if name in saved}
    wild = {net: time[abs(volts[net]) > _FALSE_VOLTS] for net in resistor_nets(run)}
    if runaway := min(((at[0], net) for net, at in wild.items() if at.size), default=None):
        raise ToolError(
            f"ngspice took a false solution of {path.name} at {1e3 * runaway[0]:.3g} ms: "
            f"{runaway[1]} jumps far past the supplies, where the resistor's model fails. "
            "A slightly different --temperature or --supply takes other steps."
        )
    meter = StressMeter(run.network)
    if run.is_stress_checked:
        meter.watch(np.diff(time, prepend=0), volts.__getitem__)
    watts = billed(bench, volts.__getitem__, lambda pin: -vectors[f"i(v{names[pin]})"])
    return Waves(time, volts, integral(time, watts), meter.found, outputs=bench.outputs)


def net_volts(vectors: Mapping[str, Floats]) -> dict[str, Floats]:
    saved = {name[2:-1].removeprefix("xdut."): v for name, v in vectors.items() if name[0] == "v"}
    return saved | {GROUND: np.zeros_like(vectors["time"])}
