"""The logic that is placed in rows: NAND and NOR gates, and a flip-flop and a latch of them."""

from functools import partial
from typing import Literal

from biofe_layout.circuit.constraints import Gate
from biofe_layout.circuit.devices import fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch

DOWN, UP = fet("nfet", 0.84, 0.15), fet("pfet", 1.68, 0.15)
_FLIP_FLOP = Sketch(
    "Flip-flop",
    """
    .        again  .     .   .
    @ck      set    .     q   @q
    .        unset  .     qb  @qb
    @d       low    .     .   .
    """,
    inputs="d ck",
    outputs="q qb",
)
_LATCH = Sketch(
    "Latch",
    """
    @d   set    q   @q
    @en  .      .   .
    @db  unset  qb  .
    """,
    inputs="d en db",
    outputs="q",
)


def _gate(kind: Literal["nand", "nor"], count: int, strength: int) -> Circuit:
    inputs, title = "abc"[:count], "Inverter" if count == 1 else f"{kind.upper()} gate"
    outline = "inverter" if count == 1 else kind
    sketch = Sketch(title, outline=outline, inputs=" ".join(inputs), outputs="y")
    c = Circuit(f"{sketch.inputs} y vdd vss", sketch)
    down = DOWN.times(strength)
    up = UP.times(strength)
    for name, size, rail, in_series in (
        ("up", up, "vdd", kind == "nor"),
        ("down", down, "vss", kind == "nand"),
    ):
        stack = [rail, *(f"n{k}" for k in range(1, count)), "y"]
        for k, pin in enumerate(inputs):
            source, drain = stack[k : k + 2] if in_series else (rail, "y")
            c.add(f"{name}_{pin}", size, d=drain, g=pin, s=source, b=rail)
    c.gates.append(Gate(kind, tuple(inputs), "y", down, up, tuple(c.devices)))
    return c


def _add(kind: Literal["nand", "nor"], c: Circuit, output: str, *inputs: str) -> str:
    """Adds a gate that is named after its output, and returns that name."""
    pins = dict(zip("abc", inputs, strict=False))
    c.include(output, _gate(kind, len(inputs), 1), y=output, **pins)
    return output


nand, nor = partial(_add, "nand"), partial(_add, "nor")


def invert(c: Circuit, output: str, source: str, strength: int = 1) -> str:
    c.include(output, _gate("nand", 1, strength), a=source, y=output)
    return output


def flip_flop() -> Circuit:
    """It takes `d` as `ck` rises. With one clock phase, it has no race between two."""
    c = Circuit("d ck clearb q qb vdd vss", _FLIP_FLOP)
    nand(c, "low", "unset", "d", "clearb")
    nand(c, "again", "low", "set")
    nand(c, "set", "again", "ck", "clearb")
    nand(c, "unset", "set", "ck", "low")
    nand(c, "q", "set", "qb")
    nand(c, "qb", "q", "unset", "clearb")
    return c


def latch() -> Circuit:
    """`q` follows `d` while `en` is high."""
    c = Circuit("d db en q vdd vss", _LATCH)
    nand(c, "set", "d", "en")
    nand(c, "unset", "en", "db")
    nand(c, "q", "set", "qb")
    nand(c, "qb", "q", "unset")
    return c


def bus(stem: str, count: int) -> list[str]:
    return [f"{stem}{k}" for k in range(count)]


def listed(title: str, inputs: str, outputs: str, *lines: str, labelled: str = "") -> Circuit:
    """A circuit of logic whose sheet has these lines of gates, joined by labels to its pins."""
    sketch = Sketch(title, "\n".join(lines), inputs=inputs, outputs=outputs, labelled=labelled)
    return Circuit(f"{inputs} {outputs} vdd vss", sketch)
