"""A circuit as its inference looks at it."""

import re
from collections.abc import Iterator
from functools import cached_property
from typing import Any

from biofe_layout.circuit.devices import Device, Fet, Resistor
from biofe_layout.circuit.netlist import Circuit

GROUND_NAME = re.compile(r"(.*[._])?([ad]?v?(ss|gnd)|vee|v?subs?(trate)?$|vnb$|ground)[^.]*", re.I)
SUPPLY_NAME = re.compile(r"(.*[._])?([ad]?v(dd|cc|[ad]?pwr)|vpb$|pwr|power)[^.]*", re.I)


def ends(device: Device[Any]) -> tuple[str, str]:
    """Between which its current or its charge passes."""
    return device.nets[0], device.nets[2 if isinstance(device.size, Fet) else 1]


def other_end(device: Device[Any], net: str) -> str:
    a, b = ends(device)
    return b if net == a else a


def is_idle(device: Device[Any]) -> bool:
    """A designer's dummy, or a transistor that serves as a capacitor."""
    a, b = ends(device)
    is_off = isinstance(device.size, Fet) and device.nets[1] == device.nets[3] in (a, b)
    return a == b or is_off


class Graph:
    def __init__(self, c: Circuit) -> None:
        self.c, self.on_net = c, {net: list(dict.fromkeys(on)) for net, on in c.nets().items()}
        bodies = {device.body for device in c.devices.values()}
        # A supply that a switch or a regulator makes on the chip is a rail too.
        inner = (n for n in bodies if n and (SUPPLY_NAME.fullmatch(n) or GROUND_NAME.fullmatch(n)))
        self.rails = {c.ground, *c.supplies, *inner}
        self.fixed = {*c.beneath.values(), *(name for gate in c.gates for name in gate.devices)}
        """Devices that are drawn in a special cell, and so can join no pair and no array."""
        fets = (d for d in c.devices.values() if isinstance(d.size, Fet) and not is_idle(d))
        self.fets = [device for device in fets if device.name not in self.fixed]

    def is_ground(self, rail: str) -> bool:
        if rail in self.c.supplies:
            return self.c.supplies[rail] <= 0
        return rail == self.c.ground or bool(GROUND_NAME.fullmatch(rail))

    def paths(self, net: str) -> Iterator[Device[Any]]:
        """The transistors and resistors that can carry a direct current from it."""
        for device in self.on_net.get(net, ()):
            if (
                isinstance(device.size, Fet | Resistor)
                and net in ends(device)
                and not is_idle(device)
            ):
                yield device

    def channels(self, net: str) -> list[Device[Any]]:
        return [device for device in self.paths(net) if isinstance(device.size, Fet)]

    def gated(self, net: str) -> list[Device[Any]]:
        on_net = self.on_net.get(net, ())
        return [
            d for d in on_net if isinstance(d.size, Fet) and d.nets[1] == net and not is_idle(d)
        ]

    def is_logic_output(self, net: str) -> bool:
        """An NMOS and a PMOS with one gate meet on it. One stands on a rail, as no switch does."""
        return net in self._logic_outputs

    @cached_property
    def _logic_outputs(self) -> set[str]:
        return {
            net for net in self.on_net if net not in self.rails and self._is_driven_both_ways(net)
        }

    def _is_driven_both_ways(self, net: str) -> bool:
        channels = self.channels(net)
        gates = [{d.nets[1] for d in channels if d.size.polarity == p} for p in "np"]
        on_rail = {d.nets[1] for d in channels if other_end(d, net) in self.rails}
        return bool(gates[0] & gates[1] & on_rail - {net})
