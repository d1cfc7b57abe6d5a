"""What a column's title says: whether it is a time, a count or a voltage, and in which unit."""

import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass

_PREFIXES = {
    "": 1.0, "m": 1e-3, "milli": 1e-3, "u": 1e-6, "μ": 1e-6, "micro": 1e-6, "mikro": 1e-6,
    "n": 1e-9, "nano": 1e-9,
}  # fmt: skip
VOLTS = {p + unit: scale for p, scale in _PREFIXES.items() for unit in ("v", "volt", "volts")}
SECONDS = {
    **{
        p + unit: scale
        for p, scale in _PREFIXES.items()
        for unit in ("s", "sec", "secs", "second", "seconds")
    },
    **dict.fromkeys(("min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
}
_TIME = {"t", "time", "times", "timestamp", "timestamps", "elapsed", "zeit", "temps", "tiempo"}
_FILLERS = {"in", "stamp", "relative", "rel", "sample", "x", "axis"}
_COUNT = {"sample", "samples", "index", "idx", "n", "no", "nr", "num", "number", "row", "frame"}
_BRACKETS = re.compile(r"[(\[{<]([^)\]}>]*)[)\]}>]?")
# `timeMs` and `ECGmV` hold two words, and `mV` only one.
_JOINTS = re.compile(
    r"(?<=[a-z]{2})(?!(?<=[mun])[SV])(?=[A-Z][a-z]|[SV]$)"
    r"|(?<=[A-Za-z])(?=[muμ]V$)|(?<=(?i:time))(?=(?i:[muμn]s))"
)
_UNIT_PARTED = re.compile(r"(?i)(milli|mi[ck]ro|nano)[\s_-]*(?=volt|sec)")
_FACTOR = re.compile(r"(?i)(?<![a-z])x\s*\d|[*×/^]\s*\d|(?<![a-z\d])\d[\d.]*\s*([*×]|x\b|e-\d)")
_COUNTED = re.compile(r"(?<![a-z\d])\d+[\s_]*([a-zμ]+)")
_CHANNEL = re.compile(r"(ch|channel|lead|e[cekmo]g)[\s_]*\d+")
# Signs of a unit that is not among the known ones. In another script, any word could be one.
_HINT = re.compile(r"milli|mi[ck]ro|nano|kilo|[^\x00-\u024f]")
_HINTS = {
    "v": re.compile(r"[mun]v(olts?|pp|pk|rms|\d*)$|^([kp]v|ad[cu]|raw|(count|code|lsb|bit)s?|au)$"),
    "s": re.compile(r"[mun]s(ec(ond)?s?)?\d*$|^ticks?$"),
}


@dataclass(frozen=True)
class Unit:
    scale: float | None = None
    unclear: bool = False
    """The title tries to state a unit, and it is not understood."""


def volts_of(unit: str) -> float | None:
    return VOLTS.get(unicodedata.normalize("NFKC", unit).strip().lower())


def bare_name(title: str) -> str:
    return " ".join(w for w in _BRACKETS.sub(" ", title).lower().split() if w not in VOLTS)


def _words(text: str) -> list[str]:
    joined = _UNIT_PARTED.sub(lambda prefix: prefix[1] + "\0", text)
    parted = _JOINTS.sub(" ", joined).replace("\0", "")
    return re.findall(r"(?:[^\W_]|\ufffd)+", parted.lower())


def is_time(title: str) -> bool:
    words = _words(title)
    is_named = not _TIME.isdisjoint(words) or "time" in title.lower()
    return (is_named or bool(time_unit(title).scale)) and not volt_unit(title).scale


def is_count(title: str) -> bool:
    """Of samples."""
    words = set(_words(title))
    return words <= _COUNT | {"id", "count", "counter"} and bool(words & _COUNT) or title == "#"


def is_unit(text: str) -> bool:
    """As in a second row of titles, or after a space."""
    word = text.lower()
    return word in VOLTS or word in SECONDS or bool(_BRACKETS.fullmatch(text)) or ":ss" in word


def mentions(line: str, units: Mapping[str, float]) -> bool:
    """A unit other than the plain one."""
    return any(units.get(word.lstrip("0123456789"), 1) != 1 for word in _words(line))


def volt_unit(title: str) -> Unit:
    # ngspice names a node's voltage v(out).
    return _unit(re.sub(r"^[vV]\((?![muμn]?[vV]\))\w+\)", "volts", title), VOLTS, "v")


def time_unit(title: str) -> Unit:
    found, words = _unit(title, SECONDS, "s"), set(_words(title))
    if found.scale or found.unclear:
        return found
    return Unit(unclear=len(words) > 1 and not words <= _TIME | _FILLERS)


def _unit(title: str, units: Mapping[str, float], kind: str) -> Unit:
    inside = [" ".join(_words(text)).removeprefix("in ") for text in _BRACKETS.findall(title)]
    words = _words(_BRACKETS.sub(" ", title))
    # A lone V or s may be the quantity's name, as in `V (mV)` and `v_mV`.
    scales = {units[text] for text in inside if text in units}
    scales = scales or {units[word] for word in words if units.get(word, 1) != 1}
    hinted = any(_HINT.search(w) or _HINTS[kind].search(w) for w in words if w not in units)
    hinted |= not {"m", "u"}.isdisjoint(words[1:])
    counted = _COUNTED.findall(_CHANNEL.sub("", title.lower()))
    has_factor = _FACTOR.search(title) or any(word in units for word in counted)
    if len(scales) > 1 or has_factor or (not scales and (inside or hinted)):
        return Unit(unclear=True)
    return Unit(scales.pop() if scales else 1.0 if any(word in units for word in words) else None)
