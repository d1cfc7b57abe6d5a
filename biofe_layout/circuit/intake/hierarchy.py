"""Gives a flat circuit back the designer's subcircuits, which its schematics are drawn by."""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from itertools import chain, repeat

from biofe_layout.circuit.netlist import Block, Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.circuit.spice.elements import Instance

_Pins = Mapping[tuple[str, str], str]
"""By the net on it, and by its name or by none."""


def add_blocks(
    top: Circuit, calls: Sequence[Instance], written: Mapping[str, Sequence[str]]
) -> None:
    """Their paths end in a dot. A call in which two nets would get one name is left as part of the
    cell round it. `written` has each card's own names for its nets, which tell apart two pins
    that a call joins."""
    inside = defaultdict(list)
    for device in top.devices.values():
        steps = device.block.split(".") if device.block else []
        for depth in range(len(steps)):
            inside[".".join(steps[: depth + 1]) + "."].append(device)

    homes: list[tuple[str, Circuit, Callable[[str, str], str]]] = [("", top, lambda net, _: net)]
    for call in (call for call in calls if inside[call.path]):
        while not call.path.startswith(homes[-1][0]):
            homes.pop()
        outer_path, outer, outer_name = homes[-1]
        own = dict.fromkeys(net for device in inside[call.path] for net in device.nets)
        pins = list(zip(call.pins, call.nets, strict=True))
        # A global net is a pin of every cell that uses it.
        pins += [
            (net, net) for net in own if net not in call.nets and not net.startswith(call.path)
        ]
        local = {(net, ""): pin for pin, net in reversed(pins)}
        local |= {(net, pin.lower()): pin for pin, net in pins}

        def named(net: str, word: str = "", local: _Pins = local, path: str = call.path) -> str:
            return local.get((net, word.lower())) or local.get((net, ""), net.removeprefix(path))

        if len({named(net).lower() for net in own}) < len(own):
            continue
        part = Circuit(" ".join(pin for pin, _ in pins), Sketch(call.cell), name=call.cell)
        for device in inside[call.path]:
            name, block = (text[len(call.path) :] for text in (device.name, device.block))
            words = chain(() if block else written.get(device.name, ()), repeat(""))
            nets = tuple(map(named, device.nets, words))
            part.insert(replace(device, name=name, nets=nets, block=block))
        prefix, words = call.path.removeprefix(outer_path), chain(call.written, repeat(""))
        outer_nets = tuple(map(outer_name, (net for _, net in pins), words))
        outer.blocks[prefix[:-1]] = Block(part, outer_nets, prefix)
        homes.append((call.path, part, named))


def hand_down_rails(c: Circuit) -> None:
    """Each block learns which of its pins are on the ground and the supply."""
    for block in c.blocks.values():
        part, pin_on = block.part, dict(zip(block.nets[::-1], block.part.pins[::-1], strict=True))
        part.ground, part.supply = pin_on.get(c.ground, ""), pin_on.get(c.supply, "")
        part.supplies = {pin_on[net]: volts for net, volts in c.supplies.items() if net in pin_on}
        hand_down_rails(part)


def refresh(c: Circuit) -> None:
    """Each block's devices take the sizes that they now have in the whole."""
    for block in c.blocks.values():
        part = block.part
        part.devices = {
            n: replace(d, size=c.devices[block.prefix + n].size) for n, d in part.devices.items()
        }
        refresh(part)
