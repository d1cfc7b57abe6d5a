"""The last cure for an antenna fault: a junction beside the gates that takes their charge."""

from collections.abc import Sequence
from typing import Any

from biofe_layout.circuit.constraints import Symmetric
from biofe_layout.circuit.devices import Device, Fet, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.spice.writer import ADDED
from biofe_layout.process.devices import FETS

# It is the drain of a transistor that is held off, which every tool knows for a dummy.
_THIN, _THICK = fet("nfet", 2, 0.5), fet("nfet_5v", 2, 0.5)


def protect(
    circuit: Circuit, nets: Sequence[str], earlier: Sequence[Device[Any]], cell: str
) -> list[Device[Any]]:
    """Adds a diode to each of these nets that has none yet, and to its mirror image."""
    sizes = [device.size for device in circuit.devices.values() if isinstance(device.size, Fet)]
    size = _THICK if any("hvi" in FETS[size.kind].markers for size in sizes) else _THIN
    image, on_net, added = circuit.mirror_nets(), circuit.nets(), list[Device[Any]]()
    for net in nets:
        if net not in on_net or any(diode.nets[0] == net for diode in (*earlier, *added)):
            continue
        block = on_net[net][0].block
        pair = [
            Device(
                f"{ADDED}_diode_{cell}{len(earlier) + len(added) + k}",
                size,
                (side, *[circuit.ground] * 3),
                block,
            )
            for k, side in enumerate(dict.fromkeys([net, image.get(net, net)]))
        ]
        added += pair
        circuit.devices |= {diode.name: diode for diode in pair}
        circuit.symmetric += [Symmetric(pair[0].name, pair[-1].name)] * (len(pair) == 2)
    return added
