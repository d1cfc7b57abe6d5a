"""One transistor's small-signal values at a given current or gate drive, for sizing."""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from biofe_layout.analysis.models import bsim
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.conditions import TYPICAL, Conditions
from biofe_layout.analysis.models.terminals import BODY, DRAIN, GATE
from biofe_layout.analysis.models.transistors import Inside, Transistors
from biofe_layout.circuit.devices import Fet
from biofe_layout.process.devices import FETS, Shape

DRAIN_BIAS, _LOW_DRAIN_BIAS = 0.3, 0.2
_GATE_DRIVES = np.linspace(-0.2, 2, 221)
_NUDGE = 1e-7
# The bias itself, and then with the drain, the gate and the body each nudged.
_NUDGES = _NUDGE * np.eye(4)[[2, 1, 3], :, None, None]
# Sizing asks for the same few points again and again.
_remembered = lru_cache(maxsize=4096)


@dataclass(frozen=True)
class Bias:
    """An operating point in saturation. Voltages and currents are magnitudes."""

    vgs: float
    id: float
    gm: float
    gds: float
    gmb: float
    gds_low: float
    """At the small drain bias that a current source has under a cascode."""
    cgg: float
    cgd: float
    thermal: float
    """Drain current noise, A^2/Hz."""
    flicker: float
    """Drain current noise at 1 Hz, A^2/Hz; it falls as 1 / f ** flicker_slope."""
    flicker_slope: float


def _volts(device: Transistors, vds: float, vgs: Floats, vsb: float = 0.0) -> Floats:
    terminals = np.broadcast_arrays(vds, vgs, 0.0, -vsb)
    return np.asarray(np.column_stack(terminals)[:, :, None] * device.cards.sign)


def _evaluated(device: Transistors, volts: Floats) -> Floats:
    """The current and the gate's charge, laid out as by `Transistors.evaluate`, with the drain
    above the source. A few curves are not worth the second that the compiled kernels take to load.
    """
    bias, found = np.array(device.forward(volts)[:3]), np.zeros((len(volts), 4, 5, 1))
    state = bsim.state(device.channel, *(bias[:, None] + _NUDGES))
    overlaps = (bsim.overlap(device.channel, v) for v in (state.vgs, state.vgs - state.vds))
    gate = bsim.charges(device.channel, state)[1] + sum(overlaps)
    for row, (value, *nudged) in ((0, state.current), (1 + GATE, gate)):
        found[:, row, 0] = value
        for terminal, other in zip((DRAIN, GATE, BODY), nudged, strict=True):
            found[:, row, 1 + terminal] = (other - value) / _NUDGE
    return found


@lru_cache(maxsize=256)
def _curves(shape: Shape) -> tuple[Transistors, Floats]:
    """The logarithm of each value of one finger, over the gate drives."""
    device = Transistors([shape], [1], TYPICAL)
    volts = _volts(device, DRAIN_BIAS, _GATE_DRIVES)
    high = _evaluated(device, volts)
    low = _evaluated(device, _volts(device, _LOW_DRAIN_BIAS, _GATE_DRIVES))
    current = [high[:, 0, k] for k in (0, 1 + GATE, 1 + DRAIN, 1 + BODY)]
    state = bsim.state(device.channel, *device.forward(volts)[:3])
    noise = device.noise(volts, Inside(state, current[1] + current[3], current[2]))
    gate = [high[:, 2, 1 + k] for k in (GATE, DRAIN)]
    columns = [*current, low[:, 0, 1 + DRAIN], *gate, noise.thermal, noise.flicker**2]
    return device, np.log(abs(np.hstack(columns).T) + 1e-40)


@_remembered
def at_voltage(size: Fet, vgs: float) -> Bias:
    device, curves = _curves(size.shape)
    values = [size.m * math.exp(np.interp(vgs, _GATE_DRIVES, curve)) for curve in curves]
    return Bias(*(vgs, *values, float(device.cards.ef[0])))


@_remembered
def at_current(size: Fet, current: float) -> Bias:
    vgs = np.interp(math.log(current / size.m), _curves(size.shape)[1][0], _GATE_DRIVES)
    return at_voltage(size, float(vgs))


def current_range(size: Fet, highest_gate: float) -> tuple[float, float]:
    """The currents at which `at_current` is true: from the leakage to the end of saturation."""
    device, curves = _curves(size.shape)
    bias = device.forward(_volts(device, DRAIN_BIAS, _GATE_DRIVES))[:3]
    needs = np.maximum.accumulate(bsim.state(device.channel, *bias).vdsat[:, 0])
    last = min(highest_gate, float(np.interp(DRAIN_BIAS, needs, _GATE_DRIVES)))
    return size.m * math.exp(curves[0][0]), at_voltage(size, last).id


@_remembered
def switch_conductance(shape: Shape, vgs: float, vsb: float) -> float:
    device = _curves(shape)[0]
    return float(_evaluated(device, _volts(device, 0.0, np.array([vgs]), vsb))[0, 0, 1 + DRAIN, 0])


def on_conductance(size: Fet, level: float, gate: float, supply: float) -> float:
    """Of a switch that passes `level` volts with its gate at `gate`, its body on a rail."""
    if FETS[size.kind].polarity == "p":
        level, gate = supply - level, supply - gate
    return size.m * switch_conductance(size.shape, gate - level, level)


@_remembered
def gate_drive(
    shape: Shape,
    current: float,
    vsb: float,
    vds: float = DRAIN_BIAS,
    conditions: Conditions = TYPICAL,
) -> float:
    """Of one finger whose source is `vsb` from its body."""
    device = _curves(shape)[0] if conditions == TYPICAL else Transistors([shape], [1], conditions)
    amps = abs(_evaluated(device, _volts(device, vds, _GATE_DRIVES, vsb))[:, 0, 0, 0])
    return float(np.interp(math.log(current), np.log(amps + 1e-40), _GATE_DRIVES))


def intrinsic(shape: Shape, current: float, vds: float) -> tuple[float, float]:
    """gm and gds of one finger at a drain bias of its own."""
    device, vgs = _curves(shape)[0], np.array([gate_drive(shape, current, 0.0, vds)])
    slopes = _evaluated(device, _volts(device, vds, vgs))[0, 0, 1:, 0]
    return float(slopes[GATE]), float(slopes[DRAIN])
