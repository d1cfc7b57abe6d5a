"""Device sizes from the parameters, by the sizing equations and then by the solver."""

import math
from dataclasses import replace

import scipy

from biofe_layout.analysis.figures.physical import Physical
from biofe_layout.circuit.devices import Fet, Mim, Resistor, fet
from biofe_layout.errors import SpecError
from biofe_layout.library.blocks import bias
from biofe_layout.library.blocks.gain_stages import COMMON_MODE_UNITS, FoldedCascode, SecondStage
from biofe_layout.library.cells import chopper
from biofe_layout.library.cells.cap_array import note_rounding
from biofe_layout.process.devices import MIM
from biofe_layout.process.units import exceeds, format_limit, format_quantity

from ..trimming import GAIN_WINDOW_DB, OutOfReach, Trims, require_capacitor
from . import model
from .parameters import CciaTcap, Sizes

# At mid-rail an nfet_lvt conducts best near this length, where its threshold is lowest.
_SWITCH = (fet("nfet_lvt", 2, 0.5), fet("pfet_lvt", 1, 0.35))
# The share of the gain that a chopper's settling may cost.
_SETTLING_LOSS = 0.005
# Bias units in each half at the usual current. The pair gets most, since it makes the noise.
_PAIR_UNITS, _FOLD_UNITS, _SECOND_UNITS = 18, 3, 6
# These load the outputs, so they are as large as their area allows.
_SENSE_OHMS = 6.4e6
# Few, long segments: ngspice spends as long on each as on several transistors.
_BIAS_SEGMENT, _SENSE_SEGMENT = 120_000, 150_000
# The common-mode loop rings if the Miller capacitors give it less than this for each steered unit.
_COMMON_MODE_FARADS = 2e-12
# Wiring loads the pair's gates, so the first layout starts from a schematic this much wider.
_WIRING_ALLOWANCE = 1.11
# On a T node: its wires, and what each shunt unit adds for a nanometre of its side and as a share
# of its own size. Then what the wires put beside each series unit.
_T_WIRES, _PLATE_EDGE, _PLATE_SHARE, _BESIDE_UNIT = 65e-15, 1.2e-18, 0.024, 2.5e-15
# Across the whole network, where its two ends' wires cross once or twice.
_ACROSS = 0.3e-15
# Under these, wiring would swamp a capacitor. Over the last, the area is out of all proportion.
_SMALLEST_T_UNIT, _SMALLEST_MILLER, _LARGEST_MILLER = 40e-15, 0.3e-12, 400e-12
# Each pass scales a size by what is still lacking. These many leave less than the grid's step.
_GAIN_PASSES, _CURRENT_PASSES = 4, 5


def size(p: CciaTcap, trims: Trims, notes: list[str]) -> Sizes:
    if exceeds(p.bandwidth, p.f_chop / 4):
        raise SpecError(
            f"bandwidth: {format_quantity(p.bandwidth, 'Hz')} is too near the chopping frequency. "
            f"Allowed: at most f_chop / 4, here {format_limit(p.f_chop / 4, 'Hz', is_upper=True)}."
        )
    c_in, t_unit = _capacitors(p, notes)
    spared = bias.BRANCHES + COMMON_MODE_UNITS
    stages = 2 * (_PAIR_UNITS + _FOLD_UNITS + _SECOND_UNITS)
    fixed = bias.standing_current(p.supply) + spared * bias.NOMINAL_UNIT_CURRENT
    scale = (p.current - fixed) / (stages * bias.NOMINAL_UNIT_CURRENT)

    def scaled(count: float) -> int:
        return max(1, round(count * scale))

    input_switch = _switch(p, c_in)
    sizes = Sizes(
        c_in=c_in,
        t_unit=t_unit,
        input_switch=input_switch,
        output_switch=_SWITCH,
        feedback_switch=_switch(p, t_unit),
        clock_strength=2 + input_switch[0].m // 2,
        first=FoldedCascode(
            pair=fet("nfet_lvt", 4, 2, 2 * scaled(2)),
            p_cascode=fet("pfet_lvt", 3, 2, scaled(1)),
            n_cascode=fet("nfet", 4, 1, scaled(1)),
            pair_units=scaled(_PAIR_UNITS),
            fold_units=scaled(_FOLD_UNITS),
            steered_units=scaled(_FOLD_UNITS),
        ),
        second=SecondStage(scaled(_SECOND_UNITS), Mim.of(_SMALLEST_MILLER), None),
        sense=bias.poly_resistor(_SENSE_OHMS / max(1, scale), _SENSE_SEGMENT),
        bias_resistor=_bias_resistor(bias.NOMINAL_UNIT_CURRENT),
    )
    sizes = _meet_current(p, sizes, trims.current * p.current)
    gain = trims.gain * math.pow(10, (p.gain + sum(GAIN_WINDOW_DB) / 2) / 20)
    sizes = _meet_gain(p, sizes, gain, notes)
    return _meet_bandwidth(p, sizes, trims.bandwidths[0] * _WIRING_ALLOWANCE * p.bandwidth)


def _usual_wiring(p: CciaTcap, unit: Mim) -> Physical:
    """A guess, which often spares a second layout. No figure rests on it."""
    plates = p.n * (_PLATE_EDGE * unit.m * unit.w + _PLATE_SHARE * unit.capacitance)
    coupling = {}
    for side in "pn":
        coupling[f"t{side}", "vss"] = _T_WIRES + plates
        coupling[f"fb{side}", f"t{side}"] = coupling[f"g{side}", f"t{side}"] = _BESIDE_UNIT
        coupling[f"fb{side}", f"g{side}"] = _ACROSS
    return Physical(coupling)


def _meet_gain(p: CciaTcap, sizes: Sizes, wanted: float, notes: list[str]) -> Sizes:
    parasitics = _usual_wiring(p, sizes.t_unit)
    for _ in range(_GAIN_PASSES):
        excess = model.half_circuit(p, sizes, parasitics).mid_band_gain() / wanted
        sizes = replace(sizes, t_unit=Mim.of(sizes.t_unit.capacitance * excess))
    drawn, ideal = (format_quantity(c, "F") for c in (sizes.t_unit.capacitance, _t_unit(p)))
    notes.append(
        f"It is sized for its layout, so the schematic alone may miss the gain and bandwidth. "
        f"The T network's unit is {drawn}, for an ideal {ideal}."
    )
    return sizes


def _t_unit(p: CciaTcap) -> float:
    return 2 * (p.n + 1) * p.c_in / math.pow(10, p.gain / 20)


def _capacitors(p: CciaTcap, notes: list[str]) -> tuple[Mim, Mim]:
    wanted = _t_unit(p)
    require_capacitor("the T network's unit", p.c_in, wanted, _SMALLEST_T_UNIT, ", or a larger n")
    t_unit = Mim.of(wanted)
    # An even number of plates, as near the T network's in size as can be, matches them best.
    nearest = round(p.c_in / MIM.capacitance(t_unit.w) / 2)
    c_in = Mim.of(p.c_in, 2 * max(nearest, math.ceil(MIM.plates(p.c_in) / 2)))
    note_rounding("c_in", p.c_in, c_in, notes)
    return c_in, t_unit


def _switch(p: CciaTcap, load: Mim) -> tuple[Fet, ...]:
    ohms = chopper.on_resistance(_SWITCH, p.supply / 2, p.supply, p.supply)
    fingers = math.ceil(4 * p.f_chop * ohms * load.capacitance / _SETTLING_LOSS)
    return tuple(size.times(fingers) for size in _SWITCH)


def _bias_resistor(unit: float) -> Resistor:
    return bias.poly_resistor(bias.source_resistance(unit), _BIAS_SEGMENT, bias.WIDE_STRIP)


def _meet_current(p: CciaTcap, sizes: Sizes, wanted: float) -> Sizes:
    unit = bias.NOMINAL_UNIT_CURRENT
    for _ in range(_CURRENT_PASSES):
        unit *= wanted / model.supply_current(p, sizes)
        sizes = replace(sizes, bias_resistor=_bias_resistor(unit))
    return sizes


def _meet_bandwidth(p: CciaTcap, sizes: Sizes, wanted: float) -> Sizes:
    def with_miller(farads: float) -> Sizes:
        neutral = (_COMMON_MODE_FARADS * sizes.first.steered_units - farads) / 2
        neutral = neutral if neutral > _SMALLEST_MILLER else 0.0
        second = SecondStage(
            sizes.second.units, Mim.bank(farads + neutral), Mim.bank(neutral) if neutral else None
        )
        return replace(sizes, second=second)

    def bandwidth(farads: float) -> float:
        return model.half_circuit(p, with_miller(farads), Physical()).bandwidth()

    low, high = _SMALLEST_MILLER, _LARGEST_MILLER
    if not bandwidth(high) <= wanted <= bandwidth(low):
        nearest = min(max(wanted, bandwidth(high)), bandwidth(low))
        raise OutOfReach.of_band("Miller capacitor", p.bandwidth, p.bandwidth * nearest / wanted)
    return with_miller(
        scipy.optimize.brentq(lambda c: bandwidth(c) - wanted, low, high, xtol=1e-15)
    )
