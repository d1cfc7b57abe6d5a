"""Quantities as engineers type and read them."""

import math
import re
import unicodedata

_PREFIXES = {
    "a": 1e-18, "f": 1e-15, "p": 1e-12, "n": 1e-9, "u": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1.0,
    "k": 1e3, "K": 1e3, "M": 1e6, "Meg": 1e6, "meg": 1e6, "MEG": 1e6, "G": 1e9, "T": 1e12,
}  # fmt: skip
_SPELLINGS = {
    "Ω": ("Ω", "ohm", "Ohm", "ohms", "Ohms"),
    "Hz": ("Hz", "hz"),
    "um": ("m",),
    "um2": ("m2", "m^2"),
    "V/√Hz": ("V/√Hz", "V/rtHz", "V/sqrt(Hz)"),
}
_NUMBER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*(.*)", re.ASCII)
_UNSCALED = ("dB", "deg", "LSB", "")


def parse_quantity(value: object, unit: str) -> float:
    """Read `2 pF`, `2p` or `2e-12` as a number of `unit`. Raises ValueError with the cause."""
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"{value!r} is not a number")
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", str(value)).replace("−", "-").strip())
    if not match:
        raise ValueError(f"{value!r} is not a number")
    scale = _scale(match[2], unit)
    if scale is None:
        raise ValueError(f"{value!r} is not in {unit}" if unit else f"{value!r} takes no unit")
    # Twelve digits drop the noise of the multiplication, so that `2 pF` equals `2e-12`.
    number = float(f"{float(match[1]) * scale:.12g}")
    if not math.isfinite(number):
        raise ValueError(f"{value!r} is too large")
    return number


def _scale(suffix: str, unit: str) -> float | None:
    if not suffix:
        return 1.0
    if unit in _UNSCALED:
        return 1.0 if suffix.lower() == unit.lower() else None
    for spelling in (*_SPELLINGS.get(unit, (unit,)), ""):
        prefix = suffix.removesuffix(spelling).strip()
        if suffix.endswith(spelling) and prefix in _PREFIXES:
            power = {"um": 1, "um2": 2}.get(unit)
            return (_PREFIXES[prefix] * 1e6) ** power if power else _PREFIXES[prefix]
    return None


def format_quantity(value: float, unit: str, digits: int = 4) -> str:
    """Write 2e-12 farads as `2 pF`."""
    if unit in (*_UNSCALED, "um", "um2") or value == 0:
        return f"{value:.{digits if abs(value) < 1e3 else 7}g} {unit}".strip()
    rounded = float(f"{value:.{digits}g}")
    step = min(4, max(-6, math.floor(math.log10(abs(rounded)) / 3 + 1e-9)))
    return f"{rounded / 1000**step:.{max(3, digits)}g} {'afpnum kMGT'[step + 6].strip()}{unit}"


def unit_of_figure(key: str) -> str:
    """Figures carry their unit in their name: `power_w`, `gain_db`."""
    endings = {
        "_v_rthz": "V/√Hz", "_db": "dB", "_hz": "Hz", "_v": "V", "_w": "W", "_f": "F", "_a": "A",
        "_ohm": "Ω", "_deg": "deg", "_um2": "um2", "_um": "um", "_lsb": "LSB", "_c": "C",
        "_s": "S", "_seconds": "s",
    }  # fmt: skip
    return next((unit for ending, unit in endings.items() if key.endswith(ending)), "")
