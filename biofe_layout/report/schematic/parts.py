"""A cell's devices, blocks, pins and labels as instances of symbols."""

from collections.abc import Mapping, Sequence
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

    def block(self, name: str) -> Instance:
        symbol, nets = self.blocks[name]
        return Instance(symbol, {"name": name}, nets)

    def device(self, device: Device[Any], horizontal: bool = False, body: str = "") -> Instance:
        """`body` is how a transistor's is shown, as in `symbols.transistor`."""
        size, name, letter = device.size, device.name, card_letter(device.size)
        if self.has_cards:
            # The letter goes before a segment's number, so it cannot be part of the name.
            is_cut = isinstance(size, Resistor) and size.m > 1
            name, letter = card_stem(device)[is_cut:], letter * is_cut
        attributes = {"name": name, "model": PREFIX + size.model, "m": str(size.count)}
        attributes |= dict(pair.split("=") for pair in sizes(size).split())
        symbol = _symbol(size, letter, horizontal, body)
        attributes |= {"body": device.nets[-1]} if "@body" in symbol.card else {}
        attributes |= _particulars(size)
        if isinstance(size, Fet) and device.name in self.point.currents:
            attributes["current"] = format_quantity(self.point.currents[device.name], "A", 3)
            attributes["gm_id"] = f"{self.point.gm_over_id[device.name]:.0f}/V"
        return Instance(symbol, attributes, device.nets[: len(symbol.pins)])

    def named(self, net: str) -> dict[str, str]:
        """The attributes of a net's label."""
        volts = self.point.volts
        return {"lab": net} | ({"volts": f"{volts[net]:z.2f} V"} if net in volts else {})

    def port(self, pin: str) -> Instance:
        inputs, outputs = self.circuit.sketch.inputs.split(), self.circuit.sketch.outputs.split()
        direction = "in" if pin in inputs else "out" if pin in outputs else "inout"
        return Instance(symbols.PORTS[direction], self.named(pin), (pin,))

    def tag(self, net: str, at: Point, way: Point) -> Instance:
        """What names a pin that gets no wire."""
        c = self.circuit
        if (net, way) in ((c.supply, symbols.UP), (c.ground, symbols.DOWN)):
            symbol = symbols.SUPPLY if net == c.supply else symbols.GROUND
            return Instance(symbol, {"lab": net}, (net,), *at)
        symbol = symbols.LABEL if way[0] else symbols.UPRIGHT_LABEL
        return Instance(symbol, self.named(net), (net,), *at, way[0] or 1, way[1] or 1)


def _symbol(size: AnySize, letter: str, horizontal: bool, body: str) -> Symbol:
    if isinstance(size, Fet):
        return symbols.transistor(size.polarity, letter, body, horizontal)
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
