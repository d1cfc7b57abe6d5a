"""How a circuit is arranged on its schematic sheet. Like a floorplan, it connects nothing."""

from dataclasses import dataclass
from typing import Literal

Outline = Literal["box", "amplifier", "chopper", "inverter", "nor", "nand"]


@dataclass(frozen=True)
class Sketch:
    """`grid` has a word for each cell: a device, a block, `@pin`, or `.` for nothing.

    After a colon, `h` lays a device on its side, and `x` and `y` flip it. A name that the circuit
    lacks is skipped, and what the grid leaves out is arranged below it. A pin that is left out is
    joined by labels.
    """

    title: str = ""
    grid: str = ""
    mirror: Literal["", "x", "y"] = ""
    """The grid is the left or the upper half, and names pairs without their `_p`. What follows `|`
    in a line, or a line of `---`, lies on the axis."""
    outline: Outline = "box"
    """Of its symbol."""
    inputs: str = "inp inn"
    outputs: str = "outp outn"
    wired: str = ""
    """Pins under the symbol that are joined by wires. The others there get labels."""
    labelled: str = ""
    """Nets on this sheet that are joined by labels. A `*` stands for any text."""
