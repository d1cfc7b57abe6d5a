"""Finds the constraints that a circuit's connections and names imply."""

from collections.abc import Collection, Sequence

from biofe_layout.circuit.constraints import SymmetricNets
from biofe_layout.circuit.inference import arrays, net_classes, rails, symmetry
from biofe_layout.circuit.inference.graph import Graph
from biofe_layout.circuit.netlist import Circuit

_KINDS = ("symmetric", "symmetric_nets", "sensitive", "noisy", "clocks")


def infer(
    c: Circuit, given: Collection[str], inputs: Sequence[str] = (), clocks: Sequence[str] = ()
) -> None:
    """Adds each kind of constraint that is not among those `given`. Its rails are known. `inputs`
    and `clocks` are the pins that a bench drives so."""
    graph = Graph(c)
    if "clocks" not in given:
        c.clocks = net_classes.clocks(graph, clocks) - c.sensitive
    pairs = arrays.differential_pairs(graph)
    if "symmetric" not in given:
        asked = [(nets.a, nets.b) for nets in c.symmetric_nets]
        c.symmetric = symmetry.find(graph, pairs, asked, inputs, "symmetric_nets" not in given)
    if "match" not in given:
        c.matches = arrays.find(graph, pairs)
    if "symmetric" not in given:
        c.symmetric += symmetry.on_axis(graph)
    c.symmetric = symmetry.oriented(c)
    if "symmetric_nets" not in given:
        c.symmetric_nets = [SymmetricNets(a, b) for a, b in symmetry.balanced_nets(graph)]
    if "sensitive" not in given:
        c.sensitive = net_classes.sensitive(graph, pairs, inputs) - c.clocks - c.noisy
    if "noisy" not in given:
        c.noisy = net_classes.noisy(graph) - c.clocks - c.sensitive


def complete(c: Circuit, inputs: Sequence[str] = (), clocks: Sequence[str] = ()) -> None:
    """For a circuit written in Python: infers each kind of constraint that it has none of."""
    nets = {*c.pins, *c.nets()}
    c.ground = c.ground if c.ground in nets else rails.substrate(c)
    c.supply = c.supply if c.supply in nets else rails.main_supply(c)
    kinds = {"match": c.matches, **{key: getattr(c, key) for key in _KINDS}}
    infer(c, [key for key, own in kinds.items() if own], inputs, clocks)
