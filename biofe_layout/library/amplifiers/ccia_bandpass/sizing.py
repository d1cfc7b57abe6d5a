"""Device sizes from the parameters, by closed forms that the solver's findings then trim."""

import math
from dataclasses import replace
from statistics import NormalDist

from biofe_layout.analysis.figures.chopped_stages import chopped_conductance
from biofe_layout.analysis.models.small_signal import at_current, intrinsic
from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.errors import SpecError
from biofe_layout.library.blocks import bias, gain_stages
from biofe_layout.library.cells import chopper
from biofe_layout.library.cells.cap_array import note_rounding
from biofe_layout.process.devices import FETS

from ..trimming import OutOfReach, Trims, require_capacitor
from . import dc_servo, load_capacitor, tuned_pseudo_resistors
from .circuit import GATE_LEVEL, PMOS_SWITCH, SENSE, SWITCH, TAP
from .ota import BUFFER_UNITS, MILLER, Ota
from .parameters import CciaBandpass, Sizes

# The bias is trimmed about this, at which the unit devices are in weak inversion.
_UNIT_CURRENT = 50e-9
_LOWEST_SUPPLY = 1.7
# On this supply the mirrors' drains stand far above the tables' 0.3 V, and so they pass more.
_MIRROR_GAIN = 1.055
# Between the servo's outputs, at the full electrode offset.
_SERVO_VOLTS = 0.9
# What the cascodes leave across the PMOS pair.
_PPAIR_VOLTS = 0.15
# Below this corner the integrator's capacitor grows in place of its resistors, whose current would
# otherwise fall to that of their leakage. The servo's noise then falls in proportion.
_MEMORY, _MEMORY_CORNER = 1.8e-12, 0.1
# Each clock edge lets a share of the offset through, which must not overload the OTA. Up to this
# offset, a reservoir this many times the servo's capacitor takes it, behind this resistance.
_RESERVOIR_RATIO, _RESERVOIR_OFFSET, _RESERVOIR_OHMS = 2.5, 0.06, 6e6
# In reset the servo's corner rises to this share of the bandwidth, and the gates' to this one.
_RESET_CORNER = 0.25
# The gates' resistors then add no noise to speak of, and yet carry their leakage when hot.
_GATE_OHMS = 50e9
# The common-mode loop must cross over below the buffers' own bandwidth.
_COMMON_MODE_FARADS = 5e-12
# More would take several times the area of all the rest.
_LARGEST_LOAD = 1.2e-9
# A tenth of the swing on a low supply, less what a fast corner adds to the band and so the ripple.
_MOST_RIPPLE, _PAIR_SCALES = 26e-3, (1, 1.25, 1.5, 2, 2.5)
_MEDIAN_SIGMAS = NormalDist().inv_cdf(0.75)
# The largest MIM plate that is drawn, and the least capacitor that its wiring does not swamp.
_INPUT_PLATE, _SMALLEST_SERVO = 1.8e-12, 40e-15
# Past this, an NMOS alone passes the higher input more slowly than the servo cancels it.
_LARGEST_NMOS_OFFSET, _CMOS_SWITCHES = 0.1, 3
# The wiring on the gates, as a share of c_in, and the charge that the clocks take in a period.
_WIRING, _CLOCK_COULOMBS = 0.16, 1.5e-12
# The wiring on the cascodes' outputs, which the chopper recharges at every edge.
_CHOPPED_WIRING = 40e-15
# The servo's outputs must recharge their capacitor early in each half of the clock. They get this
# many units, and one more for each such conductance of the switched capacitor.
_SERVO_UNITS, _SIEMENS_PER_SERVO_UNIT = 4, 5e-9
# The input switch conducts this many times as well as the pair, and so adds little to its noise.
_SWITCH_OVER_GM = 15
# A pair of fingers is in weak inversion with the first number of units, and has a tenth or so of
# this much of c_in on its gates. Past the second, the PMOS leave their current source no room.
_BEST_UNITS, _MOST_UNITS, _C_IN_PER_PAIR = 5, 18, 2e-12
# For each PMOS finger, a coupling capacitor of several times its gate passes most of the signal.
_COUPLING = 0.18e-12
# The common-mode loop steers a seventh of the current: enough for the mirrors' mismatch.
_STEERED_SHARE, _LEAST_UNITS = 7, 4


def reset_corner(p: CciaBandpass) -> float:
    return _RESET_CORNER * min(p.bandwidth, p.f_chop / 4)


def size(p: CciaBandpass, trims: Trims, notes: list[str]) -> Sizes:
    if p.supply < _LOWEST_SUPPLY:
        raise SpecError(
            f"supply: {p.supply:g} V is too low for the OTA's stack of six transistors. "
            f"Allowed: {_LOWEST_SUPPLY} to 1.8 V; ccia_tcap works from 1 V."
        )
    c_in = Mim.of(p.c_in, 2 * math.ceil(p.c_in / _INPUT_PLATE / 2))
    note_rounding("c_in", p.c_in, c_in, notes)
    ratio = 10 ** (p.gain / 20)
    require_capacitor("the feedback capacitor", p.c_in, p.c_in / ratio)
    c_servo = Mim.of(max(p.c_in * p.electrode_offset / _SERVO_VOLTS, _SMALLEST_SERVO))
    servo_units = _SERVO_UNITS + round(c_servo.capacitance * p.f_chop / _SIEMENS_PER_SERVO_UNIT)
    ota, unit = _ota(p, trims, servo_units)

    # The cascodes' bias takes a unit from the PMOS pair's source: half from each side.
    current, whole = (ota.units - 0.5) * unit, c_in.capacitance / (ratio * trims.gain)
    ota = _for_ripple(p, ota, current, c_servo)
    n, up, n_cas, p_cas = (
        at_current(x, current) for x in (ota.n_pair, ota.p_pair, ota.n_cascode, ota.p_cascode)
    )
    gm, c_gate, _ = _front(p, ota, current, c_servo)
    ppair_gds = ota.p_pair.m * intrinsic(ota.p_pair.shape, current / ota.p_pair.m, _PPAIR_VOLTS)[1]
    leak = n.gds * n_cas.gds / n_cas.gm + ppair_gds * p_cas.gds / p_cas.gm
    leak += chopped_conductance(n_cas.cgd + p_cas.cgd + _CHOPPED_WIRING, p.f_chop)
    c_feedback = Mim.of(max(whole - c_gate * leak / gm, whole / 2))
    load = gm * whole / c_gate / (2 * math.pi * p.bandwidth * trims.bandwidths[0])

    grounded = _COMMON_MODE_FARADS * ota.steered_units
    if not grounded <= load <= _LARGEST_LOAD:
        end = grounded if load < grounded else _LARGEST_LOAD
        raise OutOfReach.of_band("load capacitor", p.bandwidth, p.bandwidth * load / end)
    stored = _RESERVOIR_RATIO * max(1, p.electrode_offset / _RESERVOIR_OFFSET) * c_servo.capacitance
    memory, reservoir = Mim.bank(_MEMORY * max(1, _MEMORY_CORNER / p.f_low)), Mim.bank(stored)
    # The bottom plates of these are driven, so the load's wiring beside them does no harm.
    hosts = {
        "c_in": c_in,
        "servo_memory": memory,
        "reservoir_store": reservoir,
        "servo_miller": dc_servo.MILLER,
        "buffer_miller": MILLER,
    }

    tapped = TAP.resistance / (TAP.resistance + SENSE.resistance)
    ohm_hertz = tapped * c_servo.capacitance / whole / (2 * math.pi * memory.capacitance)
    switch_ohms = chopper.on_resistance([SWITCH], p.supply / 2, p.supply, p.supply)
    input_switch = [SWITCH.times(math.ceil(_SWITCH_OVER_GM * gm * switch_ohms))]
    if p.electrode_offset > _LARGEST_NMOS_OFFSET:
        count = max(input_switch[0].m, _CMOS_SWITCHES)
        input_switch = [SWITCH.times(count), PMOS_SWITCH.times(count)]
    return Sizes(
        c_in=c_in,
        c_feedback=c_feedback,
        c_servo=c_servo,
        c_memory=memory,
        c_reservoir=reservoir,
        r_reservoir=bias.poly_resistor(_RESERVOIR_OHMS / servo_units, 90_000),
        load=load_capacitor.sized(load, grounded, p.supply / 2, hosts),
        input_switch=input_switch,
        ota=ota,
        servo_units=servo_units,
        servo_resistors=tuned_pseudo_resistors.tuning(
            tuned_pseudo_resistors.PMOS,
            0.0,
            unit,
            ohm_hertz / (p.f_low * trims.f_low),
            ohm_hertz / reset_corner(p),
        ),
        gate_resistors=tuned_pseudo_resistors.tuning(
            tuned_pseudo_resistors.NMOS,
            at_current(GATE_LEVEL, unit).vgs,
            unit,
            _GATE_OHMS,
            1 / (4 * math.pi * c_gate * reset_corner(p)),
        ),
        bias_resistor=bias.poly_resistor(
            bias.source_resistance(unit / _MIRROR_GAIN), 85_000, bias.MIDDLE_STRIP
        ),
    )


def _front(p: CciaBandpass, ota: Ota, current: float, c_servo: Mim) -> tuple[float, float, float]:
    """The OTA's transconductance, all the capacitance on its gates, and its offset's sigma."""
    n, up = (at_current(x, current) for x in (ota.n_pair, ota.p_pair))
    passed = ota.coupling.capacitance / (ota.coupling.capacitance + up.cgg)
    gm, feedback = n.gm + passed * up.gm, 10 ** (-p.gain / 20)
    c_gate = p.c_in * (1 + _WIRING + feedback) + c_servo.capacitance + n.cgg + passed * up.cgg
    amps = (
        at.gm * FETS[pair.kind].vth_mismatch * math.sqrt(2 / pair.gate_area_um2)
        for pair, at in ((ota.n_pair, n), (ota.p_pair, up))
    )
    return gm, c_gate, math.hypot(*amps) / gm


def _for_ripple(p: CciaBandpass, ota: Ota, current: float, c_servo: Mim) -> Ota:
    """With pairs just so large that their offset leaves little ripple, or else the least."""

    def scaled(factor: float) -> Ota:
        n, up = (
            replace(x, w=round(factor * x.w), l=round(factor * x.l))
            for x in (ota.n_pair, ota.p_pair)
        )
        coupling = Mim.of(factor**2 * ota.coupling.capacitance)
        return replace(ota, n_pair=n, p_pair=up, coupling=coupling) if factor > 1 else ota

    def ripple(larger: Ota) -> float:
        _, c_gate, sigma = _front(p, larger, current, c_servo)
        gain = 10 ** (p.gain / 20) * c_gate / p.c_in / math.hypot(1, p.f_chop / p.bandwidth)
        return max(_MEDIAN_SIGMAS * sigma * gain * 4 / math.pi, _MOST_RIPPLE)

    return min(map(scaled, _PAIR_SCALES), key=ripple)


def _ota(p: CciaBandpass, trims: Trims, servo_units: int) -> tuple[Ota, float]:
    """It gets what current the rest leave. Also the bias unit that then makes up the whole."""
    rest = (
        bias.BRANCHES
        + tuned_pseudo_resistors.QUIET_UNITS
        + 2 * (gain_stages.COMMON_MODE_UNITS + BUFFER_UNITS)
    )
    rest += 2 * (dc_servo.PAIR_UNITS + servo_units) + dc_servo.MIRROR_UNITS
    fixed = bias.standing_current(p.supply) + _CLOCK_COULOMBS * p.f_chop
    units = 2 * round(((p.current - fixed) / _UNIT_CURRENT - rest) / 4)
    if units < _LEAST_UNITS:
        cause = "the bias, the buffers and the servo would leave none for the OTA."
        raise OutOfReach(
            "current", cause, fixed + (rest + 2 * _LEAST_UNITS) * _UNIT_CURRENT, False, "A"
        )
    best = min(units / _BEST_UNITS, p.c_in / _C_IN_PER_PAIR)
    fingers = 2 * max(math.ceil(units / _MOST_UNITS), round(best))
    ota = Ota(
        n_pair=fet("nfet_lvt", 8, 1, fingers),
        p_pair=fet("pfet_lvt", 8, 2, fingers),
        n_cascode=fet("nfet_lvt", 6, 2, math.ceil(units / _BEST_UNITS)),
        p_cascode=fet("pfet_lvt", 8, 2, math.ceil(units / _BEST_UNITS)),
        coupling=Mim.of(fingers * _COUPLING),
        units=units,
        steered_units=2 * max(1, round(units / _STEERED_SHARE / 2)),
    )
    return ota, (p.current * trims.current - fixed) / (rest + 2 * units)
