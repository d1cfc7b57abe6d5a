"""Refuses a steady state that a real chip would not hold, or in which it would not amplify."""

import numpy as np

from biofe_layout.errors import CircuitError
from biofe_layout.prediction.bench import Probes, is_named
from biofe_layout.solver.steady import Steady

# Below this drain voltage, in thermal voltages, weak inversion has lost a tenth of its current.
_WEAK_SATURATION = 2.3
_GROWTH = 1 + 1e-6


def require_stable(s: Steady, probes: Probes) -> None:
    """By the Floquet multipliers, so no loop escapes, whether it has a probe or not."""
    multipliers = np.linalg.eigvals(s.linear.monodromy)
    if abs(multipliers).max() < _GROWTH:
        return
    eq, (multipliers, charges) = s.equations, np.linalg.eig(s.linear.monodromy)
    k = int(abs(multipliers).argmax())
    swing = s.linear.released(charges[:, k])
    share = abs(swing).max(axis=0)
    nets = ", ".join(eq.nodes[node] for node in np.argsort(-share)[:3])
    swing = np.pad(swing, ((0, 0), (0, len(eq.nodes) - eq.free)))
    stirred = {}
    for loop in probes.loops:
        if signs := loop.signs(eq):
            # The loop whose transistors pass the most of the disturbance's current.
            slopes = s.found.transistors[:, 0, 1 + loop.terminal, list(signs)]
            signal = swing[:, eq.terminals[loop.terminal, list(signs)]] * slopes
            stirred[f"the {loop.name} loop"] = float(
                s.grid.mean(abs(signal @ list(signs.values())))
            )
    raise CircuitError(
        f"{max(stirred, key=stirred.__getitem__, default='the circuit')} is unstable: a disturbance "
        f"grows {abs(multipliers[k]):.3g}-fold every {1e6 * s.grid.period:.4g} us, most on {nets}."
    )


def headroom(s: Steady, probes: Probes) -> dict[str, tuple[float, float]]:
    """The mean drain voltage of each device that must be saturated, and the least it needs."""
    eq = s.equations
    state = eq.model.channel.state(*eq.model.forward(eq.at_terminals(s.found.volts))[:3])
    needed = np.maximum(s.grid.mean(state.vdsat), _WEAK_SATURATION * eq.conditions.thermal_voltage)
    return {
        device.name: (float(vds), float(least))
        for device, vds, least in zip(eq.devices, s.grid.mean(state.vds), needed, strict=True)
        if any(is_named(device.name, stem) for stem in probes.saturated)
    }


def require_saturated(s: Steady, probes: Probes) -> None:
    short = sorted(
        (has / needs, name, has, needs) for name, (has, needs) in headroom(s, probes).items()
    )
    short = [entry for entry in short if entry[0] < 1]
    if short:
        _, name, has, needs = short[0]
        others = f" So are {', '.join(entry[1] for entry in short[1:6])}." * (len(short) > 1)
        raise CircuitError(
            f"{name} is out of saturation: it has {1e3 * has:.0f} mV from drain to source, "
            f"and needs {1e3 * needs:.0f}.{others}"
        )
