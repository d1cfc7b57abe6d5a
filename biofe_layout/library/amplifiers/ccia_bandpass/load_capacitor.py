"""A large load on a differential node, in little area.

A MIM capacitor across the two sides counts four times. MOS capacitors to ground lie in the unused
silicon under it, and under other MIM capacitors of the circuit.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass

from biofe_layout.analysis.models.small_signal import at_voltage
from biofe_layout.circuit.devices import Fet, Mim, mim
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.devices.underlay import capacitor_under, capacitors_under
from biofe_layout.process.devices import MIM

# Hosts take no more than this share, which leaves the rest to be sized exactly.
_HOSTED_SHARE = 0.7
# With the fingers under it, a MIM across the sides counts this many times: at best, and at worst.
_WORTH = 6.3, 5.5, 4


@dataclass(frozen=True)
class Load:
    across: Mim | None
    own: Fet
    """Under that, if there is one."""
    hosted: Mapping[str, Fet]
    """By the pair of MIM capacitors that each lies under."""


def _stacks(farads: float, of: Callable[[Fet], float]) -> Iterator[tuple[Mim, Fet]]:
    """MIMs across the sides, each with fingers that fit under it and make up the rest. Those with
    the fewest plates come first, and of those the one with the most fingers."""
    for plates in sorted({Mim.bank(farads / worth).m for worth in _WORTH}):
        for own in capacitors_under(Mim.of(farads / 4, plates)):
            rest = (farads - of(own)) / 4
            if rest > 0 and MIM.plates(rest) <= plates:
                across = Mim.of(rest, plates)
                yield from [(across, own)] * (own in capacitors_under(across))


def sized(farads: float, grounded: float, level: float, hosts: Mapping[str, Mim]) -> Load:
    """`farads` on each side for the signal, of which the common mode sees `grounded` or more."""

    def of(size: Fet) -> float:
        return at_voltage(size, level).cgg

    hosted, left = {}, farads
    for name, host in hosts.items():
        under = capacitor_under(host)
        if under and left - of(under) > (1 - _HOSTED_SHARE) * farads:
            hosted[name], left = under, left - of(under)
    found = next(_stacks(left, of), None)
    if found and farads - 4 * found[0].capacitance >= grounded:
        return Load(*found, hosted)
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
