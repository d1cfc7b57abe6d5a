"""A floorplan, its pins and its outline as parts of a constraints file."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, get_args

from biofe_layout.circuit.netlist import Circuit, is_within
from biofe_layout.layout.place.floorplan import Floorplan, Seat, Side, Slice
from biofe_layout.library.own.entries import Entry, Names

INSIDE = "inside"
"""The side of a pin that is labelled where it lies."""
SIDES = (*get_args(Side), INSIDE)
OUTLINE_KEYS = ("max_width", "max_height", "aspect")
_DIRECTIONS = {"outwards": "outwards", "downwards": "downwards", "together": "any"}
_SETTINGS = (
    "aspect",
    "fit",
    "aisle",
    "ring",
    "cover",
    "pin_pitch",
    "tries",
    "headroom",
    "upside_down",
)
_KEYS = ("mirrored", "band", *_SETTINGS, "macros", "packing")
_LARGEST_UM = 1e5


def _names_something(c: Circuit, name: str) -> bool:
    is_block = any(is_within(device.block, name) for device in c.devices.values())
    return is_block or name in c.devices or (name == "gates" and bool(c.gates))


def read_pins(entry: Entry, c: Circuit, usual: Mapping[str, Side]) -> dict[str, Side]:
    pins, given = Names("pin", c.pins), dict[str, Any]()
    image = c.mirror_nets()
    for key, value in entry.by_name():
        pin = pins.of(key)
        given[pin] = side = value.word(SIDES)
        twin = image.get(pin, pin)
        if (
            twin != pin
            and {side, given.get(twin, side)} not in ({side}, {"left", "right"}, {"top", "bottom"})
            and INSIDE not in (side, given.get(twin))
        ):
            raise key.error(
                f"{pin} and {twin} are mirror images, so they need one side or opposite ones."
            )
    rest = {
        pin: side for pin, side in usual.items() if given.keys().isdisjoint((pin, image.get(pin)))
    }
    return {pin: side for pin, side in (given | rest).items() if side != INSIDE}


def read_outline(entry: Entry) -> dict[str, float]:
    return {
        key: value.number("", 0.02, 50) if key == "aspect" else value.number("um", 1, _LARGEST_UM)
        for key, value in entry.fields(OUTLINE_KEYS).items()
    }


def outlined(plan: Floorplan, outline: Mapping[str, float]) -> Floorplan:
    plan = replace(plan, aspect=outline.get("aspect", plan.aspect))
    if outline.keys() <= {"aspect"}:
        return plan
    fit = outline.get("max_width", math.inf), outline.get("max_height", math.inf)
    return replace(plan, fit=fit, must_fit=True)


def written_outline(plan: Floorplan) -> dict[str, str]:
    limits = zip(OUTLINE_KEYS, plan.fit or (), strict=False)
    return {key: f"{most:g} um" for key, most in limits if plan.must_fit and most < math.inf}


def read_floorplan(entry: Entry, c: Circuit, usual: Floorplan, is_macro: bool = False) -> Floorplan:
    fields, changes = entry.fields((*_KEYS, *["pins"] * is_macro)), dict[str, Any]()
    macros = {}
    for key, value in fields.pop("macros").by_name() if "macros" in fields else ():
        name = _block(key, c)
        if not any(is_within(device.block, name) for device in c.devices.values()):
            raise key.error(f"{name} is a device, and only a block can be a macro.")
        macros[name] = read_floorplan(value, c.only(name), Floorplan(), True)
    for name, value in fields.items():
        if name in ("mirrored", "band"):
            part = _slice(value, c)
            changes[name] = part if isinstance(part, Slice) else Slice("any", (part,))
        elif name == "pins":
            changes[name] = read_pins(value, c, {})
        elif name == "packing":
            changes[name] = _seats(value)
        elif name == "fit":
            if len(sides := value.items()) != 2:
                raise value.error("it must be a width and a height, as in [300, 200].")
            changes[name] = tuple(side.number("um", 1, _LARGEST_UM) for side in sides)
        elif name in ("aisle", "headroom", "pin_pitch", "tries"):
            changes[name] = value.count(int(name in ("pin_pitch", "tries")), 100)
        else:
            changes[name] = value.flag() if name != "aspect" else value.number("", 0.001, 1000)
    return replace(usual, macros=macros, **changes)


def _seats(entry: Entry) -> tuple[Seat, ...]:
    words = entry.text().split()
    if not all(re.fullmatch(r"[0-9]{1,7}(,[0-9]{1,7}){3,4}", word) for word in words):
        raise entry.error(
            "it is not as a build wrote it. Remove it to have the blocks packed anew."
        )
    return tuple(Seat(*map(int, word.split(","))) for word in words)


def _block(entry: Entry, c: Circuit) -> str:
    if _names_something(c, entry.text()):
        return entry.text()
    blocks = {device.block for device in c.devices.values()}
    outer = {".".join(b.split(".")[: k + 1]) for b in blocks for k in range(b.count(".") + 1)}
    return Names("device", c.devices).get(entry.text()) or Names(
        "block or device", sorted(outer)
    ).of(entry)


def _slice(entry: Entry, c: Circuit) -> Slice | str:
    if isinstance(entry.value, list):
        return Slice("any", tuple(_slice(item, c) for item in entry.items()))
    if not isinstance(entry.value, Mapping):
        return _block(entry, c)
    if len(fields := entry.fields(_DIRECTIONS)) != 1:
        raise entry.error(f"give one of {', '.join(_DIRECTIONS)}, with a list.")
    ((word, parts),) = fields.items()
    direction: Any = _DIRECTIONS[word]
    return Slice(direction, tuple(_slice(item, c) for item in parts.items()))


def written_floorplan(plan: Floorplan, c: Circuit, is_macro: bool = False) -> dict[str, Any]:
    """A generator's may name blocks that these parameters leave out."""

    def written(part: Slice | str) -> object:
        if isinstance(part, str):
            return part if _names_something(c, part) else None
        word = next(word for word, way in _DIRECTIONS.items() if way == part.direction)
        parts = [inner for inner in map(written, part.parts) if inner]
        return {word: parts} if parts else None

    settings = {key: getattr(plan, key) for key in _SETTINGS}
    settings["fit"] = list(plan.fit) if plan.fit and not plan.must_fit else None
    found = {"mirrored": written(plan.mirrored), "band": written(plan.band), **settings}
    if is_macro:
        found["pins"] = {pin: side for pin, side in plan.pins.items() if pin in c.pins}
    macros = {name: written_floorplan(own, c.only(name), True) for name, own in plan.macros.items()}
    seats = " ".join(
        ",".join(map(str, seat[: 4 + bool(seat.room)]))
        for seat in plan.packing
        if len(plan.packing) > 1
    )
    found |= {"macros": macros or None, "packing": seats or None}
    return {key: value for key, value in found.items() if value is not None}
