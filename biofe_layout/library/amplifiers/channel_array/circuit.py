"""The array's netlist and floorplan."""

import math
from dataclasses import replace
from typing import Annotated

from biofe_layout import (
    Circuit,
    Floorplan,
    Limits,
    Mim,
    Side,
    Sketch,
    between,
    described,
    downwards,
    outwards,
)

from ..channel import FLOORPLAN, bias, stages
from ..channel.circuit import channel
from ..channel.parameters import Channel
from ..channel.sizing import Sizes
from . import leads, protection
from .multiplexer import bits, multiplexer

# In bias fingers: 1.2 uA on each side, which is what 1 Mohm takes at the top of the swing.
PAD_TAIL, PAD_SINK, _PAD_MILLER = 4, 96, Mim.of(5e-12, 6)
# The fewest channels that lie in two rows, and the tracks that the wires common to all take.
_TWO_ROWS, _SHARED_TRACKS = 4, 4
# The aspect of the blocks beside one row, and beside two.
_SLIM = 0.25, 0.12
# In tracks. With two rows, all the wires between them turn to those blocks here.
_JUNCTION = 55
_CELL = Sketch(
    "One channel of the array",
    """
    @inp  esd  .       amplifier  @outp
    .     .    senses  .          .
    """,
    inputs="inp inn reset",
    labelled=leads.SHARED,
)


class ChannelArray(Channel):
    channels: Annotated[int, Limits(1, 16, whole=True)] = described(8, "each with two inputs")
    esd: bool = described(True, "diodes on every pin, and a clamp across the supply")
    pad_drive: bool = described(True, "a buffer for 50 pF and 1 Mohm, after the multiplexer")

    @property
    def inputs(self) -> list[tuple[str, str]]:
        return [(f"in{k}p", f"in{k}n") for k in range(self.channels)]

    @property
    def selects(self) -> list[str]:
        return [f"sel{k}" for k in range(bits(self.channels))]

    @property
    def is_direct(self) -> bool:
        """Whether nothing lies between its one channel and the pins."""
        return not (self.selects or self.pad_drive)


def _cell(s: Sizes, has_esd: bool) -> Circuit:
    c = Circuit(f"inp inn outp outn reset {leads.SHARED} vbn vbp vdd vss", _CELL)
    stem = "safe" if has_esd else "in"
    if has_esd:
        c.include("esd", protection.inputs(), **between("in", stem))
    c.include("amplifier", channel(s, has_bias=False), **between(stem, "out"))
    c.include("senses", leads.senses(), inp=f"{stem}p", inn=f"{stem}n")
    return c


def _output(p: ChannelArray, signals: list[str]) -> Circuit:
    """`signals` are the stems of the channels' outputs."""
    given = " ".join([*(stem + side for stem in signals for side in "pn"), *p.selects])
    sketch = Sketch("Multiplexer and pad buffers", "mux pads @outp", inputs=given)
    c = Circuit(f"{given} outp outn{' vbn' * p.pad_drive} vdd vss", sketch)
    chosen = signals[0] if not p.selects else "chosen" if p.pad_drive else "out"
    if p.selects:
        c.include("mux", multiplexer(signals), outp=f"{chosen}p", outn=f"{chosen}n")
    if p.pad_drive:
        followers = stages.followers(PAD_TAIL, PAD_SINK, _PAD_MILLER)
        c.include("pads", followers, **between(chosen, "out"))
    for pin in ("outp", "outn", *p.selects) * p.esd:
        c.include(f"esd_{pin}", protection.diodes(), pin=pin)
    return c


def _shared(p: ChannelArray, s: Sizes) -> Circuit:
    sketch = Sketch(
        "What the channels share",
        "bias  levels  right_leg  loose  power_on  clamp",
        inputs="reset",
        outputs="rld lead_off clear",
        labelled=f"{leads.SHARED} held off",
    )
    protected = ["outp", "outn"] * (p.esd and p.is_direct)
    own = f"reset rld lead_off clear {leads.SHARED} vbn vbp vdd vss"
    c = Circuit(" ".join([own, *protected]), sketch)
    c.include("bias", bias.bias(s.r_bias))
    c.include("levels", leads.levels())
    c.include("right_leg", leads.right_leg(2 * p.channels))
    c.include("loose", leads.lead_off())
    c.include("power_on", protection.power_on())
    if p.esd:
        c.include("clamp", protection.clamp())
        for pin in (*protected, "rld", "lead_off", "reset"):
            c.include(f"esd_{pin}", protection.diodes(), pin=pin)
    return c


def array(p: ChannelArray, s: Sizes) -> Circuit:
    inputs = [pin for pins in p.inputs for pin in pins]
    sketch = Sketch(
        f"{p.channels} channels" if p.selects else "One channel, with what a body needs",
        "\n".join(f"@in{k}p ch{k}" + " . output @outp" * (k == 0) for k in range(p.channels))
        + "\n. shared",
        inputs=" ".join([*inputs, *p.selects, "reset"]),
        outputs="outp outn rld lead_off",
        labelled=f"{leads.SHARED} clear signal*",
    )
    pins = *inputs, "outp", "outn", *p.selects, "rld", "lead_off", "vdd", "vss", "reset"
    c, cell = Circuit(" ".join(pins), sketch), _cell(s, p.esd)
    signals = ["out"] if p.is_direct else [f"signal{k}" for k in range(p.channels)]
    for k, stem in enumerate(signals):
        c.include(f"ch{k}", cell, **between(f"in{k}", stem), reset="clear")
    if not p.is_direct:
        c.include("output", _output(p, signals))
    c.include("shared", _shared(p, s))
    return c


def floorplan(p: ChannelArray) -> Floorplan:
    """The inputs go straight to the lower edge, or from a second row to the upper one. All other
    wires run between the rows to what is shared, so none of them passes an input."""
    rows = 1 if p.channels < _TWO_ROWS else 2
    lower = math.ceil(p.channels / rows)
    headroom = math.ceil((p.channels + _SHARED_TRACKS) / rows)
    cell = replace(FLOORPLAN, pins={"inp": "bottom", "outp": "top"}, ring=False, headroom=headroom)
    macros = {f"ch{k}": replace(cell, upside_down=k >= lower) for k in range(p.channels)}
    names, outer = list(macros), ("outp", "outn", *p.selects, "rld", "lead_off", "reset")
    lines = (outwards(*line) for line in (names[lower:], names[:lower]) if line)
    edges: dict[str, Side] = dict.fromkeys(outer, "right")
    for k, pins in enumerate(p.inputs):
        edges |= dict.fromkeys(pins, "bottom" if k < lower else "top")
    # Both have their ports towards the wires between the rows.
    beside = Floorplan(aspect=_SLIM[rows - 1], tries=4, headroom=(headroom, _JUNCTION)[rows - 1])
    macros["shared"], side = beside, ["shared"]
    if not p.is_direct:
        inner: dict[str, Side] = {f"signal{k}p": "top" for k in range(p.channels)}
        macros["output"] = replace(beside, pins=inner, upside_down=rows == 2)
        side.insert(0, "output")
    band = outwards(downwards(*lines), *([downwards(*side)] if rows == 2 else side))
    return Floorplan(band=band, pins=edges, ring=True, macros=macros)
