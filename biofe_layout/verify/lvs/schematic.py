"""Flattens a SPICE netlist into SKY130 devices. What is not understood is never skipped."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from biofe_layout.errors import SpecError, unknown
from biofe_layout.tech.data import pdk_file
from biofe_layout.tech.devices import PREFIX
from biofe_layout.tech.process import NM_PER_UM
from biofe_layout.verify.lvs.cards import Card, Library, Subcircuit
from biofe_layout.verify.lvs.expressions import Scope
from biofe_layout.verify.netlist import (
    BIPOLAR,
    DIODE,
    FET,
    Element,
    Schematic,
    family_of,
    plain_model,
)

MAX_DEVICES = 2_000_000
_DEEPEST = 100
_KNOWN_MODELS = {row[0] for rows in pdk_file("recognition").values() for row in rows}
_EMPTY_CELL = re.compile(r"sky130_\w+__(tap|fill)")
_IDEAL = {
    "r": ("resistor", 2), "c": ("capacitor", 2), "l": ("inductor", 2), "v": ("source", 2),
    "i": ("source", 2), "b": ("source", 2), "e": ("source", 4), "g": ("source", 4),
    "f": ("source", 2), "h": ("source", 2), "s": ("switch", 4),
}  # fmt: skip


def read_schematic(path: Path, top: str) -> Schematic:
    library = Library(path)
    chosen = library.subcircuits.get(top.lower())
    if chosen is None:
        names = [subcircuit.name for subcircuit in library.subcircuits.values()]
        if any(_names_a_device(card) for card in library.outside.cards):
            chosen = library.outside
        elif not names:
            raise SpecError(f"{path} is not a netlist: it has no .subckt and no SKY130 device.")
        else:
            hint = unknown("name", top, names, listed=len(names) <= 12).partition("name.")[2]
            raise SpecError(f"{path} has no .subckt named {top}; --subckt chooses another.{hint}")
    return _Flattener(library).run(chosen)


def _names_a_device(card: Card) -> bool:
    return any(word.lower().startswith(PREFIX) for word in card.words[1:])


def _is_title(card: Card) -> bool:
    return card.where.endswith(" line 1") and not _names_a_device(card)


class _Flattener:
    def __init__(self, library: Library) -> None:
        self._library, self._result = library, Schematic(None, global_nets=library.global_nets)
        self._notes: dict[str, str] = {}
        self._aliases: dict[str, str] = {}
        self._sizes: dict[str, int] = {}
        self._instances = 0

    def run(self, top: Subcircuit) -> Schematic:
        result, outside = self._result, self._library.outside
        self._require_small(top, ())
        self._expand(top, "", {}, Scope(top.parameters, parent=Scope(outside.parameters)))
        if self._aliases:
            result.elements = [
                replace(e, nets=tuple(map(self._joined, e.nets))) for e in result.elements
            ]
        if top is not outside:
            result.spelling |= {pin.lower(): pin for pin in top.pins}
            result.pins = {pin.lower(): self._joined(pin.lower()) for pin in top.pins}
        result.notes = [*self._notes.values()]
        result.notes += [f"{name} was not found." for name in self._library.missing_files]
        return result

    def _callee(self, card: Card) -> Subcircuit | None:
        if card.words[:1] and card.words[0][0] in "xX" and not _names_a_device(card):
            return self._library.subcircuits.get(card.words[-1].lower())
        return None

    def _require_small(self, subcircuit: Subcircuit, callers: tuple[str, ...]) -> int:
        """Counts first, so that a netlist that would not fit is refused at once."""
        name = subcircuit.name
        if name in callers:
            raise SpecError(f"{subcircuit.where}: the subcircuit {name} contains itself.")
        if len(callers) > _DEEPEST:
            raise SpecError(f"{subcircuit.where}: subcircuits nest more than {_DEEPEST} deep.")
        if name not in self._sizes:
            callees = filter(None, map(self._callee, subcircuit.cards))
            inner = sum(self._require_small(callee, (*callers, name)) for callee in callees)
            self._sizes[name] = len(subcircuit.cards) + inner
        if self._sizes[name] > MAX_DEVICES:
            raise SpecError(f"{subcircuit.where}: {name} has over {MAX_DEVICES:,} devices.")
        return self._sizes[name]

    def _joined(self, net: str) -> str:
        while net in self._aliases:
            net = self._aliases[net]
        return net

    def _expand(self, cell: Subcircuit, path: str, outer: dict[str, str], scope: Scope) -> None:
        def net(written: str) -> str:
            key = written.lower()
            if key in outer:
                return outer[key]
            full = written if key in self._library.global_nets else path + written
            self._result.spelling.setdefault(full.lower(), full)
            return full.lower()

        for card in cell.cards:
            try:
                if callee := self._callee(card):
                    self._call(card, callee, path, net, scope)
                elif not _is_title(card) or cell is not self._library.outside:
                    self._device(card, path, net, scope)
            except ValueError as error:
                raise card.error(str(error)) from None

    def _call(
        self, card: Card, callee: Subcircuit, path: str, net: Callable[[str], str], scope: Scope
    ) -> None:
        nets = [net(word) for word in card.words[1:-1] if word != "/"]
        if len(nets) != len(callee.pins):
            raise ValueError(f"{callee.name} has {len(callee.pins)} pins, not {len(nets)}")
        copies = 1 if "m" in callee.parameters else _count(card, "m", scope)
        self._instances += copies
        if max(self._instances, copies * self._sizes[callee.name]) > MAX_DEVICES:
            raise ValueError(f"this makes over {MAX_DEVICES:,} devices")
        outer = dict(zip((pin.lower() for pin in callee.pins), nets, strict=True))
        inner = Scope(callee.parameters, card.values, scope)
        for copy in range(copies):
            self._expand(callee, f"{path}{card.words[0]}{f'#{copy}' * (copies > 1)}/", outer, inner)

    def _device(self, card: Card, path: str, net: Callable[[str], str], scope: Scope) -> None:
        if not card.words:
            raise ValueError("this is not a SPICE card")
        name, *words = card.words
        letter, models = name[0].lower(), [_model(word) for word in words]
        at = max((k for k, model in enumerate(models) if model and k > 1), default=None)
        if at is not None and letter in "xmrcdq":
            nets = tuple(net(word) for word in words[:at] if word != "/")
            if words[at + 1 :]:
                raise ValueError(f"{words[at + 1]} follows the model, but is not `key=value`")
            self._result.elements.append(self._sized(card, path + name, models[at], nets, scope))
        elif _is_wire(card):
            a, b = sorted(self._joined(net(word)) for word in words[:2])
            self._aliases.update({b: a} if a != b else {})
            self._notes.setdefault("wire", f"{path}{name} and its like are taken as plain wires.")
        elif letter in _IDEAL and len(words) >= _IDEAL[letter][1]:
            kind, terminals = _IDEAL[letter]
            nets = tuple(map(net, words[:terminals]))
            self._result.elements.append(Element(path + name, f"ideal {kind}", nets))
        elif letter not in "xmdq" or not words:
            raise ValueError(f"{name} is not a SPICE card that can be compared")
        elif not _EMPTY_CELL.match(words[-1].lower()):
            missing = "".join(f"; {file} was not found" for file in self._library.missing_files)
            raise ValueError(f"{words[-1]} is neither a SKY130 device nor a .subckt here{missing}")

    def _sized(
        self, card: Card, name: str, written: str, nets: tuple[str, ...], scope: Scope
    ) -> Element:
        (model, fixed_width), count = plain_model(written), _count(card, "m", scope)
        for key in ("mult", "mf", "vm"):
            if key in card.values and _count(card, key, scope) not in (1, count):
                note = f"{name} has {key}={card.values[key]}, but only m= counts devices."
                self._notes.setdefault("count", note)
        if family_of(model) is DIODE:
            area = _rescaled(scope.evaluate(card.values.get("area", "0")), 2)
            edge = scope.evaluate(card.values.get("perim", card.values.get("pj", "0")))
            return Element(name, model, nets, count=count, junctions=(area, _rescaled(edge, 1)))
        if family_of(model) in (BIPOLAR, None):
            return Element(name, model, nets, count=count)
        fingers = _count(card, "nf", scope) if family_of(model) is FET else 1
        w, l = fixed_width or self._length(card, "w", scope), self._length(card, "l", scope)
        return Element(name, model, nets, w / fingers, l, count * fingers)

    def _length(self, card: Card, key: str, scope: Scope) -> float:
        # The foundry's models default to a micron.
        value = scope.evaluate(card.values.get(key, "1"))
        if not 0 < value < 1e6:
            raise ValueError(f"{key}={card.values[key]} is not a size")
        if value < 1e-3:
            note = f"{card.where}: sizes such as {key}={card.values[key]} are read as metres. "
            self._notes.setdefault("metres", note + "The models and netgen need bare microns.")
        return round((value * 1e6 if value < 1e-3 else value) * NM_PER_UM, 6)


def _model(word: str) -> str:
    """The SKY130 device that the word names, with or without its prefix, or nothing."""
    name = word.lower().removeprefix(PREFIX)
    return name if name != word.lower() or plain_model(name)[0] in _KNOWN_MODELS else ""


def _is_wire(card: Card) -> bool:
    """A `.connect`, or a source of zero volts, as xschem's ammeter is."""
    name, rest = card.words[0].lower(), " ".join(card.words[3:]).lower()
    zero = name[0] == "v" and re.fullmatch(r"(dc )?0(\.0*)?v?", rest)
    return len(card.words) >= 3 and (name == ".connect" or bool(zero))


def _count(card: Card, key: str, scope: Scope) -> int:
    value = scope.evaluate(card.values[key]) if key in card.values else 1
    if value < 1 or abs(value - round(value)) > 1e-9:
        raise ValueError(f"{key}={card.values[key]} is not a whole number of devices")
    return round(value)


def _rescaled(value: float, power: int) -> float:
    """A diode's sizes are met in metres, in microns, and in Magic's millionths of a micron."""
    factor = 1e6**power
    return (
        value / factor if value > 1e4**power else value * factor if value < 1e-3**power else value
    )
