"""Recognises the gates that a constraints file lists by their transistors."""

from collections import Counter
from collections.abc import Sequence
from typing import Literal

from biofe_layout.circuit.constraints import Gate
from biofe_layout.circuit.devices import Fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices.gate import fits_a_row


def gates_of(c: Circuit, listed: Sequence[tuple[str, ...]]) -> tuple[list[Gate], list[str]]:
    """Those that a row can hold, and a transistor of each other one. A row has one width."""
    found = [_gate(c, names) for names in listed]
    widths = Counter((gate.down.w, gate.up.w) for gate in found if gate)
    usual = max(widths, key=widths.__getitem__, default=None)
    kept = [gate if gate and (gate.down.w, gate.up.w) == usual else None for gate in found]
    left_out = [names[0] for names, gate in zip(listed, kept, strict=True) if not gate]
    return [gate for gate in kept if gate], left_out


def _gate(c: Circuit, names: tuple[str, ...]) -> Gate | None:
    devices = [c.devices[name] for name in names if isinstance(c.devices[name].size, Fet)]
    downs, ups = ([d for d in devices if d.size.polarity == polarity] for polarity in "np")
    if not downs or 2 * len(downs) != len(names) or len({d.size for d in devices}) != 2 or not ups:
        return None
    inputs, output = tuple(d.nets[1] for d in downs), downs[-1].nets[0]
    if not fits_a_row(len(inputs), downs[0].size, ups[0].size):
        return None
    on_net = c.nets()
    kinds: tuple[Literal["nand", "nor"], ...] = ("nand", "nor")
    for kind in kinds:
        wanted, joints = [], []
        for side, rail, in_series in (
            (downs, c.ground, kind == "nand"),
            (ups, c.supply, kind == "nor"),
        ):
            stack = [rail, *(d.nets[0] for d in side[:-1]), output]
            joints += stack[1:-1] * in_series
            for k, gate in enumerate(inputs):
                source, drain = stack[k : k + 2] if in_series else (rail, output)
                wanted.append((drain, gate, source, rail))
        is_closed = all(len(on_net[net]) == 2 and net not in c.pins for net in joints)
        if is_closed and wanted == [d.nets for d in (*downs, *ups)]:
            return Gate(kind, inputs, output, downs[0].size, ups[0].size, names)
    return None
