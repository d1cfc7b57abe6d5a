"""Which nets are clocks, which are easily disturbed, and which disturb them."""

import re
from collections.abc import Iterable, Sequence

from biofe_layout.circuit.devices import Fet, Mim
from biofe_layout.circuit.inference.graph import Graph, ends, other_end

_CLOCK_NAME = re.compile(r"(.*[._])?n?(clk|ck|clock|phi)[a-z]?\d*(_[^.]*)?", re.I)
_INPUT_NAME = re.compile(r"v?in", re.I)


def clocks(graph: Graph, driven: Iterable[str]) -> set[str]:
    """The clock pins, and the logic's outputs that follow from them."""
    named = (pin for pin in graph.c.pins if _CLOCK_NAME.fullmatch(pin))
    found = {*driven, *named} - graph.rails
    waiting, seen = sorted(found), set(found)
    while waiting:
        for device in graph.gated(waiting.pop()):
            for net in (net for net in ends(device) if net not in seen):
                if graph.is_logic_output(net) and other_end(device, net) in graph.rails:
                    found.add(net)
                elif not _is_latch_node(graph, net):
                    continue
                seen.add(net)
                waiting.append(net)
    return {net for net in found if graph.gated(net)}


def _is_latch_node(graph: Graph, net: str) -> bool:
    """Pass gates bring it only what logic has put out."""
    if net in graph.rails or not graph.gated(net):
        return False
    return all(graph.is_logic_output(other_end(device, net)) for device in graph.paths(net))


def sensitive(graph: Graph, pairs: Sequence[tuple[str, str]], inputs: Iterable[str]) -> set[str]:
    """The inputs, and the nets that only capacitors drive."""
    c = graph.c
    gates = {c.devices[name].nets[1] for pair in pairs for name in pair}
    floating = {net for net in graph.on_net if _is_held_by_charge(graph, net)}
    mirrored = (pin for pair in c.symmetric_nets for pin in (pair.a, pair.b) if pin in c.pins)
    named = {pin for pin in mirrored if _INPUT_NAME.match(pin) or not any(graph.paths(pin))}
    return (floating | named | {*inputs} | {net for net in gates if net in c.pins}) - graph.rails


def _is_held_by_charge(graph: Graph, net: str) -> bool:
    """It has a capacitor to a signal, and beside that only switches and pseudo-resistors."""
    plates = (d for d in graph.on_net[net] if isinstance(d.size, Mim))
    if net in graph.c.pins or all(other_end(d, net) in graph.rails for d in plates):
        return False
    paths = list(graph.paths(net))
    switches = [d for d in paths if isinstance(d.size, Fet) and _is_digital(graph, d.nets[1])]
    diodes = [d for d in paths if isinstance(d.size, Fet) and d.nets[1] in ends(d)]
    # A chopper's output is switched too, but always to one signal or another.
    is_driven = sum(other_end(d, net) not in graph.rails for d in switches) > 1
    return len(switches) + len(diodes) == len(paths) and not is_driven


def _is_digital(graph: Graph, net: str) -> bool:
    return net in graph.c.clocks or graph.is_logic_output(net)


def noisy(graph: Graph) -> set[str]:
    """The far plates of the sensitive nets' capacitors, since a stray beside one adds to it."""
    c = graph.c
    plates = ((net, d) for net in c.sensitive for d in graph.on_net.get(net, ()))
    return {other_end(d, net) for net, d in plates if isinstance(d.size, Mim)} - graph.rails
