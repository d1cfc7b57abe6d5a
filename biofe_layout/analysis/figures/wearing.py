"""A bench whose inputs are on a body, through electrodes.

Each lead has a source in series, between the body and its skin. That of an input carries its share
of the signal. That of the reference electrode is the common mode: the body's voltage if nothing
drove the right leg.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from biofe_layout.analysis.figures.environment import Body, Electrodes
from biofe_layout.analysis.solver.network import GROUND, Nodes, inner_node

BODY, MAINS, REFERENCE = (inner_node("body", name) for name in ("itself", "mains", "reference"))
# With no impedance at all, a lead's skin and its pin would have to be one node.
_LEAST_SHARE = 1e-6


def source_of(pin: str) -> str:
    return inner_node(pin, "source")


class Lead(NamedTuple):
    pin: str
    source: str
    share: float = 1.0
    """Of an electrode's impedance."""

    @property
    def skin(self) -> str:
        return inner_node(self.source, "skin")


@dataclass(frozen=True)
class Wearing:
    electrodes: Electrodes
    body: Body
    channels: Sequence[Sequence[str]]
    """The plus and the minus pin of each."""
    right_leg: str | None

    @property
    def reference(self) -> Lead:
        return Lead(self.right_leg or GROUND, REFERENCE)

    @property
    def leads(self) -> Iterator[Lead]:
        shares = 1.0, max(1 - self.electrodes.imbalance, _LEAST_SHARE)
        for pins in self.channels:
            yield from (Lead(pin, source_of(pin), k) for pin, k in zip(pins, shares, strict=False))

    def _ends(self) -> Iterator[tuple[Lead, str, str]]:
        """With the node that its source stands on, and that at the far side of its skin."""
        yield from ((lead, BODY, lead.pin) for lead in self.leads)
        yield self.reference, self.reference.pin, BODY

    @property
    def ohms(self) -> dict[Nodes, float]:
        found, own = dict[Nodes, float](), self.electrodes
        for lead, foot, far in self._ends():
            found[lead.skin, foot] = own.series_resistance
            found[lead.skin, far] = own.resistance * lead.share
        return found

    @property
    def farads(self) -> dict[Nodes, float]:
        skin = self.electrodes.capacitance
        found: dict[Nodes, float] = {
            (lead.skin, far): skin / lead.share * (lead.share > _LEAST_SHARE)
            for lead, _, far in self._ends()
        }
        found |= {(BODY, GROUND): self.body.capacitance, (BODY, MAINS): self.body.mains_capacitance}
        return {ends: farads for ends, farads in found.items() if farads}

    @property
    def controlled(self) -> dict[Nodes, float]:
        """Each source is the current that it would drive through its series resistor."""
        found, siemens = dict[Nodes, float](), 1 / self.electrodes.series_resistance
        for lead, foot, _ in self._ends():
            found[lead.skin, lead.source] = -siemens
            found |= {(foot, lead.source): siemens} if foot != GROUND else {}
        return found
