"""Quantities as engineers type and read them."""

import math
import re
import unicodedata

from biofe_layout.errors import SpecError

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


def parse_quantity(value: object, unit: str, most: float | None = None) -> float:
    """Read `2 pF`, `2p` or `2e-12` as a number of `unit`. Raises ValueError with the cause.

    M is mega to an engineer and milli to SPICE. It is taken as mega where that is beyond doubt: in
    ohms or hertz, unless the result is past the `most` that is allowed.
    """
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise ValueError(f"{str(value)[:40]} is not a number")
    match = _NUMBER.fullmatch(unicodedata.normalize("NFKC", str(value)).replace("−", "-").strip())
    if not match:
        raise ValueError(f"{value!r} is not a number")
    if re.match(r",\s*\d", match[2]):
        raise ValueError(
            f"{value!r} is ambiguous: a comma may be a decimal point or part thousands"
        )
    prefix = _prefix(match[2], unit)
    if prefix is None:
        raise ValueError(f"{value!r} is not in {unit}" if unit else f"{value!r} takes no unit")
    power = {"um": 1, "um2": 2}.get(unit)
    scale = (_PREFIXES[prefix] * 1e6) ** power if power and match[2] else _PREFIXES[prefix]
    # Twelve digits drop the noise of the multiplication, so that `2 pF` equals `2e-12`.
    number = float(f"{float(match[1]) * scale:.12g}")
    is_doubtful = unit not in ("Ω", "Hz") or (match[2] == "M" and number > (most or number))
    if prefix == "M" and is_doubtful or match[2] in ("mhz", "MOHM"):
        raise ValueError(f"{value!r} is ambiguous: write m for milli, or Meg for mega")
    if not math.isfinite(number):
        raise ValueError(f"{value!r} is too large")
    return number


def _prefix(suffix: str, unit: str) -> str | None:
    """As it is written, or else in any case."""
    if unit in _UNSCALED or not suffix:
        return "" if suffix.lower() in ("", unit.lower()) else None
    spellings = (*_SPELLINGS.get(unit, (unit,)), "")
    for spelling in spellings:
        prefix = suffix.removesuffix(spelling).strip()
        if suffix.endswith(spelling) and prefix in _PREFIXES:
            return prefix
    for spelling in (s for s in spellings if suffix.lower().endswith(s.lower())):
        prefix = suffix[: len(suffix) - len(spelling)].strip()
        if known := [p for p in (prefix, prefix.lower(), prefix.upper()) if p in _PREFIXES]:
            return known[0]
    return None


def format_quantity(value: float, unit: str, digits: int = 4) -> str:
    """Write 2e-12 farads as `2 pF`."""
    if unit in (*_UNSCALED, "um", "um2") or value == 0:
        return f"{value:.{digits if abs(value) < 1e3 else 7}g} {unit}".strip()
    rounded = float(f"{value:.{digits}g}")
    step = min(4, max(-6, math.floor(math.log10(abs(rounded)) / 3 + 1e-9)))
    return f"{rounded / 1000**step:.{max(3, digits)}g} {'afpnum kMGT'[step + 6].strip()}{unit}"


def exceeds(value: float, limit: float) -> bool:
    """By more than the noise of floating point."""
    return value > limit and not math.isclose(value, limit)


def format_limit(limit: float, unit: str, *, is_upper: bool) -> str:
    """A positive limit to three digits, rounded inwards, so that the value shown is allowed."""
    step = 10.0 ** (math.floor(math.log10(limit)) - 2)
    steps = round(limit / step, 8)
    return format_quantity((math.floor(steps) if is_upper else math.ceil(steps)) * step, unit)


def unit_of_figure(key: str) -> str:
    """Figures carry their unit in their name: `power_w`, `gain_db`."""
    endings = {
        "_v_rthz": "V/√Hz", "_db": "dB", "_hz": "Hz", "_v": "V", "_w": "W", "_f": "F", "_a": "A",
        "_ohm": "Ω", "_deg": "deg", "_um2": "um2", "_um": "um", "_lsb": "LSB", "_c": "C",
        "_s": "S", "_seconds": "s",
    }  # fmt: skip
    return next((unit for ending, unit in endings.items() if key.endswith(ending)), "")


def quantity(name: str, value: object, unit: str, low: float, high: float) -> float:
    allowed = f"Allowed: {format_quantity(low, unit)} to {format_quantity(high, unit)}."
    try:
        number = parse_quantity(value, unit)
    except ValueError as error:
        raise SpecError(f"{name}: {error}. {allowed}") from None
    if not low <= number <= high:
        raise SpecError(f"{name}: {value} is out of range. {allowed}")
    return number


def whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, bool) or not isinstance(value, int) or not low <= value <= high:
        raise SpecError(
            f"{name}: {value!r} is not valid. Allowed: a whole number, {low} to {high}."
        )
    return value
