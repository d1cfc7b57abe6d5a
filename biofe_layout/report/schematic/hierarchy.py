"""Which sheet shows what: a page for each different cell, with the layout's dummies shared out."""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import dataclass, field, replace
from typing import Any

from biofe_layout.circuit.devices import Device
from biofe_layout.circuit.netlist import Circuit


@dataclass(eq=False)
class Call:
    """One use of a cell."""

    circuit: Circuit
    """A copy, which gains a pin for each net that a dummy needs and the cell lacks."""
    prefix: str
    """Of its devices' names in the flat netlist."""
    nets: list[str]
    """On its pins, as the cell round it names them."""
    flat: dict[str, str]
    """The flat netlist's name for each of its nets."""
    devices: list[Device[Any]]
    parent: "Call | None" = None
    calls: dict[str, "Call"] = field(default_factory=dict)
    dummies: list[Device[Any]] = field(default_factory=list)

    def walk(self) -> Iterator["Call"]:
        yield self
        for call in self.calls.values():
            yield from call.walk()

    @property
    def height(self) -> int:
        return max((call.height + 1 for call in self.calls.values()), default=0)


def calls_of(circuit: Circuit, dummies: Sequence[Device[Any]]) -> Call:
    """A dummy lies in the innermost cell that has one of its nets to itself."""
    top = _call(circuit, "", list(circuit.pins), None)
    owners: dict[str, Call] = {}
    for call in top.walk():
        owners |= {flat: call for flat in call.flat.values() if flat not in owners}
    for dummy in (dummy for dummy in dummies if dummy.name not in circuit.devices):
        home = max((owners.get(net, top) for net in dummy.nets), key=lambda call: len(call.prefix))
        nets = tuple(_reach(home, net, owners.get(net, top)) for net in dummy.nets)
        home.dummies.append(replace(dummy, nets=nets))
    return top


def _call(circuit: Circuit, prefix: str, nets: list[str], parent: Call | None) -> Call:
    c = copy(circuit)
    c.pins, devices = list(c.pins), c.own_devices()
    flat = {pin: parent.flat[net] if parent else net for pin, net in zip(c.pins, nets, strict=True)}
    for used in (*(d.nets for d in devices), *(block.nets for block in c.blocks.values())):
        flat |= {net: prefix + net for net in used if net not in flat}
    call = Call(c, prefix, nets, flat, devices, parent)
    for name, block in c.blocks.items():
        call.calls[name] = _call(block.part, prefix + block.prefix, list(block.nets), call)
    return call


def _reach(call: Call, net: str, owner: Call) -> str:
    """The call's name for a flat net, which is led to it through new pins if need be."""
    if known := next((local for local, flat in call.flat.items() if flat == net), ""):
        return known
    name, taken = net.removeprefix(call.prefix), {local.lower() for local in call.flat}
    while name.lower() in taken:
        name += "_"
    call.flat[name] = net
    if inner := next((c for c in call.calls.values() if owner in c.walk()), None):
        inner.circuit.pins.append(_reach(inner, net, owner))
        inner.nets.append(name)
    elif call.parent:
        call.circuit.pins.append(name)
        call.nets.append(_reach(call.parent, net, owner))
    return name


def shown_by(top: Call) -> dict[Call, Call]:
    """For each call, the one whose sheet stands for it. Inner cells come first."""
    found: dict[Call, Call] = {}

    def content(call: Call, joined: Mapping[str, str]) -> Hashable:
        def on(nets: Sequence[str]) -> tuple[str, ...]:
            return tuple(joined.get(net, net) for net in nets)

        return (
            *((d.name, d.size, on(d.nets)) for d in call.devices),
            *sorted((repr(d.size), on(d.nets)) for d in call.dummies),
            *((name, found[inner], on(inner.nets)) for name, inner in call.calls.items()),
        )

    # A call that joins two pins is shown by one that keeps them apart, if there is one.
    alike: dict[Hashable, list[Call]] = defaultdict(list)
    for call in sorted(top.walk(), key=lambda c: (c.height, len(c.nets) - len(set(c.nets)))):
        c = call.circuit
        first = dict(zip(call.nets[::-1], c.pins[::-1], strict=True))
        joined = {pin: first[net] for pin, net in zip(c.pins, call.nets, strict=True)}
        own, earlier = content(call, joined), alike[c.name, c.sketch, *c.pins]
        found[call] = next((other for other in earlier if content(other, joined) == own), call)
        earlier += [call] * (found[call] is call)
    return found
