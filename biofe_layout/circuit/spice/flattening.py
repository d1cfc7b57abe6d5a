"""Flattens a SPICE netlist into SKY130 devices. What is not understood is never skipped."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from biofe_layout.circuit.spice.cards import Card, Library, Subcircuit
from biofe_layout.circuit.spice.elements import Element, Instance, Schematic, is_known
from biofe_layout.circuit.spice.expressions import Scope
from biofe_layout.circuit.spice.sizes import MULTIPLIERS, Sizes
from biofe_layout.errors import SpecError, unknown
from biofe_layout.process.devices import PREFIX

MAX_DEVICES = 2_000_000
_DEEPEST = 100
_EMPTY_CELL = re.compile(r"sky130_\w+__(tap|fill)")
# Magic's device generators name a cell after its device, with six characters added.
_GENERATED = re.compile(r"(.+)_[0-9a-z]{6}")
_GROUND = ("0", "gnd")
_IDEAL = {
    "r": ("resistor", 2), "c": ("capacitor", 2), "l": ("inductor", 2), "v": ("source", 2),
    "i": ("source", 2), "b": ("source", 2), "e": ("source", 4), "g": ("source", 4),
    "f": ("source", 2), "h": ("source", 2), "s": ("switch", 4),
}  # fmt: skip


def read_schematic(path: Path, top: str, is_ours: bool = False) -> Schematic:
    library = Library(path, is_ours)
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
    return flattened(library, chosen)


def flattened(library: Library, top: Subcircuit, most: int = MAX_DEVICES) -> Schematic:
    return _Flattener(library, most).run(top)


def _names_a_device(card: Card) -> bool:
    return any(word.lower().startswith(PREFIX) for word in card.words[1:])


def _is_title(card: Card) -> bool:
    return card.where.endswith(" line 1") and not _names_a_device(card)


class _Flattener:
    def __init__(self, library: Library, most: int) -> None:
        self._most = most
        self._library, self._result = library, Schematic(None, global_nets=library.global_nets)
        self._notes: dict[str, str] = {}
        self._aliases: dict[str, str] = {}
        self._sizes: dict[str, int] = {}
        self._instances, self._pins = 0, set(_GROUND)
        self._outermost = Scope(library.outside.parameters, functions=library.outside.functions)
        self._sizer = Sizes(self._microns())

    def _microns(self) -> float:
        """What `.option scale` makes of a length of 1."""
        scales = {}
        for card in self._library.scales:
            try:
                scale = self._outermost.evaluate(card.values["scale"])
            except ValueError as error:
                raise card.error(str(error)) from None
            # ngspice's is in metres. Magic writes SKY130's in microns, as in scale=5m.
            scales[round(scale * 1e6 if scale < 1e-4 else scale, 12)] = card
            if scale <= 0 or len(scales) > 1:
                cause = "is not above zero" if scale <= 0 else "contradicts an earlier scale"
                raise card.error(f"scale={card.values['scale']} {cause}")
        return next(iter(scales), 1.0)

    def run(self, top: Subcircuit) -> Schematic:
        result, outside = self._result, self._library.outside
        self._require_small(top, ())
        self._pins |= {pin.lower() for pin in top.pins}
        scope = Scope(top.parameters, parent=self._outermost, functions=top.functions)
        self._expand(top, "", {}, scope)
        if self._aliases:
            result.elements = [
                replace(e, nets=tuple(map(self._joined, e.nets))) for e in result.elements
            ]
            result.instances = [
                replace(i, nets=tuple(map(self._joined, i.nets))) for i in result.instances
            ]
        if top is not outside:
            nets = {pin: "0" if pin.lower() in _GROUND else pin.lower() for pin in top.pins}
            result.spelling |= {key: pin for pin, net in nets.items() for key in (pin.lower(), net)}
            result.pins = {pin.lower(): self._joined(net) for pin, net in nets.items()}
        result.notes = [*self._notes.values(), *self._library.notes, *self._sizer.notes]
        return result

    def _callee(self, card: Card) -> Subcircuit | None:
        if len(card.words) < 2 or card.words[0][0] not in "xX":
            return None
        name = card.words[-1].lower()
        if name.startswith(PREFIX) and is_known(name.removeprefix(PREFIX)):
            return None
        return self._library.subcircuits.get(name) or (
            None if _EMPTY_CELL.match(name) else self._library.standard_cell(name)
        )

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
        if self._sizes[name] > self._most:
            raise SpecError(f"{subcircuit.where}: {name} has over {self._most:,} devices.")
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
            if key in _GROUND:
                self._result.spelling.setdefault("0", written)
                return "0"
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
        written = tuple(word for word in card.words[1:-1] if word != "/")
        nets = tuple(map(net, written))
        if len(nets) != len(callee.pins):
            raise ValueError(f"{callee.name} has {len(callee.pins)} pins, not {len(nets)}")
        own = {key: text for key, text in card.values.items() if key not in callee.parameters}
        if strange := [key for key in own if key not in MULTIPLIERS]:
            raise ValueError(f"{callee.name} has no parameter {strange[0]}")
        copies = self._sizer.copies(replace(card, values=own), path + card.words[0], scope)
        self._instances += copies
        if max(self._instances, copies * self._sizes[callee.name]) > self._most:
            raise ValueError(f"this makes over {self._most:,} devices")
        outer = dict(zip((pin.lower() for pin in callee.pins), nets, strict=True))
        inner = Scope(callee.parameters, card.values, scope, callee.functions)
        for copy in range(copies):
            inside = f"{path}{card.words[0]}{f'#{copy}' * (copies > 1)}/"
            self._result.instances.append(Instance(inside, callee.name, callee.pins, nets, written))
            self._expand(callee, inside, outer, inner)

    def _device(self, card: Card, path: str, net: Callable[[str], str], scope: Scope) -> None:
        if not card.words:
            raise ValueError("this is not a SPICE card")
        name, *words = card.words
        letter, models = name[0].lower(), [_model(word) for word in words]
        at = max((k for k, model in enumerate(models) if model and k > 1), default=None)
        if at is not None and letter in "xmrcdq" and not _is_generated(models[at]):
            written = tuple(word for word in words[:at] if word != "/")
            nets = tuple(map(net, written))
            if words[at + 1 :]:
                raise ValueError(f"{words[at + 1]} follows the model, but is not `key=value`")
            element = self._sizer.element(card, path + name, models[at], nets, scope)
            self._result.elements.append(replace(element, where=card.where, written=written))
        elif _is_wire(card):
            ends = (self._joined(net(word)) for word in words[:2])
            # The outermost name is the one that the designer knows the net by.
            a, b = sorted(ends, key=lambda end: (end not in self._pins, end.count("/"), end))
            self._aliases.update({b: a} if a != b else {})
            self._notes.setdefault("wire", f"{path}{name} and its like are taken as plain wires.")
        elif letter in _IDEAL and len(words) >= _IDEAL[letter][1]:
            kind, terminals = _IDEAL[letter]
            nets = tuple(map(net, words[:terminals]))
            self._result.elements.append(
                Element(path + name, f"ideal {kind}", nets, where=card.where)
            )
        elif letter not in "xmdq" or not words:
            raise ValueError(f"{name} is not a SPICE card that can be compared")
        elif not _EMPTY_CELL.match(words[-1].lower()):
            missing = "".join(f"; {file} was not found" for file in self._library.missing_files)
            if "_sc_" in words[-1].lower():
                missing += ". For a standard cell, set PDK_ROOT to a PDK that has its library"
            raise ValueError(f"{words[-1]} is neither a SKY130 device nor a .subckt here{missing}")


def _model(word: str) -> str:
    """The SKY130 device that the word names, with or without its prefix, or nothing."""
    name = word.lower().removeprefix(PREFIX)
    return name if name != word.lower() or is_known(name) else ""


def _is_generated(model: str) -> bool:
    stem = _GENERATED.fullmatch(model)
    return bool(stem and is_known(stem[1]))


def _is_wire(card: Card) -> bool:
    """A `.connect`, or a source of zero volts, as xschem's ammeter is."""
    name, rest = card.words[0].lower(), " ".join(card.words[3:]).lower()
    zero = name[0] == "v" and re.fullmatch(r"(dc )?0(\.0*)?v?", rest)
    return len(card.words) >= 3 and (name == ".connect" or bool(zero))
