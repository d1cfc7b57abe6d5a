"""Device sizes from the parameters, by closed forms that the solver's findings then trim."""

import math
from collections.abc import Sequence

import numpy as np
import scipy

from biofe_layout.analysis.figures.bench import OUTPUT_LOAD
from biofe_layout.analysis.figures.chopped_stages import settled_share
from biofe_layout.analysis.models.small_signal import at_current, intrinsic
from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.errors import SpecError
from biofe_layout.library.blocks import bias, gain_stages
from biofe_layout.library.cells.cap_array import note_rounding
from biofe_layout.process.units import format_quantity

from ..trimming import Trims, require_capacitor
from . import low_voltage_stages, squeezed_inverter
from .circuit import COMMON_MODE_CAPACITOR, NULL
from .parameters import CciaSqi, Sizes

# One finger of the inverter's PMOS, and what it carries best.
UP, UP_CURRENT = fet("pfet_lvt", 9, 2), 37e-9
# The least unit that leakage leaves alone when hot, and a segment as tall as its neighbours.
_UNIT_CURRENT, _LOAD_SEGMENT = 5e-9, 55_000
# The PMOS needs more room than the NMOS, so the inverter's gain peaks under half its supply.
_DIVIDER_OHMS = 4.3e6, 2.9e6
_LOWEST_SUPPLY, _LOWEST_LOW_SUPPLY = 0.75, 0.18
# The second stage's pair gets this share of the first stage's current: the least noise for a power.
_SECOND_SHARE = 0.062
# Across the resistors that sink the fold's current: more is quieter, but the cascodes need room.
_FOLD_VOLTS, _FOLD_UNITS = 0.2, 2
# The output stage's pole must lie above the widest band.
_OUTPUT_UNITS, _HERTZ_PER_OUTPUT_UNIT = 4, 2.5e3
# At the top of that band much of its current swings the load, and it distorts. So the widest of
# several settings gets this many times as much. The common-mode loop could feed no more than twice.
_SLEWING = 1.5
# The most of their feed that the pumps may waste: on the fastest clock, and on the usual one.
_PUMP_SHARES = 0.75, 0.3
# Where they waste over this share of a single unit, a few femtofarads more of wiring would starve
# the first stage at a cold corner. That unit is then widened, which takes no larger capacitor.
_TIGHT_SHARE, _WIDENED = 0.6, 1.25
# For each unit of that feed and each period of the slowest clock, this keeps their loop stable.
_HOLD, _HOLD_CLOCK = 3.5e-12, 10e3
# At power-up the inputs lift the PMOS gates, and at a slow corner they must then fall this far.
_START_VOLTS, _START_TIME_CONSTANTS = 0.6, 2.1
# A pump's charge varies with its wiring and its switches. Gates that have not arrived when reset
# ends stay where they are, and starve the first stage.
_RESET_MARGIN = 2
# The switches then take a period of the slowest clock to fall by a factor of e. The current is
# that of two long NMOS in series.
_RELEASE_PERIODS, _RELEASE_CURRENT = 18, _UNIT_CURRENT / 16
# In reset the auxiliary rail's pumps help.
_PUMPS_IN_RESET = 4
# Nothing pumps until the bias has started, which takes longest when it is slow and cold.
_BIAS_START = 2e-3
# Above this for the narrowest setting, a shunt leaves this share of the gain, and so of the Miller
# capacitor. The next setting must be so many times as wide, or it would need the larger one.
_ROOMY_MILLER, _SHUNTED, _SHUNTED_STEP = 15e-12, 0.225, 3
# Wiring would swamp less, and more would take most of the area.
_SMALLEST_MILLER, _LARGEST_MILLER = 0.15e-12, 300e-12
# Wiring on each gate of the first stage, across each feedback capacitor, and on the later nodes.
_GATE_WIRING, _FEEDBACK_WIRING, _NODE_WIRING = 0.25e-12, 1.5e-15, 0.25e-12
# The Miller capacitors' bottom plates load the outputs with this share, even when they are off.
_USUAL_LOAD, _BOTTOM_PLATE = OUTPUT_LOAD + 2 * _NODE_WIRING, 0.04
# What the clocks take from the supply in a period, and the pumps from their error amplifier.
_CLOCK_COULOMBS, _PUMP_COULOMBS = 3.2e-12, 0.09e-12
# The sensors' gate voltage for each factor of e in their current, in weak inversion.
_SLOPE_VOLTS = 0.038
# The first two stages delay the chopped signal by about this long.
_LAG = 3.1e-6
# Of what the tables promise: they leave out the body effect and the low drain voltages there.
_SECOND_STAGE_SHARE = 0.795
# Each half of c_in takes two more plates for each such amount, which keeps them near the largest.
_C_IN_PER_PLATES = 7.25e-12
# The gates must stay small beside c_in, whose signal they share: one replica's worth for this much.
_C_IN_PER_REPLICA = 7e-12
# Each half of the first stage gets about one part in this many of the whole current.
_BRANCH_PARTS = 2.4
# Two fingers of the second stage's pair stay in weak inversion with this many units.
_PAIR_UNITS = 3
# An input switch's finger for each such current keeps its noise well under the inverter's.
_SWITCH_CURRENT = 0.13e-6
# The pumps draw down c_in and this much more: the gates, their wiring and the other capacitors.
_PUMPED_SHARE = 1.1
# The smallest clock drivers keep up with this at a slow corner, cold and on a low supply. Past it
# they have less time, and more of their own capacitance to charge.
_UNIT_DRIVER_HERTZ = 40e3
# The largest single plate, which is many times the second stage's gates.
_COUPLING = Mim.of(1.8e-12)


def _pumps(p: CciaSqi) -> tuple[float, Mim]:
    """The bias units that feed them, and the capacitor that they fill."""
    clocks = p.clock(-1), p.clock(p.usual)
    needs = (_PUMP_COULOMBS * f / share for f, share in zip(clocks, _PUMP_SHARES, strict=True))
    # Each unit after the first brings more wiring to drive, and so counts as half.
    units = max(1, math.ceil(2 * max(needs) / _UNIT_CURRENT - 1))
    hold = Mim.of(_HOLD * max(1, units * _HOLD_CLOCK / p.clock(0)))
    is_tight = units == 1 and _PUMP_COULOMBS * clocks[0] > _TIGHT_SHARE * _UNIT_CURRENT
    return _WIDENED if is_tight else units, hold


def reset_seconds(p: CciaSqi, setting: int) -> float:
    """For the pumps to draw the PMOS gates down, at the pace of their feed or their capacitors."""
    (units, hold), clock = _pumps(p), p.clock(setting)
    farads = _PUMPED_SHARE * p.c_in + hold.capacitance
    slewing = farads * _START_VOLTS / (units * _UNIT_CURRENT - _PUMP_COULOMBS * clock)
    siemens = _PUMPS_IN_RESET * squeezed_inverter.FLYING.capacitance * clock
    settling = _START_TIME_CONSTANTS * farads / siemens
    return math.ceil(1e3 * (_BIAS_START + _RESET_MARGIN * max(slewing, settling))) / 1e3


def release_seconds(p: CciaSqi) -> float:
    """For the switches' gates to fall, after reset."""
    return _RELEASE_PERIODS / p.clock(0)


def size(p: CciaSqi, trims: Trims, notes: list[str]) -> Sizes:
    _require_room(p)
    sizes = _size(p, trims, _USUAL_LOAD)
    note_rounding("Half of c_in", p.c_in / 2, sizes.c_in, notes)
    load = OUTPUT_LOAD + _BOTTOM_PLATE * sum(miller.capacitance for miller in sizes.millers)
    return _size(p, trims, load) if load > _USUAL_LOAD else sizes


def _size(p: CciaSqi, trims: Trims, load: float) -> Sizes:
    """`load` is the capacitance on each output."""
    half = Mim.of(p.c_in / 2, 2 * math.ceil(p.c_in / _C_IN_PER_PLATES))
    ratio = 10 ** (p.gain / 20)
    require_capacitor("each feedback capacitor", p.c_in, p.c_in / 2 / ratio)
    feedback = half.capacitance / (ratio * trims.gain)

    pair_units = max(_PAIR_UNITS, round(_SECOND_SHARE * p.current / _BRANCH_PARTS / _UNIT_CURRENT))
    units = bias.BRANCHES - 1 + gain_stages.COMMON_MODE_UNITS + squeezed_inverter.UNITS
    pump_units, hold = _pumps(p)
    needed = p.bandwidths[-1] / _HERTZ_PER_OUTPUT_UNIT * load / _USUAL_LOAD
    output_units = max(_OUTPUT_UNITS, math.ceil(needed))
    widest_units = max(output_units, round(_SLEWING * needed)) if p.bandwidths[1:] else output_units
    units += pump_units + 2 * (pair_units + _FOLD_UNITS + output_units)
    rest = units * _UNIT_CURRENT + _CLOCK_COULOMBS * p.clock(p.usual)
    # What the pumps leave of their feed flows into the divider, and varies with the corner.
    upper, lower = (bias.poly_resistor(ohms / pump_units, 110_000) for ohms in _DIVIDER_OHMS)
    divider = p.low_supply / (upper.resistance + lower.resistance)
    branch = (p.current * trims.current - rest - divider) / (
        2 + 1 / squeezed_inverter.REPLICA_SHARE
    )
    # The amplifiers' currents flow into what they compare: the reference, and the replica's load.
    diode, feed = squeezed_inverter.DIODE_UNITS * _UNIT_CURRENT, pump_units * _UNIT_CURRENT
    sensor = feed - _PUMP_COULOMBS * p.clock(p.usual)
    parallel = 1 / (1 / upper.resistance + 1 / lower.resistance)
    level = divider * lower.resistance + (diode + sensor) * parallel
    on_load = level + _SLOPE_VOLTS * math.log(sensor / feed)
    fingers = max(
        1,
        round(
            min(branch / UP_CURRENT / squeezed_inverter.REPLICA_SHARE, p.c_in / _C_IN_PER_REPLICA)
        ),
    )
    first = squeezed_inverter.Inverter(
        down=fet("nfet_lvt", 6, 1.5, 4 * fingers),
        up=UP.times(squeezed_inverter.REPLICA_SHARE * fingers),
        load=bias.poly_resistor(
            on_load / (branch / squeezed_inverter.REPLICA_SHARE + diode),
            _LOAD_SEGMENT,
            bias.WIDE_STRIP,
        ),
        pump_units=pump_units,
        hold=hold,
    )
    pair, couple = fet("pfet_lvt", 4, 1.5, 2 * math.ceil(pair_units / _PAIR_UNITS)), _COUPLING
    sink = _FOLD_VOLTS / ((pair_units + _FOLD_UNITS) * _UNIT_CURRENT)

    # From the outputs to the gates, through the first stage, to the second stage's current.
    devices = (first.down, first.up)
    rooms = zip(devices, (level, p.low_supply - level), strict=True)
    slopes = [intrinsic(d.shape, branch / d.m, volts) for d, volts in rooms]
    conductance = sum(d.m * gds for d, (_, gds) in zip(devices, slopes, strict=True))
    gains = [d.m * gm / conductance for d, (gm, _) in zip(devices, slopes, strict=True)]
    loop = 0.0
    fixed = half.capacitance + COMMON_MODE_CAPACITOR.capacitance + _GATE_WIRING
    for device, gain in zip(devices, gains, strict=True):
        at = at_current(device, branch)
        loop += gain * feedback / (fixed + at.cgg + at.cgd * sum(gains))
    second = at_current(pair, pair_units * _UNIT_CURRENT)
    cascode = at_current(low_voltage_stages.CASCODE.times(2), _FOLD_UNITS * _UNIT_CURRENT)
    taken, lost = cascode.gm + cascode.gmb, 1 / sink + second.gds
    loop *= (
        _SECOND_STAGE_SHARE
        * second.gm
        * couple.capacitance
        / (couple.capacitance + second.cgg)
        * taken
        / (taken + lost)
    )

    wanted = [hertz * trim for hertz, trim in zip(p.bandwidths, trims.bandwidths, strict=False)]
    is_shunted = (
        len(wanted) > 1
        and loop / (2 * math.pi * wanted[0]) > _ROOMY_MILLER
        and wanted[1] > _SHUNTED_STEP * wanted[0]
    )
    shunt = _SHUNTED / (1 - _SHUNTED) / (taken + lost)
    loops = [loop * settled_share(_LAG, p.clock(k)) for k in range(len(wanted))]
    loops[0] *= _SHUNTED if is_shunted else 1
    return Sizes(
        c_in=half,
        c_feedback=Mim.of(feedback - _FEEDBACK_WIRING),
        input_switch=fet("nfet_lvt", 1, 0.15, math.ceil(branch / _SWITCH_CURRENT)),
        first=first,
        c_couple=couple,
        second=low_voltage_stages.Folded(
            pair,
            pair_units,
            _FOLD_UNITS,
            bias.poly_resistor(sink, 90_000),
            bias.poly_resistor(shunt, 70_000) if is_shunted else None,
        ),
        output_units=output_units,
        more_output_units=widest_units - output_units,
        millers=_millers(wanted, loops, [*[output_units] * len(wanted[1:]), widest_units], load),
        bias_resistor=bias.poly_resistor(bias.source_resistance(_UNIT_CURRENT), 110_000),
        divider=(upper, lower),
        release=Mim.of(_RELEASE_CURRENT * release_seconds(p) / p.supply),
        clock_strength=math.ceil((p.clock(-1) / _UNIT_DRIVER_HERTZ) ** 2),
    )


def _require_room(p: CciaSqi) -> None:
    if p.supply < _LOWEST_SUPPLY:
        raise SpecError(
            f"supply: {p.supply:g} V is too low for the bias and for the output stage's stack of "
            f"three transistors. Allowed: {_LOWEST_SUPPLY} to 0.85 V."
        )
    if p.low_supply < _LOWEST_LOW_SUPPLY:
        raise SpecError(
            f"low_supply: {p.low_supply:g} V is too low to saturate the inverter's stack of two "
            f"transistors. Allowed: {_LOWEST_LOW_SUPPLY} to 0.25 V."
        )


def _millers(
    bandwidths: Sequence[float], loops: Sequence[float], units: Sequence[int], load: float
) -> tuple[Mim, ...]:
    """`loops` are the second stage's current for each volt of output, in each setting."""
    totals = []
    for hertz, loop, count in zip(bandwidths, loops, units, strict=True):
        gm = at_current(low_voltage_stages.DRIVER, count * _UNIT_CURRENT).gm

        def excess(
            log_farads: float, s: complex = 2j * math.pi * hertz, g: float = loop, gm: float = gm
        ) -> float:
            miller = 1 / (NULL.resistance + 1 / (s * math.exp(log_farads)))
            nodes = (miller + s * _NODE_WIRING) * (miller + s * load)
            gain = g * (gm - miller) / (nodes + miller * (gm - miller))
            return abs(gain / (1 + gain)) - math.sqrt(0.5)

        ends = np.log([_SMALLEST_MILLER, _LARGEST_MILLER])
        if excess(ends[0]) < 0 or excess(ends[1]) > 0:
            cure = (
                "Lower it or the gain, or raise"
                if excess(ends[0]) < 0
                else "Raise it or the gain, or lower"
            )
            raise SpecError(
                f"bandwidths: no Miller capacitor gives {format_quantity(hertz, 'Hz', 2)}. "
                f"{cure} the current."
            )
        totals.append(math.exp(scipy.optimize.brentq(excess, *ends)))
    steps = (max(a - b, _SMALLEST_MILLER) for a, b in zip(totals, totals[1:], strict=False))
    return tuple(map(Mim.bank, (totals[-1], *steps)))
