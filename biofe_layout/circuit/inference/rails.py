"""Which nets are supplies and grounds, and which of them is the substrate."""

from collections import Counter, defaultdict

from biofe_layout.circuit.devices import Fet, Mim, Pnp, Varactor
from biofe_layout.circuit.inference.graph import GROUND_NAME, SUPPLY_NAME
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.process.devices import FETS

# What a supply is taken to be if only 5 V devices are on it, and if any other is.
_THICK_VOLTS, _THIN_VOLTS = 3.3, 1.8
_UNNAMED_SUBSTRATE = "substrate"


def supplies(c: Circuit) -> dict[str, float]:
    """By the pins' names or, failing those, by the bodies on them."""
    fets = [device for device in c.devices.values() if isinstance(device.size, Fet)]
    # A pin such as power_down goes only to gates.
    carrying = {
        net
        for d in c.devices.values()
        for k, net in enumerate(d.nets)
        if k != 1 or not isinstance(d.size, Fet)
    }
    controls, found = {d.nets[1] for d in fets} - carrying, dict[str, float]()
    for polarity, name in (("n", GROUND_NAME), ("p", SUPPLY_NAME)):
        named = [pin for pin in c.pins if name.fullmatch(pin) and pin not in (*found, *controls)]
        bodies = Counter(d.body for d in fets if d.size.polarity == polarity and d.body in c.pins)
        for pin in named or [str(body) for body, _ in bodies.most_common(1) if body not in found]:
            on_it = [d for d in fets if d.size.polarity == "p" and pin in d.nets]
            is_thick = on_it and all("hvi" in FETS[d.size.kind].markers for d in on_it)
            found[pin] = 0 if polarity == "n" else _THICK_VOLTS if is_thick else _THIN_VOLTS
    return {pin: found[pin] for pin in c.pins if pin in found}


def substrate(c: Circuit) -> str:
    """The lowest ground that the most bodies are on. With no such net, it gets one of its own."""
    votes: dict[str, float] = defaultdict(float)
    for device in c.devices.values():
        if isinstance(device.size, Pnp | Varactor):
            return str(device.body)
        if device.p_well or (device.body and not isinstance(device.size, Fet)):
            votes[str(device.body)] += 1 if device.p_well else 1 / len(c.devices)
    lowest = min([0.0, *c.supplies.values()])
    grounds = [net for net, volts in c.supplies.items() if volts == lowest]
    others = [net for net in votes if net not in c.supplies and net in c.pins]
    spare = _UNNAMED_SUBSTRATE + "_" * (_UNNAMED_SUBSTRATE in map(str.lower, c.nets()))
    return max(grounds or others or [spare], key=votes.__getitem__)


def main_supply(c: Circuit) -> str:
    """The highest, or the one with the most devices. Empty if there is none."""
    on_net = c.nets()
    high = [net for net, volts in c.supplies.items() if volts > 0 and net != c.ground]
    return max(high, key=lambda net: (c.supplies[net], len(on_net.get(net, ()))), default="")


def deep_wells(c: Circuit) -> dict[str, str]:
    """A p-well that a capacitor may pump above the supply takes its deep n-well along with it."""
    on_net = c.nets()
    pumped = (
        net
        for net in c.p_wells()
        if net not in c.supplies
        and any(isinstance(d.size, Mim) for d in on_net[net])
        and any(
            d.p_well == net and d.nets[1] == net for d in on_net[net] if isinstance(d.size, Fet)
        )
    )
    return {net: c.supply or net for net in c.p_wells()} | {net: net for net in pumped}
