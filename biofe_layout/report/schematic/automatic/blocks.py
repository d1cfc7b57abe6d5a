"""A sheet's blocks in the order in which the signal passes them, with the passives between them."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from math import inf
from typing import Any

from biofe_layout.circuit.devices import Device
from biofe_layout.layout.geometry.shapes import bounding
from biofe_layout.report.schematic.automatic.band import Band, Stack
from biofe_layout.report.schematic.automatic.stages import following
from biofe_layout.report.schematic.parts import Content
from biofe_layout.report.schematic.shapes import STEP, Instance
from biofe_layout.report.schematic.symbols import DOWN, LEFT, RIGHT

_TALLEST_STACK, _WIDEST_BAND, _LONE_IN_A_ROW = 6, 8, 6


def block_bands(
    content: Content, blocks: Sequence[str], passives: Sequence[Device[Any]]
) -> Iterator[Band]:
    parts = [content.block(name) for name in blocks]
    distances = _distances(parts, passives, content)
    for device in passives:
        a, b = device.nets[:2]
        is_level = not any(map(content.rails.has, (a, b)))
        part = content.device(device, is_level)
        part.sx = -1 if is_level and distances.get(b, inf) < distances.get(a, inf) else 1
        part.sy = -1 if a in content.rails.grounds or b in content.rails.supplies else 1
        parts.append(part)
    layers = _layers(parts, content, distances)
    cut = [
        layer[k : k + _TALLEST_STACK]
        for layer in layers
        for k in range(0, len(layer), _TALLEST_STACK)
    ]
    width = -(-len(cut) // -(-len(cut) // _WIDEST_BAND)) if cut else 1
    for start in range(0, len(cut), width):
        heights: dict[str, int] = {}
        row = cut[start : start + width]
        yield Band([_stacked(layer, heights, content) for layer in row], has_blocks=True)


def _distances(
    blocks: Sequence[Instance], passives: Sequence[Device[Any]], content: Content
) -> dict[str, int]:
    """How many parts the signal passes on its way to each net. Where some pins are
    named as inputs, it starts from those alone, and not from clocks and bias."""
    onward: dict[str, list[str]] = defaultdict(list)
    for block in blocks:
        outputs = [net for net, _, way in block.pins() if way == RIGHT]
        for net in (net for net, _, way in block.pins() if way == LEFT):
            onward[net] += outputs
    for a, b in (device.nets[:2] for device in passives):
        onward[a].append(b)
        onward[b].append(a)
    waiting = [pin for pin in content.sides.left if "in" in pin.lower()] or [*content.sides.left]
    found = dict.fromkeys(waiting, 0)
    for net in waiting:
        for other in onward[net]:
            if other not in found and not content.rails.has(other):
                found[other] = found[net] + 1
                waiting.append(other)
    return found


def _layers(
    parts: Sequence[Instance], content: Content, distances: Mapping[str, int]
) -> list[list[Instance]]:
    outputs: dict[str, set[int]] = defaultdict(set)
    for k, part in enumerate(parts):
        for net, _, way in part.pins():
            if way == RIGHT and not content.rails.has(net):
                outputs[net].add(k)
    drivers, driven = [set[int]() for _ in parts], [set[int]() for _ in parts]
    for k, part in enumerate(parts):
        for net in (net for net, _, way in part.pins() if way != RIGHT):
            drivers[k] |= outputs[net] - {k}
        for driver in drivers[k]:
            driven[driver].add(k)
    depth: dict[int, int] = {}
    heard = ([distances.get(net, inf) for net, _, way in p.pins() if way == LEFT] for p in parts)
    for k in following(drivers, driven, [min(each, default=inf) for each in heard]):
        # Two alike that drive each other, as in a latch, stand one above the other.
        before = (
            depth[d] + (k not in drivers[d] or parts[d].symbol != parts[k].symbol)
            for d in drivers[k]
            if d in depth
        )
        depth[k] = max(before, default=0)
    # What nothing drives, such as a bias, stands just before its first user.
    for k in (k for k in depth if not drivers[k] and driven[k]):
        depth[k] = min(depth[user] for user in driven[k]) - 1
    # Those that have no link with any other stand in rows.
    shared = {k for several in outputs.values() if len(several) > 1 for k in several}
    lone = [k for k in depth if not drivers[k] and not driven[k] and k not in shared]
    after = max((depth[k] + 1 for k in depth.keys() - lone), default=0)
    depth |= {k: after + n % _LONE_IN_A_ROW for n, k in enumerate(lone)}
    layers = defaultdict(list)
    for k in depth:
        layers[depth[k]].append(parts[k])
    return [layers[number] for number in sorted(layers)]


def _stacked(parts: list[Instance], heights: dict[str, int], content: Content) -> Stack:
    """Each is level with what drives it, where there is room. `heights` gains their outputs'."""

    def wanted(part: Instance) -> int | None:
        fed = [(net, at) for net, at, way in part.pins() if way == LEFT and net in heights]
        return heights[fed[0][0]] - fed[0][1][1] if fed else None

    floor = None
    for y, part in sorted(((wanted(p), p) for p in parts), key=lambda e: (e[0] is None, e[0] or 0)):
        tags = [content.tag(net, at, way) for net, at, way in part.pins() if way[1]]
        box = bounding([box for item in (part, *tags) for box in item.boxes()])
        highest = None if floor is None else -((box.y0 - floor) // STEP) * STEP
        part.y = max((n for n in (y, highest) if n is not None), default=0)
        floor = part.y + box.y1 + STEP * (2 if any(way == DOWN for *_, way in part.pins()) else 1)
    for net, at, way in (pin for part in parts for pin in part.pins()):
        if way == RIGHT:
            heights[net] = at[1]
    return Stack(parts)
