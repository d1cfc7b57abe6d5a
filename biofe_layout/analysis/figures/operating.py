"""The levels and currents that a designer reads off a schematic."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from biofe_layout.analysis.figures.health import WEAK_SATURATION
from biofe_layout.analysis.models.terminals import GATE
from biofe_layout.analysis.solver.network import GROUND
from biofe_layout.analysis.solver.steady_state import Steady

_LEAST_CURRENT = 0.1e-9
# What strays further from its mean than this, in volts or as a share, is switched.
_STILL_VOLTS, _STILL_SHARE = 0.03, 0.2
_SWITCHING_VOLTS, _DUMMY = 0.3, "Xlayout_dummy"


@dataclass(frozen=True)
class OperatingPoint:
    """Means over the clock's period, of the nets and transistors that are not switched."""

    volts: Mapping[str, float] = field(default_factory=dict)
    currents: Mapping[str, float] = field(default_factory=dict)
    gm_over_id: Mapping[str, float] = field(default_factory=dict)


def _by_name(s: Steady, parts: Iterable[tuple[str, Iterable[int], float]]) -> dict[str, float]:
    """Wire resistance may part a device. Pieces between the same nets add, and others are in
    series."""
    eq, totals = s.equations, defaultdict[tuple[str, Hashable], float](float)
    for name, ends, value in parts:
        nodes = (eq.nodes[k] for k in ends)
        totals[name, frozenset(eq.network.nets.get(node, node) for node in nodes)] += value
    found: dict[str, float] = {}
    for (name, _), total in totals.items():
        found[name] = max(found.get(name, 0.0), float(total))
    return found


def _of_transistors(s: Steady, row: int) -> dict[str, float]:
    eq, sizes = s.equations, s.grid.mean(abs(s.found.channels[:, row]))
    return _by_name(s, zip((d.name for d in eq.devices), eq.terminals.T, sizes, strict=True))


def _is_steady(s: Steady) -> list[bool]:
    amps = s.found.channels[:, 0]
    strays = s.grid.mean(abs(amps - s.grid.mean(amps)))
    return list(strays <= _STILL_SHARE * s.grid.mean(abs(amps)))


def _levels(s: Steady) -> dict[str, float]:
    """Of the nets themselves, without the bench's nodes and those inside devices."""
    eq = s.equations
    means = zip(eq.nodes, s.grid.mean(s.settled).tolist(), strict=True)
    return {n: v for n, v in means if " " not in n and n != GROUND and n not in eq.network.nets}


def operating_point(s: Steady) -> OperatingPoint:
    eq, amps, gm = s.equations, _of_transistors(s, 0), _of_transistors(s, 1 + GATE)
    steady = (d.name for d, is_steady in zip(eq.devices, _is_steady(s), strict=True) if is_steady)
    carrying = [name for name in steady if amps[name] > _LEAST_CURRENT]
    strays = s.grid.mean(abs(s.settled - s.grid.mean(s.settled)))
    return OperatingPoint(
        {net: volts for net, volts in _levels(s).items() if strays[eq.index[net]] < _STILL_VOLTS},
        {name: amps[name] for name in carrying},
        {name: gm[name] / amps[name] for name in carrying},
    )


def _region(amps: float, overdrive: float, has: float, needs: float) -> str:
    if overdrive < 0 and amps < _LEAST_CURRENT:
        return "off"
    return "linear" if has < needs else "subthreshold" if overdrive < 0 else "saturation"


def loads_on(s: Steady, rail: str) -> dict[tuple[str, str] | None, float]:
    """The mean amps that devices draw from a net: transistors' by the nets of their far end and of
    their gate, and all others' under None."""
    eq, found = s.equations, defaultdict[tuple[str, str] | None, float](float)
    amps = s.grid.mean(abs(s.found.channels[:, 0])).tolist()
    for device, drawn in zip(eq.devices, amps, strict=True):
        drain, gate, source, _ = (eq.network.nets.get(node, node) for node in device.nodes)
        if rail in (drain, source) and drain != source:
            found[drain if source == rail else source, gate] += drawn
    for _, ends, drawn in _other_currents(s):
        if any(eq.network.nets.get(eq.nodes[k], eq.nodes[k]) == rail for k in ends):
            found[None] += drawn
    return dict(found)


def _other_currents(s: Steady) -> list[tuple[str, Iterable[int], float]]:
    eq, volts = s.equations, s.found.volts
    names, ends = eq.resistors.names[: len(eq.network.resistors)], eq.resistors.ends
    amps = s.grid.mean(abs(volts[:, ends[0]] - volts[:, ends[1]])) * eq.resistors.values
    parts: list[tuple[str, Iterable[int], float]] = list(zip(names, ends.T, amps, strict=False))
    for slot, member in eq.others.members.items():
        values = member.values(volts[:, eq.topology.other_terminals[:, slot]])
        through = float(s.grid.mean(abs(values[:, 0, 0])))
        count = len(member.device.nodes) if member.device else 2
        parts.append((member.name, [eq.index[node] for node in member.nodes[:count]], through))
    return parts


def listed(s: Steady) -> dict[str, Any]:
    """Every net's mean volts, and every device's mean current. A transistor's voltages are
    magnitudes, and those of one that is switched are left out."""
    eq, state, amps, gm = (
        s.equations,
        s.found.inside.state,
        *(_of_transistors(s, k) for k in (0, 1 + GATE)),
    )
    vgs, vds, overdrive, vdsat = (
        s.grid.mean(x) for x in (state.vgs, state.vds, state.overdrive, state.vdsat)
    )
    needs = np.maximum(vdsat, WEAK_SATURATION * eq.conditions.thermal_voltage)
    is_switched = np.ptp(state.vgs, axis=0) > _SWITCHING_VOLTS
    devices: dict[str, dict[str, Any]] = {}
    for k, d in enumerate(eq.devices):
        drain, _, source, _ = (eq.network.nets.get(node, node) for node in d.nodes)
        if drain == source or d.name.startswith(_DUMMY):
            continue
        if is_switched[k]:
            devices[d.name] = {"region": "switched", "current_a": amps[d.name]}
        else:
            devices[d.name] = {
                "region": _region(amps[d.name], overdrive[k], vds[k], needs[k]),
                "current_a": amps[d.name],
                "gm_s": gm[d.name],
                "vgs_v": float(vgs[k]),
                "vds_v": float(vds[k]),
                "vdsat_v": float(needs[k]),
            }
    passing = _by_name(s, _other_currents(s))
    others = {name: {"current_a": amps} for name, amps in passing.items() if amps}
    return {
        "nets": dict(sorted(_levels(s).items())),
        "devices": dict(sorted((devices | others).items())),
    }
