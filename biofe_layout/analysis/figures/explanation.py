"""Why the figures are what they are: by device, and by parasitic."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from biofe_layout.analysis.figures.amplifier import Amplifier, Analysis
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.solver.network import Network, tied
from biofe_layout.errors import CircuitError
from biofe_layout.process.units import format_quantity

_NEGLIGIBLE_SHARE, _SHOWN = 1e-4, 0.01
# Smaller wiring is removed all together.
_LEAST_FARADS = 20e-15
_NOTABLE_SHORTFALL, _NOTABLE_RESIDUE = 0.02, 0.05


def _shares(
    names: Iterable[str], values: Iterable[float], by_stem: bool = True
) -> dict[str, float]:
    """Largest first. `by_stem`, the two of a pair count as one, as do a resistor's segments."""
    totals = Counter[str]()
    for name, value in zip(names, values, strict=True):
        stem = re.sub(r"(_[pn])?(_\d+)?$", "", name, count=1) if by_stem else name
        totals[stem] += float(value)  # type: ignore[assignment]
    whole = sum(totals.values())
    return {
        k: v / whole for k, v in totals.most_common() if whole > 0 and v > _NEGLIGIBLE_SHARE * whole
    }


def shares(a: Analysis) -> dict[str, Any]:
    """Noise is shared out as power, in the noise band."""
    power, by_stem = a.dissipation(), bool(a.bench.probes.loops)
    pins = "clock_pins" if by_stem else "sources and switching"
    # What a pin's current loses inside the circuit is already among the devices.
    at_pins = a.pin_power() if by_stem else max(a.power()["power_w"] - sum(power.values()), 0)
    found = {"power": _shares([*power, pins], [*power.values(), at_pins], by_stem)}
    if not a.bench.outputs:
        return found
    thermal, flicker = a.in_band(a.spectra.thermal), a.in_band(a.spectra.flicker)
    return {
        "noise": _shares(a.spectra.names, thermal + flicker, by_stem),
        "noise_by_kind": _shares(("thermal", "flicker"), (thermal.sum(), flicker.sum())),
        **found,
    }


def response(a: Analysis) -> dict[str, list[float]]:
    """With no signal, it has only the noise at the output. With no output it is empty."""
    if not a.bench.outputs:
        return {}
    if not a.amplifies:
        return {"hertz": a.hertz.tolist(), "output_noise_v_rthz": np.sqrt(a.noise_density).tolist()}
    size = abs(a.gain)
    # Far past its band a circuit with no clock passes only what its strays do.
    fallen = (size < _SHOWN * min(size.max(), 1)) & (a.hertz > a.hertz[size.argmax()])
    shown = slice(int(fallen.argmax()) + 1 if fallen.any() and not a.bench.f_chop else None)
    return {
        "hertz": a.hertz[shown].tolist(),
        "gain_db": (20 * np.log10(size[shown])).tolist(),
        "phase_deg": np.degrees(np.unwrap(np.angle(a.gain[shown]))).tolist(),
        "noise_v_rthz": np.sqrt(a.noise_density[shown]).tolist(),
    }


def warnings(a: Analysis) -> list[str]:
    if not a.bench.outputs:
        return []
    missing = a.in_band(a.spectra.missing)
    rise = math.sqrt(1 + missing.sum() / a.in_band(a.noise_density)) - 1
    residue = a.rejection.figures(typical=False)["residue"] if isinstance(a, Amplifier) else 0
    found = []
    if rise > _NOTABLE_SHORTFALL:
        device = next(iter(_shares(a.spectra.names, missing, isinstance(a, Amplifier))))
        found.append(
            f"The foundry's model gives {device} less than shot noise. "
            f"With every device held to that floor, the noise would be {rise:.0%} higher."
        )
    if a.bench.probes.costly:
        (part, stems), s = a.bench.probes.costly, a.spectra
        powers = a.in_band(s.thermal + s.flicker)
        others = sum(p for n, p in zip(s.names, powers, strict=True) if not n.startswith(stems))
        whole, rest = (format_quantity(math.sqrt(p), "V", 3) for p in (powers.sum(), others))
        found.append(f"{part} raises the noise in the band from {rest} to {whole} rms.")
    if residue > _NOTABLE_RESIDUE:
        found.append(
            f"The output also carries {residue:.0%} of the signal at the clock's frequencies. "
            "Filter the output, or raise f_chop, or lower the gain or the bandwidth."
        )
    return found


def without_each_parasitic(
    network: Network, pairs: Sequence[Sequence[str]], rails: Iterable[str]
) -> Iterator[tuple[str, float, Network]]:
    """What is removed, its farads, and the network without it. Both nets of a pair go together."""

    def without(nets: Iterable[str]) -> tuple[float, Network]:
        gone = set(nets)
        gone |= {node for node, net in network.nets.items() if net in gone}
        kept = {ends: c for ends, c in network.farads.items() if gone.isdisjoint(ends)}
        return sum(network.farads.values()) - sum(kept.values()), replace(network, farads=kept)

    grouped = {*rails, *network.nets, *(net for pair in pairs for net in pair)}
    for nets in (*pairs, *([net] for net in network.nodes if net not in grouped)):
        farads, rest = without(nets)
        if farads >= _LEAST_FARADS * len(nets):
            yield f"wiring of {' and '.join(nets)}", farads, rest
    yield "all wiring", *without(network.nodes)
    if network.nets:
        yield "wire resistance", 0.0, replace(tied(network, network.nets), nets={})
    if network.wells:
        yield "well diodes", 0.0, replace(network, wells=())


def cost(a: Analysis, figures: Mapping[str, Any], lacking: Network) -> Figures:
    """How much higher each figure is than that of a network which is `lacking` a parasitic."""
    try:
        ideal = a.varied(lacking).figures()
    except CircuitError as error:
        return {"error": str(error)}
    return {
        key: figures[key] - value
        for key, value in ideal.items()
        if isinstance(value, float) and key in figures
    }
