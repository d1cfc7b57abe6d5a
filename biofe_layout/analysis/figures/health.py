"""Refuses a steady state that a real chip would not hold, or in which it would not amplify."""

import numpy as np

from biofe_layout.analysis.figures.probes import Probes, is_named
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver.equations import Equations, Evaluation
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.steady_state import Steady
from biofe_layout.analysis.solver.still import Frozen
from biofe_layout.errors import CircuitError
from biofe_layout.process.units import format_quantity

# Below this drain voltage, in thermal voltages, weak inversion has lost a tenth of its current.
WEAK_SATURATION = 2.3
_GROWTH = 1 + 1e-6
# A pole is fast from this many radians for each period. Beyond the fastest lies rounding error.
_FAST, _FASTEST = 10.0, 1e12


def require_stable(s: Steady, probes: Probes) -> None:
    """By the poles of the whole circuit, so no loop escapes, whether it has a probe or not."""
    half = len(s.grid) // 2
    for k in {int(s.grid.steps[: half + 1].argmax()), half + int(s.grid.steps[half:].argmax())}:
        require_no_fast_growth(s.equations, s.found, k, probes)
    basis, kept = s.linear.memory
    if abs(np.linalg.eigvals(kept @ basis)).max() < _GROWTH:
        return
    multipliers, charges = np.linalg.eig(basis @ kept)
    k = int(abs(multipliers).argmax())
    swing = s.linear.released(charges[:, [k]])[..., 0] * s.grid.weights[:, None]
    rate = np.log(abs(multipliers[k])) / s.grid.period
    raise _unstable(s.equations, s.found.transistors, swing, rate, probes)


def require_no_fast_growth(eq: Equations, found: Evaluation, instant: int, probes: Probes) -> None:
    """With the clocks still. The solver's long steps would damp what rings faster than they are."""
    slowest = _FAST / eq.drive.period
    g, c = map(eq.matrix, found.at(instant))
    step = np.linalg.solve(g + slowest * c, c)

    def growth(values: Complex) -> Floats:
        poles = slowest - 1 / (values + 1e-30)
        return np.where((abs(poles) > slowest) & (abs(poles) < _FASTEST), poles.real, 0)

    if growth(np.linalg.eigvals(step)).max() > 0:
        values, modes = np.linalg.eig(step)
        k = int(growth(values).argmax())
        raise _unstable(
            eq, found.transistors[[instant]], modes[None, :, k], growth(values)[k], probes
        )


def _unstable(
    eq: Equations, transistors: Floats, swing: Complex, rate: float, probes: Probes
) -> CircuitError:
    """Names the loop whose transistors pass the most of the disturbance's current."""
    nets = ", ".join(eq.nodes[node] for node in np.argsort(-abs(swing).sum(axis=0))[:3])
    swing, stirred = np.pad(swing, ((0, 0), (0, len(eq.nodes) - eq.free))), {}
    for loop in probes.loops:
        if signs := loop.signs(eq):
            slopes = transistors[:, 0, 1 + loop.terminal, list(signs)]
            signal = swing[:, eq.terminals[loop.terminal, list(signs)]] * slopes
            stirred[f"the {loop.name} loop"] = abs(signal @ list(signs.values())).sum()
    return CircuitError(
        f"{max(stirred, key=stirred.__getitem__, default='the circuit')} is unstable: a "
        f"disturbance doubles every {format_quantity(np.log(2) / rate, 's', 2)}, most on {nets}."
    )


def instability(s: Steady) -> str:
    """Of a circuit with no clock: a sentence if a disturbance grows."""
    if (growing := Frozen.of(s).growing) is None:
        return ""
    (pole, mode), eq = growing, s.equations
    nodes = (eq.nodes[k] for k in np.argsort(-abs(mode)))
    nets = list(dict.fromkeys(eq.network.nets.get(n, n) for n in nodes if " " not in n))[:3]
    ringing = f" at {format_quantity(abs(pole.imag) / (2 * np.pi), 'Hz', 3)}" * bool(pole.imag)
    doubling = format_quantity(np.log(2) / pole.real, "s", 2)
    where = ", ".join(nets)
    return f"it is unstable: a disturbance{ringing} doubles every {doubling}, most on {where}."


def headroom(s: Steady, probes: Probes) -> dict[str, tuple[float, float]]:
    """The mean drain voltage of each device that must be saturated, and the least it needs."""
    eq, state = s.equations, s.found.inside.state
    needed = np.maximum(s.grid.mean(state.vdsat), WEAK_SATURATION * eq.conditions.thermal_voltage)
    return {
        device.name: (float(vds), float(least))
        for device, vds, least in zip(eq.devices, s.grid.mean(state.vds), needed, strict=True)
        if is_named(device.name, *probes.saturated)
    }


def least_room(s: Steady, probes: Probes) -> float:
    """How many times the drain voltage that it needs the tightest of them has."""
    return min((has / needs for has, needs in headroom(s, probes).values()), default=np.inf)


def require_saturated(s: Steady, probes: Probes) -> None:
    short = sorted(
        (has / needs, name, has, needs) for name, (has, needs) in headroom(s, probes).items()
    )
    short = [entry for entry in short if entry[0] < 1]
    if short:
        _, name, has, needs = short[0]
        others = f" Others: {', '.join(entry[1] for entry in short[1:6])}." * (len(short) > 1)
        raise CircuitError(
            f"{name} is out of saturation: it has {1e3 * has:.0f} mV from drain to source, "
            f"and needs {1e3 * needs:.0f}.{others}"
        )
