"""Which of a cell's nets are drawn at the top of its sheet, and which at the bottom."""

from typing import NamedTuple

from biofe_layout.circuit.inference.graph import GROUND_NAME, SUPPLY_NAME
from biofe_layout.circuit.netlist import Circuit


class Rails(NamedTuple):
    supplies: frozenset[str]
    grounds: frozenset[str]

    def has(self, net: str) -> bool:
        return net in self.supplies or net in self.grounds


def rails_of(c: Circuit, nets: set[str]) -> Rails:
    """By their names too, since a cell may be given a supply that another cell makes."""
    known = {c.supply: 1.0, c.ground: 0.0, **c.supplies}
    for name, volts in ((GROUND_NAME, 0), (SUPPLY_NAME, 1)):
        known |= {net: volts for net in nets if net not in known and name.fullmatch(net)}
    supplies = frozenset(net for net in nets if known.get(net, 0) > 0)
    return Rails(supplies, frozenset(nets & known.keys()) - supplies)
