"""A cell's devices, blocks, pins and labels as instances of symbols."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from biofe_layout.analysis.figures.operating import OperatingPoint
from biofe_layout.circuit.devices import AnySize, Device, Diode, Fet, Mim, Pnp, Resistor
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.spice.writer import card_letter, card_stem, diffusion, sizes
from biofe_layout.process.devices import PREFIX
from biofe_layout.process.technology import NM_PER_UM
from biofe_layout.process.units import format_quantity
from biofe_layout.report.schematic import symbols
from biofe_layout.report.schematic.outlines import Sides
from biofe_layout.report.schematic.rails import Rails
from biofe_layout.report.schematic.shapes import Instance, Point, Symbol


@dataclass(frozen=True)
class Content:
    """What one sheet shows."""

    circuit: Circuit
    blocks: Mapping[str, tuple[Symbol, tuple[str, ...]]]
    """Each one's symbol, and the nets on its pins."""
    dummies: Sequence[Device[Any]]
    point: OperatingPoint
    has_cards: bool
    """The names are those of a netlist's cards, which have their first letters already."""

    rails: Rails
    pairs: Sequence[tuple[str, str]]
    """The devices that the layout has as mirror images."""
    title: str
    sides: Sides
    """Of its own symbol."""

    def block(self, name: str) -> Instance:
        symbol, nets = self.blocks[name]
        block = self.circuit.blocks[name]
        first = block.prefix + next(iter(block.part.devices), "")
        return Instance(symbol, {"name": name}, nets, first_device=first)

    def device(
        self, device: Device[Any], horizontal: bool = False, body: str = "", is_passed: bool = False
    ) -> Instance:
        """`body` is how a transistor's is shown, as in `symbols.transistor`."""
        size, name, letter = device.size, device.name, card_letter(device.size)
        if self.has_cards:
            # The letter goes before a segment's number, so it cannot be part of the name.
            is_cut = isinstance(size, Resistor) and size.m > 1
            name, letter = card_stem(device)[is_cut:], letter * is_cut
        attributes = {"name": name, "model": PREFIX + size.model, "m": str(size.count)}
        attributes |= dict(pair.split("=") for pair in sizes(size).split())
        symbol = (
            symbols.transistor(size.polarity, letter, body, horizontal, is_passed)
            if isinstance(size, Fet)
            else _symbol(size, letter, horizontal)
        )
        attributes |= {"body": device.nets[-1]} if "@body" in symbol.card else {}
        attributes |= _particulars(size)
        if "@m " not in f"{symbol.card} ":
            # The symbol of a cut resistor has its count built in, so an edit would do nothing.
            del attributes["m"]
        if isinstance(size, Fet) and device.name in self.point.currents:
            attributes["current"] = format_quantity(self.point.currents[device.name], "A", 3)
            attributes["gm_id"] = f"{self.point.gm_over_id[device.name]:.0f}/V"
        return Instance(
            symbol, attributes, device.nets[: len(symbol.pins)], first_device=device.name
        )

    def named(self, net: str) -> dict[str, str]:
        """The attributes of a net's label."""
        volts = self.point.volts
        return {"lab": net} | ({"volts": f"{volts[net]:z.2f} V"} if net in volts else {})

    def body_shown(self, device: Device[Any]) -> str:
        """Not at all, if it is on the one rail that a reader would expect."""
        if not isinstance(device.size, Fet):
            return ""
        usual = self.rails.grounds if device.size.polarity == "n" else self.rails.supplies
        return (
            "" if usual == {device.body} else "tied" if device.body == device.nets[2] else "named"
        )

    def port(self, pin: str, at: Point = (0, 0), way: Point | None = None) -> Instance:
        """It lies that `way` from the place."""
        inputs, outputs = self.circuit.sketch.inputs.split(), self.circuit.sketch.outputs.split()
        direction = "in" if pin in inputs else "out" if pin in outputs else "inout"
        if way and way[1]:
            return Instance(
                symbols.UPRIGHT_PORTS[direction], self.named(pin), (pin,), *at, 1, way[1]
            )
        symbol = symbols.PORTS[direction]
        return Instance(
            symbol, self.named(pin), (pin,), *at, -1 if way == symbol.pins[0].way else 1
        )

    def tag(self, net: str, at: Point, way: Point) -> Instance:
        """What names a pin that gets no wire."""
        supplies, grounds = self.rails
        if way == symbols.UP and net in supplies:
            return Instance(symbols.SUPPLY, {"lab": net}, (net,), *at)
        if way == symbols.DOWN and net in grounds:
            symbol = symbols.NAMED_GROUND if len(grounds) > 1 else symbols.GROUND
            return Instance(symbol, {"lab": net}, (net,), *at)
        symbol = symbols.LABEL if way[0] else symbols.UPRIGHT_LABEL
        return Instance(symbol, self.named(net), (net,), *at, way[0] or 1, way[1] or 1)

    def tagged(self, parts: list[Instance], wired: Collection[str]) -> list[Instance]:
        pins = (pin for part in parts if "lab" not in part.attributes for pin in part.pins())
        return [*parts, *(self.tag(*pin) for pin in pins if pin[0] not in wired)]


def _symbol(size: AnySize, letter: str, horizontal: bool) -> Symbol:
    if isinstance(size, Resistor):
        has_width, is_model = "w=" in sizes(size), card_letter(size) == "R"
        form = symbols.ResistorForm(size.m, size.count, len(size.terminals), has_width, is_model)
        return symbols.resistor(form, letter, horizontal)
    if isinstance(size, Pnp):
        return symbols.pnp(letter)
    kind = "mim" if isinstance(size, Mim) else "diode" if isinstance(size, Diode) else "varactor"
    return symbols.two_ended(kind, letter, horizontal)


def _particulars(size: AnySize) -> dict[str, str]:
    if isinstance(size, Fet):
        area, edge = diffusion(size)
        return {"kind": size.kind, "area": f"{area:.4g}", "edge": f"{edge:.4g}"}
    if isinstance(size, Resistor):
        return {"value": format_quantity(size.resistance, "Ohm", 3)}
    if isinstance(size, Mim):
        value = format_quantity(size.capacitance / size.m, "F", 3)
    else:
        sides = size.w, size.w if isinstance(size, Pnp) else size.l
        value = " / ".join(f"{side / NM_PER_UM:g}" for side in sides)
    return {"value": f"{size.m} x {value}" if size.m > 1 else value}
