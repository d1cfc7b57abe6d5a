"""A network's diodes, PNPs, varactors and short poly resistors, as its equations take them."""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache
from types import SimpleNamespace
from typing import Any, NamedTuple

import numpy as np

from biofe_layout.analysis.models import families, formulas, passives
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import Conditions
from biofe_layout.analysis.models.parts import FLOWS, Family
from biofe_layout.analysis.solver.network import Network, Nodes, Other, inner_node
from biofe_layout.compiled.arrays import LANES, in_lanes, indices

Branch = tuple[str, Nodes, float]
# Slopes by mismatch are taken over this share of a sigma.
_NUDGE = 1e-3


class Member(NamedTuple):
    name: str
    family: Family
    nodes: Nodes
    """With its inner ones."""
    constants: dict[str, float]
    device: Other | None = None

    @property
    def terminals(self) -> Nodes:
        return tuple(self.nodes[k] for k in self.family.terminals)

    @property
    def named(self) -> Any:
        return SimpleNamespace(**self.constants)

    def values(self, volts: Floats) -> Floats:
        """By instant, flow and slope, from its terminals' voltages at each instant."""
        rows = np.broadcast_arrays(*self.family.values(self.named, *volts.T))
        return np.stack(rows, axis=1).reshape(len(volts), len(FLOWS), 5)


@lru_cache(maxsize=4096)
def _member(d: Other, number: int, conditions: Conditions) -> Member:
    given = dict(d.sizes) | {"mult": d.count}
    family, constants = families.modelled(d.model, given, d.draws, conditions)
    inner = (
        inner_node(d.name, f"inside {number}.{k}")
        for k in range(len(d.nodes), 1 + max(family.terminals))
    )
    return Member(d.name, family, (*d.nodes, *inner), constants | {"count": d.count}, d)


def _members(network: Network, conditions: Conditions) -> Iterator[Member]:
    yield from (_member(device, k, conditions) for k, device in enumerate(network.others))
    for r in network.resistors:
        if constants := passives.falling(r.model, r.w, r.l, r.segments, conditions):
            yield Member(r.name, passives.FALL, r.nodes, constants | {"count": r.count / r.scale})


class OtherDevices:
    """They lie in groups of one family. Copies that count for nothing fill each family's last."""

    def __init__(self, network: Network, conditions: Conditions) -> None:
        self._conditions, found = conditions, list(_members(network, conditions))
        self.slots: list[Member] = []
        for family in families.FAMILIES:
            own = [member for member in found if member.family is family]
            idle = (m._replace(constants=m.constants | {"count": 0}) for m in own[-1:])
            self.slots += [*own, *[*idle] * (-len(own) % LANES)]
        self.members = {k: m for k, m in enumerate(self.slots) if m.constants["count"]}
        self.families = indices([families.FAMILIES.index(m.family) for m in self.slots[::LANES]])
        rows = [[m.constants.get(key, 0) for key in families.names(m.family)] for m in self.slots]
        self.packed = in_lanes(np.array(rows, float).reshape(-1, families.WIDTH).T)

    def conductances(self) -> Iterator[Branch]:
        for m in self.members.values():
            for (a, b), key in m.family.series.items():
                yield m.name, (m.nodes[a], m.nodes[b]), m.constants["count"] / m.constants[key]

    def capacitances(self) -> Iterator[Branch]:
        for m in self.members.values():
            for (a, b), key in m.family.strays.items():
                yield m.name, (m.nodes[a], m.nodes[b]), m.constants[key]

    def drawn(self) -> list[tuple[int, int]]:
        """The slot and the number of each draw of mismatch."""
        return [
            (slot, k)
            for slot, m in self.members.items()
            for k in range(formulas.draw_count(m.device.model) if m.device else 0)
        ]

    def by_draw(self, slot: int, k: int, volts: Floats) -> Floats:
        """What one sigma of a draw adds to a member's `values`."""
        member = self.slots[slot]
        assert member.device
        draws = list(member.device.draws or [0.0] * formulas.draw_count(member.device.model))
        draws[k] += _NUDGE
        moved = _member(replace(member.device, draws=tuple(draws)), 0, self._conditions)
        return (moved.values(volts) - member.values(volts)) / _NUDGE
