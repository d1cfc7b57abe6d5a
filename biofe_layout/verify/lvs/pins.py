"""Ties the layout's pins to the schematic's by name."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

from biofe_layout.circuit.spice.elements import Schematic, net_name
from biofe_layout.verify.extraction import Extraction
from biofe_layout.verify.labels import Label
from biofe_layout.verify.lvs.shorts import Paths

_MOST_PATHS = 20


class Pins:
    def __init__(self, layout: Extraction, schematic: Schematic) -> None:
        self._connectivity, self._schematic, labels = layout.nets, schematic, layout.labels
        self.differences: list[str] = []
        self.notes: list[str] = []
        self.nets: dict[str, str] = {}
        """The schematic's net for each net of the layout that has a pin."""
        self._labels = [label for label in labels if label.bar >= 0]
        self._used = {net for element in schematic.elements for net in element.nets}
        self._paths_shown, self._claimed = 0, set[str]()
        named: dict[str, list[Label]] = defaultdict(list)
        for label in (label for label in labels if label.is_pin):
            if label.bar >= 0:
                named[label.text.lower()].append(label)
            else:
                self.differences.append(f"pin {label.text} at {label.place} is on no {label.layer}")
        for label in self._labels:
            if label.has_shape and label.text.lower() in (schematic.pins or ()):
                named.setdefault(label.text.lower(), [label])
        if layout.is_lenient:
            self._take_bare_substrate(layout, named)
        implied = self._used & (set(named) if schematic.pins is None else schematic.global_nets)
        self._wanted = {net: net for net in sorted(implied) if net in named}
        if "0" in self._used and "gnd" in named:
            self._wanted["gnd"] = "0"
        self._wanted |= schematic.pins or {}
        self._first: dict[int, Label] = {}
        for pin, net in self._wanted.items():
            self._tie(pin, net, named.get(pin, []))
        spare = []
        for label, *_ in (found for pin, found in named.items() if pin not in self._wanted):
            if first := self._first.get(label.net):
                spare.append(f"{label.text} on {first.text}")
            else:
                self.differences.append(
                    f"pin {label.text} at {label.place} is not in the schematic"
                )
        if spare:
            self.notes.append(f"Pins that only the layout has: {', '.join(spare)}.")
        self.layout_nets = {net_name(label.net) for found in named.values() for label in found}
        self.schematic_nets = {*self._wanted.values(), *(set(named) & self._used)}

    def _take_bare_substrate(self, layout: Extraction, named: dict[str, list[Label]]) -> None:
        """An NPN's substrate is that of the cell above, whether or not a wire leads to it."""
        nets, wanted = self._connectivity, self._schematic
        wired = {n for e in wanted.elements for n in e.nets[: 3 if "npn_" in e.model else None]}
        lacking = ((wanted.pins or {}).keys() & self._used) - wired - named.keys()
        taken = {net for e in layout.elements for net in e.nets} - {net_name(nets.substrate)}
        for label in self._labels:
            if label.text.lower() in lacking and net_name(label.net) not in taken:
                named[label.text.lower()] = [
                    replace(label, bar=nets.substrate_bar, net=nets.substrate)
                ]
                self.notes.append(
                    f"The label {label.text} at {label.place} is no pin, and only NPNs' substrates "
                    "are on it, so it is taken as the substrate. The cell above must tie that."
                )

    def _tie(self, pin: str, net: str, labels: list[Label]) -> None:
        if not labels:
            plain = next((one for one in self._labels if one.text.lower() == pin), None)
            self.differences.append(
                f"pin {self._schematic.spelling[pin]} is not in the layout"
                + (f": its label at {plain.place} has no pin shape" if plain else "")
            )
            return
        pieces = list({label.net: label for label in labels}.values())
        for label in pieces:
            first = self._first.setdefault(label.net, label)
            if self._wanted[first.text.lower()] != net:
                self.differences.append(self._short("pins", first, label))
        ours = net_name(pieces[0].net)
        if ours not in self.nets and net not in self._claimed:
            self.nets[ours] = net
            self._claimed.add(net)
        elif ours not in self.nets:
            self.differences.append(
                f"pin {labels[0].text} is joined to another only in the schematic"
            )

    @cached_property
    def _paths(self) -> Paths:
        return Paths(self._connectivity)

    def _short(self, what: str, a: Label, b: Label) -> str:
        self._paths_shown += 1
        shown = self._paths_shown <= _MOST_PATHS
        way = f"along {self._paths.between(a, b)}" if shown else f"at {a.place} and {b.place}"
        return f"{what} {a.text} and {b.text} are shorted {way}"

    def shorted_labels(self) -> Iterator[str]:
        """Of labels that are not both pins, but name two nets of the schematic."""
        first, seen = dict(self._first), set(self._wanted)
        for label in self._labels:
            name = label.text.lower()
            if name in self._used and name not in seen:
                seen.add(name)
                if first.setdefault(label.net, label) is not label:
                    yield self._short("nets", first[label.net], label)
