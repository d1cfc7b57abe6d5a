"""A tree of CMOS switches. It needs no decoder, and no code leaves its outputs floating."""

from collections.abc import Sequence

from biofe_layout import Circuit, Sketch, fet, part

_NMOS, _PMOS = fet("nfet_lvt", 2, 0.5), fet("pfet_lvt", 2, 0.35)
_SWITCH = Sketch(
    "Switches",
    """
    .     nmos:h   .
    @inp  .        @outp
    .     pmos:hy  .
    """,
    mirror="y",
)


def bits(count: int) -> int:
    return (count - 1).bit_length()


def _switches() -> Circuit:
    c = Circuit("inp inn outp outn on off vdd vss", _SWITCH)
    c.matched("nmos", _NMOS, d="outp outn", g="on", s="inp inn", b="vss")
    c.matched("pmos", _PMOS, d="outp outn", g="off", s="inp inn", b="vdd")
    return c


def multiplexer(stems: Sequence[str]) -> Circuit:
    """From each stem's `p` and `n` to `outp` and `outn`. `sel0` is the least significant bit."""
    selects = [f"sel{k}" for k in range(bits(len(stems)))]
    inputs = " ".join(stem + side for stem in stems for side in "pn")
    sketch = Sketch("Multiplexer", inputs=f"{inputs} {' '.join(selects)}", labelled="sel* not*")
    c, level = Circuit(f"{sketch.inputs} outp outn vdd vss", sketch), list(stems)
    for k, select in enumerate(selects):
        c.include(f"invert{k}", part("inverter"), a=select, y=f"not{k}")
        joined = []
        for first in range(0, len(level), 2):
            two = level[first : first + 2]
            to = two[0] if len(two) == 1 else "out" if len(level) == 2 else f"level{k}_{first // 2}"
            for bit, stem in enumerate(two if len(two) == 2 else ()):
                on, off = (select, f"not{k}")[:: 1 if bit else -1]
                ends = {"inp": f"{stem}p", "inn": f"{stem}n", "outp": f"{to}p", "outn": f"{to}n"}
                c.include(f"switch{k}_{first + bit}", _switches(), on=on, off=off, **ends)
            joined.append(to)
        level = joined
    return c
