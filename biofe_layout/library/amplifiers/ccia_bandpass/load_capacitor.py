"""A large load on a differential node, in little area.

A MIM capacitor across the two sides counts four times. MOS capacitors to ground lie in the unused
silicon under it, and under other MIM capacitors of the circuit.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from biofe_layout.analysis.models.small_signal import at_voltage
from biofe_layout.circuit.devices import Fet, Mim, mim
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.devices.underlay import capacitor_under

# Hosts take no more than this share, which leaves the rest to be sized exactly.
_HOSTED_SHARE = 0.7


@dataclass(frozen=True)
class Load:
    across: Mim | None
    own: Fet
    """Under that, if there is one."""
    hosted: Mapping[str, Fet]
    """By the pair of MIM capacitors that each lies under."""


def sized(farads: float, grounded: float, level: float, hosts: Mapping[str, Mim]) -> Load:
    """`farads` on each side for the signal, of which the common mode sees `grounded` or more."""

    def of(size: Fet) -> float:
        return at_voltage(size, level).cgg

    hosted, left = {}, farads
    for name, host in hosts.items():
        under = capacitor_under(host)
        if under and left - of(under) > (1 - _HOSTED_SHARE) * farads:
            hosted[name], left = under, left - of(under)
    across = Mim.bank(left / 6.3)
    for _ in range(6):
        if not (under := capacitor_under(across)):
            break
        whole = 4 * across.capacitance + of(under)
        across = Mim.of(across.capacitance * left / whole, across.m)
    if (under := capacitor_under(across)) and farads - 4 * across.capacitance >= grounded:
        return Load(across, under, hosted)
    # netgen compares parallel fingers only if they are all of one size.
    any_under = capacitor_under(mim(20, 20))
    assert any_under
    return Load(None, any_under.with_count(4 * math.ceil(left / of(any_under.unit) / 4)), hosted)


def add(c: Circuit, name: str, load: Load, p: str, n: str) -> None:
    """As the block `name`, to a circuit that has the hosts."""
    under = {f"under_{host}": size for host, size in load.hosted.items()} | {"own": load.own}
    sketch = Sketch("Load capacitors", f"@p across:h {' '.join(under)}", mirror="y", inputs="p n")
    part = Circuit("p n vss", sketch)
    for stem, size in under.items():
        part.matched(stem, size, d="drainn drainp", g="n p", s="vss", b="vss")
    if load.across:
        part.matched("across", load.across, top="p n", bottom="n p")
        part.beneath = {f"across_{side}": f"own_{side}" for side in "pn"}
    c.include(name, part, p=p, n=n)
    c.beneath |= {f"{host}_{s}": f"{name}_under_{host}_{s}" for host in load.hosted for s in "pn"}
