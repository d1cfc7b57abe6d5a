"""Feeds the solver from ngspice: its operating point of every transistor, at every instant.

A clocked circuit has no one operating point. So a DC sweep holds each terminal at its voltage in
the steady state, instant by instant, and the steady state is then found again with ngspice's
currents, conductances and charges in place of the built-in ones.
"""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from biofe_layout.analysis.figures.amplifier import Analysis, analyse
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.models.duals import Dual
from biofe_layout.analysis.ngspice.running import complaint, preamble, read_vectors, run_deck
from biofe_layout.analysis.ngspice.writing import transistor_cards
from biofe_layout.analysis.solver import steady_state, still
from biofe_layout.analysis.solver.equations import Equations
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.solver.steady_state import Steady
from biofe_layout.analysis.solver.stepping import FINE
from biofe_layout.errors import ToolError
from biofe_layout.process.devices import FETS, PREFIX

_LIMIT_SECONDS, _POINTS_PER_DECADE = 120, 6
# A value, and its slopes by the gate, the drain, and the body or the source.
_CURRENT = ("id", "gm", "gds", "gmbs")
_CHARGES = tuple((f"q{row}", *(f"c{row}{column}" for column in "gds")) for row in "dgb")


def _swept(eq: Equations, volts: Floats) -> dict[str, Floats]:
    """Each of ngspice's values for one finger, by instant and device."""
    lines, saved = preamble("operating points", eq.conditions), []
    for node in np.unique(eq.terminals):
        points = (f"\n+ ,{k},{level:.12g}" for k, level in enumerate(volts[:, node]))
        lines.append(f"B{node} n{node} 0 v=pwl(v(instant),-1,0{''.join(points)})")
    names = [*_CURRENT, *(name for row in _CHARGES for name in row)]
    for k, device in enumerate(eq.devices):
        nodes = tuple(f"n{node}" for node in eq.terminals[:, k])
        lines += transistor_cards(replace(device, nodes=nodes, count=1, fingers=1), str(k))
        saved.append(f"@m.x{k}.m{PREFIX}{FETS[device.shape[0]].model}")
        lines.append(".save " + " ".join(f"{saved[-1]}[{name}]" for name in names))
    lines += [
        "Vinstant instant 0 0",
        ".option gmin=1e-15 reltol=1e-6 abstol=1e-15 vntol=1e-9",
        f".control\ndc Vinstant 0 {len(volts) - 0.9} 1\nwrite points.raw\n.endc\n.end\n",
    ]
    with tempfile.TemporaryDirectory() as work:
        Path(work, "points.spice").write_text("\n".join(lines), encoding="utf-8")
        log = run_deck(Path(work, "points.spice"), _LIMIT_SECONDS)
        vectors = read_vectors(Path(work, "points.raw"))
    # The file wraps some names in i() or v().
    found = {key[key.find("@") :].rstrip(")"): column for key, column in vectors.items()}
    columns = {name: [found.get(f"{stem}[{name}]", ()) for stem in saved] for name in names}
    if any(len(column) != len(volts) for group in columns.values() for column in group):
        raise ToolError(f"ngspice gave no operating points: {complaint(log)}")
    return {name: np.column_stack(group) for name, group in columns.items()}


def transistors(eq: Equations, volts: Floats) -> Floats:
    """As `Transistors.evaluate` gives them. ngspice reports only the channel, so the overlaps and
    the leakage to the body are the built-in model's."""
    seen = _swept(eq, volts)

    def dual(value: Floats, *slopes: Floats) -> Any:
        return Dual(value, dict(enumerate(slopes)))

    current = dual(*(seen[name] for name in _CURRENT))
    drain, gate, body = (
        dual(seen[q], seen[g], seen[d], -seen[g] - seen[d] - seen[s]) for q, g, d, s in _CHARGES
    )
    channel, drops = (
        (current, drain, gate, -(drain + gate + body)),
        eq.model.cards.r_end * seen["id"],
    )
    return eq.model.evaluate_with(lambda *_: channel, eq.at_terminals(volts), drops)


def fed_from_ngspice(known: Steady) -> Steady:
    """Between its operating points and the new steady state, the built-in model gives the curve."""
    old = known.equations
    anchor = old.at_terminals(known.settled)
    excess = transistors(old, known.settled) - old.model.evaluate(anchor)

    def correction(volts: Floats) -> Floats:
        found = excess.copy()
        found[:, :, 0] += np.einsum("kvtd,ktd->kvd", excess[:, :, 1:], volts - anchor)
        return found

    eq = Equations(old.network, old.drive, old.conditions)
    eq.correction = correction
    if not old.drive.clocks:
        return still.from_state(eq, known.settled[0], 1.0)
    return steady_state.on_steps_of(eq, known)


def confirmed(network: Network, bench: Bench, conditions: Conditions) -> Analysis:
    """By the transistor tier."""
    fine = analyse(network, bench, conditions, FINE)
    return type(fine)(fed_from_ngspice(fine.steady), fine.bench, fine.network, _POINTS_PER_DECADE)
