"""Figures as a datasheet names and prints them."""

import re
from collections.abc import Container, Mapping

from biofe_layout.process.units import format_quantity, unit_of_figure

# In the order of an amplifier's table.
TITLES = {
    "gain_db": "Gain",
    "gain_at_test_db": "Gain at the test tone",
    "closed_loop_gain_db": "Gain with the bench's feedback",
    "output_v": "Output, DC",
    "output_cm_v": "Output common mode",
    "output_offset_v": "Offset at the output",
    "output_sigma_v": "Output over mismatch, σ",
    "f_low_hz": "Lower corner",
    "f_high_hz": "Bandwidth",
    "unity_gain_hz": "Unity-gain frequency",
    "noise_rms_v": "Noise at the input, rms",
    "noise_density_v_rthz": "Noise floor",
    "noise_at_test_v_rthz": "Noise at the test tone",
    "output_noise_rms_v": "Noise at the output, rms",
    "output_noise_density_v_rthz": "Noise floor at the output",
    "noise_at_1_hz_v_rthz": "Noise at 1 Hz",
    "noise_at_200_hz_v_rthz": "Noise at 200 Hz",
    "noise_band_hz": "Band of the rms noise",
    "nef": "Noise efficiency factor",
    "pef": "Power efficiency factor",
    "power_w": "Power",
    "current_a": "Supply current",
    "cmrr_db": "CMRR at 50 Hz",
    "cmrr_unbalanced_db": "CMRR with 51 kΩ ∥ 47 nF in one lead",
    "psrr_db": "PSRR at 50 Hz",
    "system_gain_db": "Gain through the electrodes",
    "system_noise_rms_v": "Noise with the electrodes', rms",
    "system_cmrr_db": "CMRR of the whole system at 50 Hz",
    "mains_rms_v": "Mains at the input, rms",
    "crosstalk_db": "Crosstalk from any other channel",
    "worst_crosstalk_db": "Crosstalk between any two channels",
    "right_leg_margin_deg": "Phase margin of the right-leg loop",
    "input_range_v": "Input range, differential peak",
    "input_impedance_ohm": "Input impedance at 10 Hz",
    "input_bias_current_a": "Input bias current, no mismatch",
    "input_offset_v": "Offset at the input",
    "input_offset_sigma_v": "Offset at the input, σ",
    "injection_offset_sigma_v": "Offset from charge injection, σ",
    "systematic_offset_v": "Offset with no mismatch",
    "output_swing_v": "Output swing, differential peak",
    "output_impedance_ohm": "Output impedance at 50 Hz",
    "ripple_v": "Ripple at the output, peak",
    "thd_db": "THD",
    "start_up_seconds": "Start-up time",
    "recovery_seconds": "Recovery from a step at one input",
    "residue": "Signal at the clock's harmonics",
    "phase_margin_deg": "Phase margin of the signal loop",
    "gain_margin_db": "Gain margin",
    "unity_gain_margin_deg": "Phase margin at unity gain",
    "least_loop_margin_deg": "Least phase margin of any loop",
    "area_um2": "Area",
}
_CAPITALS = {word.lower(): word for word in ("ADC", "DAC", "DNL", "INL", "LSB", "Cv")}
_CAPITALS |= {"sigma": "σ", "gm": "gm", "id": "Id"}
_UNIT_ENDINGS = re.compile(r"_(v_rthz|db|hz|v|w|f|a|ohm|deg|um2|um|lsb|c|s)$")
_SHARES = ("residue", "yield", "error", "imbalance")
# Below these a figure is the solver's rounding error, as a symmetric layout's offset is.
_RESOLUTIONS = {"V": 1e-9, "A": 1e-15, "F": 1e-20, "": 1e-12, "LSB": 1e-6, "um": 1e-6}


def main_figures(known: Container[str], *more: str) -> list[str]:
    """The few that a table over many cases shows, of those that a circuit has."""
    band = "unity_gain_hz" if "unity_gain_hz" in known and "nef" not in known else "f_high_hz"
    keys = ["gain_db", band, "noise_rms_v", "power_w", *more]
    if "gain_db" not in known:
        keys = [
            "output_v",
            "output_cm_v",
            "output_offset_v",
            "output_noise_rms_v",
            "power_w",
            "psrr_db",
        ]
    return [key for key in keys if key in known]


def title(key: str) -> str:
    if key in TITLES:
        return TITLES[key]
    first, *rest = _UNIT_ENDINGS.sub("", key).replace("seconds", "time").split("_")
    return " ".join(
        [_CAPITALS.get(first, first.capitalize()), *(_CAPITALS.get(w, w) for w in rest)]
    )


def quantity(value: float, unit: str, digits: int = 4) -> str:
    """With the signs that a page can show and a terminal may not."""
    value = value if abs(value) >= _RESOLUTIONS.get(unit, 1e-21) else 0
    if unit == "Hz" and abs(value) < 1:
        return f"{value:.{digits}g} Hz"
    text = format_quantity(value, unit, digits).replace(" deg", "°").replace("um2", "um²")
    return re.sub(r"^-", "−", text.replace(" u", " µ"))


def figure(value: object, key: str, digits: int = 4) -> str:
    if isinstance(value, Mapping):
        return ", ".join(f"{name}: {figure(v, key)}" for name, v in value.items())
    if isinstance(value, list):
        return (" to " if key.endswith("band_hz") else ", ").join(figure(v, key) for v in value)
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    if key.endswith(_SHARES):
        return f"{quantity(100 * value, '', 3)} %"
    return quantity(value, unit_of_figure(key), digits)


def without_keys(sentence: str, keys: Mapping[str, object]) -> str:
    """With the title in place of each of these figures' keys."""
    return re.sub(r"\w+", lambda m: f"“{title(m[0])}”" if m[0] in keys else m[0], sentence)
