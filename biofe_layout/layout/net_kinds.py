"""The kinds of net that the placer and the router keep apart."""

from biofe_layout.circuit.devices import Fet, Mim
from biofe_layout.circuit.inference import net_classes
from biofe_layout.circuit.inference.graph import Graph
from biofe_layout.circuit.netlist import Circuit

_LEAST_BIASED_LENGTH = 1000


def kinds_of(circuit: Circuit) -> dict[str, set[str]]:
    clocks = _clocks(circuit)
    return {
        "clock": clocks,
        "bias": _biases(circuit, clocks) if clocks else set(),
        "noisy": circuit.clocks | circuit.noisy | _inner_plates(circuit),
        "sensitive": circuit.sensitive,
    }


def switching(circuit: Circuit) -> set[str]:
    """All that steps from rail to rail: the clocks, what they pull to a rail, and any logic."""
    rails, fets = circuit.rails(), (d for d in circuit.devices.values() if isinstance(d.size, Fet))
    clocked = ({*d.nets[:3:2]} for d in fets if d.nets[1] in circuit.clocks)
    pulled = {net for ends in clocked if ends & rails for net in ends} - rails
    return _clocks(circuit) | pulled | {*filter(Graph(circuit).is_logic_output, circuit.nets())}


def _clocks(circuit: Circuit) -> set[str]:
    """Only the named clocks get shields, but the logic that makes them switches as well, and so
    does what they pump through a capacitor."""
    clocks = circuit.clocks and circuit.clocks | net_classes.clocks(Graph(circuit), ())
    plates = (d.nets for d in circuit.devices.values() if isinstance(d.size, Mim))
    pumped = {net for nets in plates if not clocks.isdisjoint(nets) for net in nets}
    return clocks | pumped - circuit.rails() - circuit.sensitive


def _biases(circuit: Circuit, clocks: set[str]) -> set[str]:
    """What a clock would modulate: the gates of long transistors, as current sources are, and every
    analog net that no switch is on."""
    graph, devices = Graph(circuit), circuit.devices.values()
    fets = [device for device in devices if isinstance(device.size, Fet)]
    switched = {net for d in fets if d.nets[1] in clocks for net in d.nets[::2]}
    analog = {net for net in circuit.nets() if not graph.is_logic_output(net)} - switched
    long = {d.nets[1] for d in fets if d.size.l >= _LEAST_BIASED_LENGTH}
    return (long | analog) - clocks - circuit.rails()


def _inner_plates(circuit: Circuit) -> set[str]:
    """The sensitive nets that drive others through a capacitor, as the middle of a T does."""
    plates = (d.nets for d in circuit.devices.values() if isinstance(d.size, Mim))
    return {bottom for top, bottom in plates if {top, bottom} <= circuit.sensitive}
