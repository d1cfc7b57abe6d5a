"""What a layout is as a circuit: nets, labels and devices."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np

from biofe_layout.circuit.spice.elements import FET, family_of
from biofe_layout.verify.connectivity import WELLS, Connectivity
from biofe_layout.verify.devices import Devices
from biofe_layout.verify.labels import Label, read_labels


class Extraction:
    def __init__(self, nets: Connectivity, lenient: bool) -> None:
        """If `lenient`, the opens that the sign-off tools accept are notes, not faults.

        A block's supply often comes as several stripes of one name, which its parent joins.
        """
        self.nets, self.labels, self.is_lenient = nets, read_labels(nets), lenient
        pieces: dict[str, dict[int, Label]] = defaultdict(dict)
        for label in self.labels:
            if label.is_pin and label.bar >= 0:
                pieces[label.text.lower()].setdefault(label.net, label)
        ties, split = [], []
        for first, *others in (list(found.values()) for found in pieces.values()):
            if others:
                places = " and ".join(label.place for label in (first, *others[:3]))
                split.append(f"pin {first.text} is open: {places} are not connected")
                ties += [(first.bar, other.bar) for other in others]
        if lenient and ties:
            nets.tie(np.array(ties))
            self.labels = read_labels(nets)
        devices = Devices(nets)
        self.elements = devices.elements
        self.faults = devices.faults + split * (not lenient)
        """What is wrong with the layout, whatever the schematic says."""
        self.notes = [f"Here {line}. The cell above must join them." for line in split * lenient]
        if nets.masks["parted_pwell"]:
            self.notes.append(
                "The layer 81/53 parts the substrate into nets, as in Magic. It makes no mask: "
                "in silicon the substrate's resistance still joins them."
            )
        through_wells = list(self._joined_through_wells())
        self.faults += through_wells * (not lenient)
        self.notes += [f"{line[0].upper()}{line[1:]}." for line in through_wells * lenient]

    def _joined_through_wells(self) -> Iterator[str]:
        """Magic and netgen take a well for a wire, but it is thousands of ohms."""
        nets = self.nets
        wired, net_of = nets.wired.tolist(), nets.net.tolist()
        wells = nets.bars(WELLS[0]).start
        ends = [(one.bar, f"pin {one.text} at {one.place}") for one in self.labels if one.is_pin]
        for element in (e for e in self.elements if len(set(e.nets)) > 1):
            # A gate draws no current.
            contacts = element.contacts[:: 2 if family_of(element.model) is FET else 1]
            ends += [(bar, f"the device {element.name}") for bar, _, _ in contacts]
        pieces: dict[int, dict[int, str]] = defaultdict(dict)
        for bar, what in ends:
            if 0 <= bar < wells:
                pieces[net_of[bar]].setdefault(wired[bar], what)
        for first, *others in (found.values() for found in pieces.values()):
            yield from (f"{other} reaches {first} only through a well" for other in others)
