"""Why the figures are what they are: by device, and by parasitic."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from biofe_layout.analysis.figures.amplifier import Analysis
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.solver.network import Network
from biofe_layout.errors import CircuitError
from biofe_layout.process.units import format_quantity

_NEGLIGIBLE_SHARE = 1e-4
# Smaller wiring is removed all together.
_LEAST_FARADS = 20e-15
_NOTABLE_SHORTFALL, _NOTABLE_RESIDUE = 0.02, 0.05


def _shares(names: Iterable[str], values: Iterable[float]) -> dict[str, float]:
    """Largest first. The two of a pair count as one, as do a resistor's segments."""
    totals = Counter[str]()
    for name, value in zip(names, values, strict=True):
        totals[re.sub(r"(_[pn])?(_\d+)?$", "", name, count=1)] += float(value)  # type: ignore[assignment]
    whole = sum(totals.values())
    return {k: v / whole for k, v in totals.most_common() if v > _NEGLIGIBLE_SHARE * whole}


def shares(a: Analysis) -> dict[str, Any]:
    """Noise is shared out as power, in the noise band."""
    s = a.spectra
    thermal, flicker, power = a.in_band(s.thermal), a.in_band(s.flicker), a.dissipation()
    return {
        "noise": _shares(s.names, thermal + flicker),
        "noise_by_kind": _shares(("thermal", "flicker"), (thermal.sum(), flicker.sum())),
        "power": _shares([*power, "clock_pins"], [*power.values(), a.pin_power()]),
    }


def response(a: Analysis) -> dict[str, list[float]]:
    return {
        "hertz": a.hertz.tolist(),
        "gain_db": (20 * np.log10(abs(a.gain))).tolist(),
        "phase_deg": np.degrees(np.unwrap(np.angle(a.gain))).tolist(),
        "noise_v_rthz": np.sqrt(a.noise_density).tolist(),
    }


def warnings(a: Analysis) -> list[str]:
    missing = a.in_band(a.spectra.missing)
    rise = math.sqrt(1 + missing.sum() / a.in_band(a.noise_density)) - 1
    residue, found = a.rejection.figures(typical=False)["residue"], []
    if rise > _NOTABLE_SHORTFALL:
        device = next(iter(_shares(a.spectra.names, missing)))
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
        kept = {ends: c for ends, c in network.farads.items() if gone.isdisjoint(ends)}
        return sum(network.farads.values()) - sum(kept.values()), replace(network, farads=kept)

    grouped = {*rails, *(net for pair in pairs for net in pair)}
    for nets in (*pairs, *([net] for net in network.nodes if net not in grouped)):
        farads, rest = without(nets)
        if farads >= _LEAST_FARADS * len(nets):
            yield f"wiring of {' and '.join(nets)}", farads, rest
    yield "all wiring", *without(network.nodes)
    if network.wells:
        yield "well diodes", 0.0, replace(network, wells=())


def cost(a: Analysis, figures: Mapping[str, Any], lacking: Network) -> Figures:
    """How much higher each figure is than that of a network which is `lacking` a parasitic."""
    try:
        ideal = a.varied(lacking).figures()
    except CircuitError as error:
        return {"error": str(error)}
    return {key: figures[key] - value for key, value in ideal.items() if isinstance(value, float)}
