"""A beta multiplier, and the fingers that copy its current. Each carries about 12 nA."""

from biofe_layout import Circuit, Fet, Matching, Resistor, Sketch, at_current, fet

N, P = fet("nfet", 1, 8), fet("pfet", 3, 3)
TRICKLE = fet("pfet_hvt", 1, 20)
"""On `vbp` it passes 0.36 nA, within a sixth over the corners."""
NMOS, PMOS = {"s": "vss", "b": "vss"}, {"s": "vdd", "b": "vdd"}
FINGER_CURRENT, FINGERS, START_UP_CURRENT = 12.5e-9, 4, 21e-9
STRIP = 0.69
"""Of the resistors that set a current or a drop. The foundry's two libraries differ by 9 % on it,
and by 29 % on the narrowest."""
_RATIO, _LONG_PMOS = 4, fet("pfet", 0.42, 20)
# The wide device's drain stands far above the narrow one's, which adds to the ratio.
_DRAIN_GAIN = 1.05
_SKETCH = Sketch(
    "Bias: beta multiplier and start-up",
    """
    .       .        .     .      .     .        raise_0
    .       .        .     .      .     .        raise_1
    .       .        .     .      .     .        raise_2
    .       copy:x   .     diode  .     .        raise_3
    @vbn:x  .        .     .      @vbp  .        raise_4
    .       narrow:x .     wide   .     kick:x   release
    .       .        .     set    .     .        .
    """,
    inputs="",
    outputs="vbn vbp",
)


def in_series(c: Circuit, name: str, size: Fet, count: int, d: str, g: str) -> None:
    """A transistor from its rail to `d`, longer than the models allow."""
    rail = "vdd" if size.polarity == "p" else "vss"
    nets = [rail, *(f"{name}{k}" for k in range(1, count)), d]
    for k in range(count):
        c.add(f"{name}_{k}", size, d=nets[k + 1], g=g, s=nets[k], b=rail)


def resistor_for(finger: float) -> Resistor:
    """The resistor lifts the wide device's source, so its body effect takes part of the drop."""
    narrow, wide = at_current(N, finger), at_current(N.times(_RATIO), finger)
    volts = _DRAIN_GAIN * (narrow.vgs - wide.vgs) / (1 + wide.gmb / wide.gm)
    return Resistor.of(volts / (2 * finger), STRIP)


def bias(resistor: Resistor) -> Circuit:
    c = Circuit("vbn vbp vdd vss", _SKETCH)
    c.add("narrow", N.times(2), d="vbn", g="vbn", **NMOS)
    c.add("wide", N.times(2 * _RATIO), d="vbp", g="vbn", s="source", b="vss")
    c.add("set", resistor, a="source", b="vss", sub="vss")
    c.add("copy", P.times(2), d="vbn", g="vbp", **PMOS)
    c.add("diode", P.times(2), d="vbp", g="vbp", **PMOS)
    # With no current in the multiplier, `start` rises and pulls vbp down.
    in_series(c, "raise", _LONG_PMOS, 5, d="start", g="vbn")
    c.add("release", N.times(6), d="start", g="vbn", **NMOS)
    c.add("kick", fet("nfet", 0.42, 8), d="vbp", g="start", **NMOS)
    # Magic would give a grounded dummy the junction area of the whole ground net.
    c.match("narrow", "wide", matching=Matching("any"))
    c.match("copy", "diode", matching=Matching("any", dummies=1))
    return c
