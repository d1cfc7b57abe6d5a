"""What `biofe sim` does to the front end: it sets a gain, calibrates, and converts a step."""

import numpy as np

from biofe_layout.analysis.figures import mismatch
from biofe_layout.analysis.figures.bench import RAMP
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.solver.network import Network
from biofe_layout.analysis.transient.experiments import Experiment, Judged, Trial
from biofe_layout.analysis.transient.plan import Transient
from biofe_layout.analysis.transient.waveforms import Waves
from biofe_layout.library.amplifiers.cfia import gain_at
from biofe_layout.library.amplifiers.cfia.gain_divider import BITS
from biofe_layout.library.amplifiers.cfia.parameters import SUPPLY
from biofe_layout.library.blocks.registers import PACES
from biofe_layout.library.converters import trials

from ..trimming import Trims
from . import calibration
from .bench import WORD_SECONDS, WRITTEN_AT, bench, writing
from .circuit import FIELDS
from .parameters import Frontend, Sizes, size, time_constant

# The lowest code at which an offset within the preset's range saturates the output.
_USUAL_CODE, _OFFSET_SHARE = 27, 0.93
_STEP_VOLTS, _TIME_CONSTANTS, _WAIT = 0.8, 4, 0.1e-3
# In steps of the DAC: what a pace may leave by the model, and what a calibration may.
_SETTLED, _GOOD = 1.5, 2
# What each comparator's own offset may add, at three sigma.
_OWN_OFFSETS, _ADC_OFFSET = 30e-3, 5e-3


def _lsb(s: Sizes) -> float:
    return 2 * s.offset_range / (1 << s.dac.bits)


def _quickest(p: Frontend, s: Sizes, code: int) -> tuple[int, bool]:
    """The first pace, and whether with Cv, that leaves little."""
    ways = [(pace, with_cv) for pace in range(len(PACES)) for with_cv in (False, True)]
    enough = _SETTLED * _lsb(s) * gain_at(code)
    errors = (calibration.worst_error(s, code, PACES[k] / p.f_chop, cv) for k, cv in ways)
    return next((way for way, error in zip(ways, errors, strict=True) if error <= enough), ways[-1])


def trial(p: Frontend, network: Network, setting: int | None) -> Trial:
    code, s = _USUAL_CODE if setting is None else setting, size(p, Trims())
    (pace, with_cv), gain, period = _quickest(p, s, code), gain_at(code), 1 / p.f_chop
    word, offset = code | pace << BITS | with_cv << len(FIELDS) - 1, _OFFSET_SHARE * p.offset_range
    # Requests come just before the clock rises.
    asked = 1.1 * RAMP + period * (np.ceil((WRITTEN_AT + _WAIT - 1.1 * RAMP) / period) + 0.75)
    ended = asked + period * (2 + p.dac_bits * PACES[pace])
    # The step comes once the amplifier has settled, and the conversions catch the filter under way.
    conversion = period * (p.adc_bits + trials.SPARE_CLOCKS)
    settling = period * np.ceil(_TIME_CONSTANTS * time_constant(code) / period)
    stepped = ended + settling / 2
    starts = ended + np.array([0, max(conversion, 1.5 * settling // period * period)])
    sampled = starts + period * (trials.SAMPLING_CLOCKS + 0.25)
    stop = starts[-1] + conversion
    signal = trials.signal([0, stepped], [offset, offset + _STEP_VOLTS / gain])
    drive = writing(word, word)
    drive |= {"cal": trials.pulses([asked], period), "convert": trials.pulses(starts, period)}
    on_bench = bench(p, code)

    def read(waves: Waves) -> Figures:
        answers = np.interp(trials.rises(waves, "sck"), waves.time, waves.volts("sdo")) > SUPPLY / 2
        inner = waves.volts("gainedp") - waves.volts("gainedn")
        raised = [time for time in trials.rises(waves, "eoc") if time > WRITTEN_AT + WORD_SECONDS]
        before, after = (waves.mean(inner, time - period, time) for time in (stepped, stop))
        held = np.interp(sampled, waves.time, waves.output)
        return {
            "word": word,
            "word_read_back": int("".join("01"[int(bit)] for bit in answers[-len(FIELDS) :]), 2),
            "input_offset_given_v": offset,
            "amplifier_before_v": waves.mean(inner, asked - period, asked),
            "amplifier_after_v": before,
            "calibration_error_lsb": before / (gain * _lsb(s)),
            **({"calibration_seconds": float(raised[0] - asked)} if raised else {}),
            "gain_with_offset_db": decibels(abs(after - before) * gain / _STEP_VOLTS),
            "sampled_v": held.tolist(),
            "codes": trials.codes(waves, p.adc_bits, WRITTEN_AT),
            "ideal_codes": [int((volts / SUPPLY + 1) * 2 ** (p.adc_bits - 1)) for volts in held],
            "power_w": waves.power(starts[0], stop),
        }

    def judge(found: Figures) -> Judged:
        left = _GOOD * _lsb(s) * gain + _OWN_OFFSETS * (mismatch.removed(network) != network)
        astray = 1 + _ADC_OFFSET / (2 * SUPPLY) * 2**p.adc_bits
        is_converted = len(found["codes"]) == len(starts) and np.allclose(
            found["codes"], found["ideal_codes"], 0, astray
        )
        checks = {
            "sdo does not give back the word.": found["word_read_back"] == word,
            "eoc does not rise.": "calibration_seconds" in found,
            "the offset is not calibrated away.": abs(found["amplifier_after_v"]) <= left,
            "the gain is not that of its code.": abs(found["gain_with_offset_db"] - decibels(gain))
            <= 1,
            "the codes do not follow the output.": is_converted,
        }
        return found, [fault for fault, holds in checks.items() if not holds]

    nets = ("gainedp", "gainedn", "fbp", "fbn")
    run = Transient(
        "sequence",
        network,
        stop,
        signal,
        drive=drive,
        nets=nets,
        logic=[*on_bench.probes.logic, "adc_drive"],
        latches=trials.latches(network),
    )
    return Trial(on_bench, [Experiment(run, read)], judge)
