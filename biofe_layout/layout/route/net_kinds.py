"""The kinds of net that the router keeps apart."""

from biofe_layout.circuit.devices import Fet, Mim, Resistor
from biofe_layout.circuit.inference import net_classes
from biofe_layout.circuit.inference.graph import Graph
from biofe_layout.circuit.netlist import Circuit

_LEAST_BIASED_LENGTH = 1000


def kinds_of(circuit: Circuit) -> dict[str, set[str]]:
    clocks = _switching(circuit)
    return {
        "clock": clocks,
        "bias": _biases(circuit) - clocks,
        "noisy": circuit.clocks | circuit.noisy | _inner_plates(circuit),
        "sensitive": circuit.sensitive,
    }


def _switching(circuit: Circuit) -> set[str]:
    """Only the named clocks get shields, but the logic that makes them switches as well, and so
    does what they pump through a capacitor."""
    clocks = circuit.clocks and circuit.clocks | net_classes.clocks(Graph(circuit), ())
    plates = (d.nets for d in circuit.devices.values() if isinstance(d.size, Mim))
    pumped = {net for nets in plates if not clocks.isdisjoint(nets) for net in nets}
    return clocks | pumped - circuit.rails() - circuit.sensitive


def _biases(circuit: Circuit) -> set[str]:
    """The gates of long transistors, as current sources are, and the resistors that set them."""
    devices, rails = circuit.devices.values(), {circuit.ground, circuit.supply}
    long = [d.nets for d in devices if isinstance(d.size, Fet) and d.size.l >= _LEAST_BIASED_LENGTH]
    ends = (d.nets[:2] for d in devices if isinstance(d.size, Resistor))
    to_rails = {net for nets in ends if not rails.isdisjoint(nets) for net in nets}
    return ({nets[1] for nets in long} | {nets[2] for nets in long} & to_rails) - rails


def _inner_plates(circuit: Circuit) -> set[str]:
    """The sensitive nets that drive others through a capacitor, as the middle of a T does."""
    plates = (d.nets for d in circuit.devices.values() if isinstance(d.size, Mim))
    return {bottom for top, bottom in plates if {top, bottom} <= circuit.sensitive}
