"""The sizing equations: a differential half circuit, each chopper averaged over its period."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from biofe_layout.analysis.figures import chopped_stages
from biofe_layout.analysis.figures.bench import OUTPUT_LOAD
from biofe_layout.analysis.figures.chopped_stages import Frequencies
from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.analysis.models.small_signal import Bias, at_current, at_voltage
from biofe_layout.circuit.devices import Fet
from biofe_layout.library.blocks import bias, clock_phases, gain_stages
from biofe_layout.library.blocks.bias import N_UNIT, P_UNIT
from biofe_layout.library.cells import chopper, tcap

from . import ripple_loop
from .parameters import CciaTcap, Sizes

Complex = NDArray[np.complex128]
# A closed switch passes half of the lowest supply, and so has the other half on its gate.
_SWITCH_DRIVE = 0.5


def _pair(stem: str) -> tuple[str, str]:
    return f"{stem}p", f"{stem}n"


@dataclass(frozen=True)
class HalfCircuit:
    forward: float
    """From the input to the pair's gate."""
    feedback: float
    """From the output to the pair's gate."""
    gm1: float
    gm2: float
    g_mid: float
    g_out: float
    c_mid: float
    c_out: float
    """Each node's whole capacitance, the Miller capacitor's included."""
    c_miller: float

    def open_loop(self, f: Frequencies) -> Complex:
        s = 2j * np.pi * f
        through = self.gm2 - s * self.c_miller
        nodes = (self.g_mid + s * self.c_mid) * (self.g_out + s * self.c_out)
        return np.asarray(self.gm1 * through / (nodes + s * self.c_miller * through))

    def loop_gain(self, f: Frequencies) -> Complex:
        return self.feedback * self.open_loop(f)

    def gain(self, f: Frequencies) -> Complex:
        return self.forward * self.open_loop(f) / (1 + self.loop_gain(f))

    def mid_band_gain(self) -> float:
        return float(abs(self.gain(np.zeros(1))[0]))

    def bandwidth(self) -> float:
        return chopped_stages.falls_to(self.gain, self.mid_band_gain() / math.sqrt(2))


def half_circuit(p: CciaTcap, s: Sizes, physical: Physical) -> HalfCircuit:
    """`physical` is the wiring of the T network."""
    unit, first = bias.unit_current(s.bias_resistor), s.first

    def units(size: Fet, count: int) -> Bias:
        return at_current(size.times(count), count * unit)

    pair = at_current(first.pair, first.pair_units * unit)
    p_cas, n_cas = (
        at_current(x, first.fold_units * unit) for x in (first.p_cascode, first.n_cascode)
    )
    top = units(P_UNIT, first.top_units)
    steered = units(gain_stages.STEERED_UNIT, first.steered_units)
    foot, driver = units(N_UNIT, first.fold_units), units(N_UNIT, s.second.units)
    load = units(P_UNIT, s.second.units)

    # Part of the pair's signal is lost in the folding node's conductance, and part in its delay.
    g_leak, g_cascode = pair.gds + top.gds_low + steered.gds_low, p_cas.gm + p_cas.gmb + p_cas.gds
    g_fold = g_leak + g_cascode
    c_fold = pair.cgd + top.cgd + steered.cgd + p_cas.cgg
    gm1 = pair.gm * g_cascode / g_fold * chopped_stages.settled_share(c_fold / g_fold, p.f_chop)
    g_first = p_cas.gds * g_leak / g_fold + n_cas.gds * foot.gds_low / (n_cas.gm + n_cas.gmb)

    nets = _pair("fb"), _pair("t"), _pair("g")
    c_feedback, c_drive, c_gate = tcap.two_port(s.t_unit.capacitance, p.n, physical, *nets)
    c_in = s.c_in.capacitance
    c_gate += s.c_in.capacitance + pair.cgg + pair.cgd * pair.gm / g_fold
    r_in, r_feedback = (
        chopper.on_resistance(switch, p.supply / 2, p.supply, p.supply)
        for switch in (s.input_switch, s.feedback_switch)
    )

    c_chopped = p_cas.cgd + n_cas.cgd + _strays(s.output_switch)
    neutral = s.second.neutral.capacitance if s.second.neutral else 0.0
    both = s.second.miller.capacitance + neutral
    return HalfCircuit(
        forward=c_in / c_gate * chopped_stages.settled_share(r_in * c_in, p.f_chop),
        feedback=c_feedback / c_gate * chopped_stages.settled_share(r_feedback * c_drive, p.f_chop),
        gm1=gm1,
        gm2=driver.gm,
        g_mid=g_first + chopped_stages.chopped_conductance(c_chopped, p.f_chop),
        g_out=driver.gds
        + load.gds
        + 1 / s.sense.resistance
        + chopped_stages.chopped_conductance(c_drive + _strays(s.feedback_switch), p.f_chop),
        c_mid=both + driver.cgg,
        c_out=both + OUTPUT_LOAD,
        c_miller=both - 2 * neutral + driver.cgd,
    )


def _strays(switch: tuple[Fet, ...]) -> float:
    """On one terminal of a bridge: an open switch's overlap, and half of a closed one's gate."""
    return sum(at_voltage(size, 0).cgd + at_voltage(size, _SWITCH_DRIVE).cgg / 2 for size in switch)


def supply_current(p: CciaTcap, s: Sizes) -> float:
    unit, first = bias.unit_current(s.bias_resistor), s.first
    units = 2 * (first.pair_units + first.fold_units + s.second.units)
    units += bias.BRANCHES + gain_stages.COMMON_MODE_UNITS
    integrator = ripple_loop.integrator_current(unit) if p.ripple_loop else 0.0
    gates = [*s.input_switch, *s.output_switch, *s.feedback_switch] * 4
    gates += [clock_phases.PULL_UP, clock_phases.PULL_DOWN] * (2 * s.clock_strength + 1)
    clocked = sum(at_voltage(size, p.supply).cgg for size in gates)
    return (
        units * unit + integrator + bias.standing_current(p.supply) + clocked * p.supply * p.f_chop
    )
