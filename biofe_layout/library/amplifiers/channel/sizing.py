"""Device sizes from the parameters, by closed forms that the solver's findings then trim."""

import math
from dataclasses import dataclass

from biofe_layout import Fet, Mim, Resistor, Trims, at_current, at_voltage, capacitor_under, fet

from . import bias, dc_path, recovery, stages
from .parameters import Channel

# The largest plate that is drawn. There is a finger in each pair for every plate: with less gate
# the flicker noise rises, and with more the gates take the signal.
_PLATE, _N_FINGER, _P_FINGER = 1.8e-12, fet("nfet_lvt", 25, 4), fet("pfet_lvt", 25, 4)
# The amplifier's own loop crosses over here, and its second stage is this much faster.
_CROSSOVER, _SECOND_STAGE_ROOM = 30e3, 4
# The second stage must be able to swing the filter's resistor.
_LEAST_FILTER_OHMS = 3e6
# The common-mode loop crosses over at this share of its second pole, with these farads of wiring.
_COMMON_MODE_RATIO, _STRAY = 0.5, 1.3e-12
_INVERTING_VOLTS, _GATE_CAPACITOR = 1.8, fet("nfet_lvt", 10, 10)
# In hold the lower corner is at most this, and this share of the bandwidth, lest the two ring.
_HOLD_HZ, _HOLD_SHARE = 50.0, 1 / 6
_HOLD_CYCLES = 3.5


@dataclass(frozen=True)
class Sizes:
    c_in: Mim
    c_feedback: Mim
    n_pair: Fet
    p_pair: Fet
    feet: int
    strength: int
    miller: Mim
    r_filter: Resistor
    c_filter: Fet
    is_filter_beneath: bool
    tuning: dc_path.Tuning
    hold_seconds: float
    r_bias: Resistor


def hold_seconds(p: Channel) -> float:
    return _HOLD_CYCLES / min(_HOLD_HZ, _HOLD_SHARE * p.bandwidth)


def _fingers(strength: int) -> int:
    """Of the bias, in all but the first stage."""
    outputs = 2 * (stages.LOAD_FINGERS * strength + stages.FOLLOWER_FINGERS)
    return bias.FINGERS + dc_path.FINGERS + recovery.FINGERS + outputs


def size(p: Channel, trims: Trims) -> Sizes:
    plates, ratio = 2 * math.ceil(p.c_in / _PLATE / 2), 10 ** (p.gain / 20)
    c_in, n_pair, p_pair = Mim.of(p.c_in, plates), _N_FINGER.times(plates), _P_FINGER.times(plates)
    c_feedback = Mim.of(c_in.capacitance / ratio / trims.gain)
    budget = p.current * trims.current - bias.START_UP_CURRENT

    for strength in range(1, 9):
        spare = budget / bias.FINGER_CURRENT - _fingers(strength)
        feet = 2 * max(1, round(spare / (4 * stages.DRIVER_SHARE)))
        finger = budget / (_fingers(strength) + 2 * stages.DRIVER_SHARE * feet)
        n, up = (at_current(x, stages.DRIVER_SHARE * feet * finger) for x in (n_pair, p_pair))
        driver = at_current(stages.DRIVER, stages.DRIVER_SHARE * finger)
        fed_back = c_feedback.capacitance / (c_in.capacitance + n.cgg + up.cgg)
        loop, second = (n.gm + up.gm) * fed_back, 2 * strength * driver.gm
        if second > _SECOND_STAGE_ROOM * loop:
            break

    # The loop's own pole and its output resistance count towards the filter's time constant.
    seconds = (1 / (p.bandwidth * trims.bandwidths[0]) - 1 / _CROSSOVER) / (2 * math.pi)
    own_ohms, miller = (n.gds + up.gds) / (loop * second), Mim.of(loop / (2 * math.pi * _CROSSOVER))
    # The common-mode loop crosses over on the filter's capacitor, and its resistor adds a pole.
    level = strength * at_current(stages.LEVEL, stages.LEVEL_SHARE * finger).gm
    least = math.sqrt(level * seconds * (miller.capacitance + _STRAY) / _COMMON_MODE_RATIO)
    most, c_filter = seconds / (_LEAST_FILTER_OHMS / strength + own_ohms), capacitor_under(c_in)
    is_beneath = bool(c_filter and least <= _farads(c_filter) <= most)
    if not (c_filter and is_beneath):
        wanted = min(least, most) / _farads(_GATE_CAPACITOR)
        c_filter = _GATE_CAPACITOR.times(2 * math.ceil(wanted / 2))
    f_hold = _HOLD_CYCLES / hold_seconds(p)
    return Sizes(
        c_in=c_in,
        c_feedback=c_feedback,
        n_pair=n_pair,
        p_pair=p_pair,
        feet=feet,
        strength=strength,
        miller=miller,
        r_filter=Resistor.of(seconds / _farads(c_filter) - own_ohms),
        c_filter=c_filter,
        is_filter_beneath=is_beneath,
        tuning=dc_path.tuning(c_feedback.capacitance, ratio, p.f_low * trims.f_low, f_hold, finger),
        hold_seconds=hold_seconds(p),
        r_bias=bias.resistor_for(finger),
    )


def _farads(gate: Fet) -> float:
    """Of a channel that is strongly inverted from end to end."""
    return at_voltage(gate, _INVERTING_VOLTS).cgg
