"""Device sizes from the parameters, by closed forms that the solver's findings then trim."""

import math

from biofe_layout.analysis.models.small_signal import at_current
from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.library.blocks.bias import (
    WIDE_STRIP,
    poly_resistor,
    source_resistance,
    standing_current,
)

from ..trimming import Trims
from . import chopped_path, class_ab, gain_divider
from .bias import MASTER_SHARE, UNIT_CURRENT, UNITS
from .parameters import HIGHEST_GAIN_DB, LOWEST_GAIN_DB, SUPPLY, UNITY_GAIN, Cfia, Sizes

# The divider's lower leg. More adds noise at the input, and less loads the outputs.
FOOT_OHMS = 560
# Gm4 over Gm11. Times the integrator's swing it is the offset that the fast path may have, 4 mV.
_LINK_SHARE = 0.007
# Below this the slow path rules. The outer Miller capacitor's resistor lags well above it.
_CROSSOVER, _OUTER_CORNER = 8e3, 40e3
# Of each pair's signal, what the folding node's conductance and the output's load leave.
_SLOW_SHARE, _FAST_SHARE = 0.8, 0.74
# On this supply the mirrors' drains stand far above the tables' 0.3 V, and so they pass more.
_MIRROR_GAIN = 1.04
# What the clocks take from the supply in a period.
_CLOCK_COULOMBS = 8e-12
# Four fingers of a pair stay in weak inversion with this many units. Two of a switch then add
# little to its noise up to twice that.
_PAIR_UNITS = 6


def size(p: Cfia, trims: Trims, spared: float = 0.0) -> Sizes:
    """`spared` is the part of the current that other circuits take."""
    rest = UNITS + class_ab.UNITS + chopped_path.UNITS
    shared = p.current - spared - standing_current(SUPPLY) - _CLOCK_COULOMBS * p.f_chop
    units = 2 * round((shared / UNIT_CURRENT - rest) / 8)
    unit = shared * trims.current / (rest + 4 * units)
    pair = fet("nfet_lvt", 20, 1, 4 * math.ceil(units / _PAIR_UNITS))
    slow = _SLOW_SHARE * at_current(pair, units * unit).gm
    fast = at_current(class_ab.PAIR, class_ab.PAIR_UNITS * unit).gm
    outer = slow / (2 * math.pi * UNITY_GAIN)
    link = at_current(chopped_path.LINK, chopped_path.LINK_UNITS * unit)
    lowest, highest = (trims.gain * 10 ** (db / 20) for db in (LOWEST_GAIN_DB, HIGHEST_GAIN_DB))
    master = unit / MASTER_SHARE / _MIRROR_GAIN
    return Sizes(
        pair=pair,
        pair_units=units,
        input_switch=fet("nfet_lvt", 4, 0.15, 2 * math.ceil(units / _PAIR_UNITS / 2)),
        inner=class_ab.Compensation.of(
            _FAST_SHARE * fast / (2 * math.pi * UNITY_GAIN * trims.bandwidths[0])
        ),
        outer=Mim.bank(outer),
        outer_resistor=poly_resistor(1 / (2 * math.pi * _OUTER_CORNER * outer), 100_000),
        memory=Mim.bank(_LINK_SHARE * outer * UNITY_GAIN / _CROSSOVER),
        link=poly_resistor((link.gm / (_LINK_SHARE * fast) - 1) / (link.gm + link.gmb), 120_000),
        divider=gain_divider.sized(FOOT_OHMS, lowest, highest, SUPPLY),
        bias_resistor=poly_resistor(source_resistance(master), 100_000, WIDE_STRIP),
    )
