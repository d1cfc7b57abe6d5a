"""How far an amplifier's load, common mode and clock may go, found by solving it there."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import product

from biofe_layout.analysis.figures.amplifier import Analysis
from biofe_layout.analysis.figures.bench import Bench, Setting
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.verdict import faults
from biofe_layout.errors import CircuitError

# Within a rating it has no fault, and its figures stay this near those on its own bench.
_GAIN_DB, _BAND, _NOISE, _SWING, _MARGIN = 0.2, 0.1, 1.2, 0.5, 45.0
_SERIES = [float(f"{digit}e{power}") for power, digit in product(range(-13, 11), (1, 2, 5))]
_MOST_LOAD, _MOST_STEPS, _CLOCK_SHARES = 1e-9, 10, (0.2, 0.05)
# The search for a resistor starts where it takes this share of the amplifier's current.
_LIGHT_LOAD = 0.01


def _holds(found: Figures, usual: Figures, meant: Setting) -> bool:
    return (
        not faults.of_figures(found, meant)
        and abs(found["gain_db"] - usual["gain_db"]) <= _GAIN_DB
        and abs(found["f_high_hz"] / usual["f_high_hz"] - 1) <= _BAND
        and found["noise_rms_v"] <= _NOISE * usual["noise_rms_v"]
        and found["output_swing_v"] >= _SWING * usual["output_swing_v"]
        and found["least_loop_margin_deg"] >= min(_MARGIN, usual["least_loop_margin_deg"] - 5)
    )


def _furthest(
    start: Analysis, meant: Setting, values: Iterable[float], on: Callable[[float], Bench]
) -> float | None:
    """The last of the `values` that holds, as all before it do."""
    usual, reached, best = start.figures(), start, None
    for value in values:
        bench = on(value)
        try:
            is_clocked_alike = bench.f_chop == start.bench.f_chop
            reached = reached.varied(bench=bench) if is_clocked_alike else reached.on(bench)
            # Mismatch takes long to work out, and only the clock changes the ripple that it leaves.
            found = reached.figures(typical=not is_clocked_alike)
            found["ripple_v"] = max(found["ripple_v"], usual["ripple_v"] * is_clocked_alike)
            if not _holds(found, usual, replace(meant, bench=bench)):
                break
        except CircuitError:
            break
        best = value
    return best


def most_load(a: Analysis, meant: Setting) -> float:
    outside = a.bench.environment
    larger = [farads for farads in _SERIES if 1.5 * outside.load < farads <= _MOST_LOAD]
    found = _furthest(
        a, meant, larger[:_MOST_STEPS], lambda c: a.bench.within(replace(outside, load=c))
    )
    return found or outside.load


def least_resistance(a: Analysis, meant: Setting) -> float | None:
    outside = a.bench.environment
    first = outside.load_resistance or a.bench.high / (_LIGHT_LOAD * a.figures()["current_a"])
    lower = [ohms for ohms in reversed(_SERIES) if ohms < first][:_MOST_STEPS]
    found = _furthest(
        a, meant, lower, lambda r: a.bench.within(replace(outside, load_resistance=r))
    )
    return found or outside.load_resistance


def common_mode_end(way: int, a: Analysis, meant: Setting) -> float:
    """Upwards for a `way` of 1 and downwards for -1, in tenths of the supply."""
    levels = (a.bench.input_cm + way * k * a.bench.high / 10 for k in range(1, 11))
    inside = [round(level, 6) for level in levels if -1e-9 < level < a.bench.high + 1e-9]
    found = _furthest(a, meant, inside, lambda level: replace(a.bench, input_cm=level))
    return a.bench.input_cm if found is None else found


def clock_end(way: int, a: Analysis, meant: Setting) -> float:
    def clocked(hertz: float) -> Bench:
        drive = {
            pin: {"clock": hertz} if isinstance(wave, Mapping) else wave
            for pin, wave in a.bench.drive.items()
        }
        band = [min(edge, hertz / 2) for edge in a.bench.noise_band]
        return replace(a.bench, drive=drive, f_chop=hertz, noise_band=band)

    for share in _CLOCK_SHARES:
        if found := _furthest(a, meant, [a.bench.f_chop * (1 + way * share)], clocked):
            return found
    return a.bench.f_chop
