"""The matching audit: how alike the things that must match are, as the masks have them."""

from collections.abc import Mapping, Sequence
from typing import Any

from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.circuit.devices import Fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.spice.elements import Element
from biofe_layout.circuit.spice.writer import card_names
from biofe_layout.process.technology import NM_PER_UM

# The foundry publishes no gradients. These are round figures, and the errors scale with them.
GRADIENT = {"relative_per_um": 1e-5, "threshold_v_per_um": 1e-6}


def centroids(
    circuit: Circuit, units: Mapping[str, Sequence[Element]]
) -> dict[str, tuple[float, float]]:
    """In microns. Devices in parallel cannot be told apart in the masks, and are left out."""
    found = {}
    for name, device in circuit.devices.items():
        cards = card_names(device)
        if all(card in units for card in cards):
            boxes = [unit.box for card in cards for unit in units[card] if unit.box]
            scale = 2 * len(boxes) * NM_PER_UM
            x, y = (sum(box[axis] + box[axis + 2] for box in boxes) / scale for axis in (0, 1))
            found[name] = x, y
    return found


def differential_pairs(circuit: Circuit, physical: Physical) -> list[tuple[str, str]]:
    logic = {net for gate in circuit.gates for net in (*gate.inputs, gate.output)}
    nets = {net for pair in physical.coupling for net in pair} - logic
    ordered = (
        sorted(pair, key=lambda net: (net.endswith("n"), net))
        for pair in circuit.mirror_nets().items()
    )
    return sorted({(a, b) for a, b in ordered if a != b and a in nets and b in nets})


def audit(circuit: Circuit, physical: Physical) -> dict[str, Any]:
    pairs = differential_pairs(circuit, physical)
    return {
        "gradient": GRADIENT,
        "devices": _matched_devices(circuit, physical),
        "pairs": [
            {
                "nets": [a, b],
                "capacitance_imbalance": physical.imbalance(a, b),
                "capacitance_difference_f": physical.total(a) - physical.total(b),
                "resistance_difference_ohm": physical.resistance[a] - physical.resistance[b],
            }
            for a, b in pairs
        ],
        "clock_coupling": _clock_coupling(circuit, physical, pairs),
    }


def _matched_devices(circuit: Circuit, physical: Physical) -> list[dict[str, Any]]:
    patterns: dict[tuple[str, ...], str] = {s.devices: "mirror" for s in circuit.symmetric if s.b}
    for match in circuit.matches:
        inside = [pair for pair in patterns if set(pair) <= set(match.devices)]
        patterns |= dict.fromkeys(inside, match.matching.pattern)
        if not any(set(pair) == set(match.devices) for pair in inside):
            patterns[match.devices] = "array"
    entries = []
    for members, pattern in patterns.items():
        known = [name for name in members if name in physical.centroids]
        if len(known) > 1:
            # A gradient does most harm along the line between the two furthest centroids.
            distance = physical.centroid_error(known)
            entry = {"devices": known, "pattern": pattern, "centroid_error_um": distance}
            entry["gradient_error"] = distance * GRADIENT["relative_per_um"]
            if isinstance(circuit.devices[known[0]].size, Fet):
                entry["gradient_offset_v"] = distance * GRADIENT["threshold_v_per_um"]
            entries.append(entry)
    return entries


def _clock_coupling(
    circuit: Circuit, physical: Physical, pairs: list[tuple[str, str]]
) -> list[dict[str, Any]]:
    """Into the nets marked sensitive, and the differential pins."""
    clocks, entries = sorted(circuit.clocks), []
    paired = {net for pair in pairs for net in pair}
    for nets in (*pairs, *((net,) for net in sorted(circuit.sensitive - paired))):
        if clocks and set(nets) & ({*circuit.sensitive, *circuit.pins} - circuit.clocks):
            farads = [[physical.between(net, clock) for clock in clocks] for net in nets]
            entry = {"nets": list(nets), "coupling_f": max(map(sum, farads))}
            if len(nets) == 2:
                # What a clock puts into both nets alike is common mode, and is rejected.
                entry["differential_f"] = max(abs(a - b) for a, b in zip(*farads, strict=True))
            entries.append(entry)
    return entries
