"""The logic of a successive approximation. Everything moves as `clk` rises; decisions are made
while it is low."""

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.library.blocks.gates import bus, flip_flop, invert, listed, nand, nor

_SLICES_IN_A_ROW = 4


def _slice(is_first: bool) -> Circuit:
    """Its bit is high while it has the token, and stays so if `keep` pulses then."""
    c = listed(
        "One bit of the approximation",
        "before tick keep",
        "token tokenb bit bitb",
        "pass take held .   .",
        ".    .    free bit bitb",
    )
    c.pins.insert(3, "clearb")
    # A cleared flip-flop's inverse is the first token.
    q, qb = ("tokenb", "token") if is_first else ("token", "tokenb")
    c.include("pass", flip_flop(), d="before", ck="tick", q=q, qb=qb)
    nand(c, "take", "token", "keep")
    nand(c, "held", "take", "free")
    nand(c, "free", "held", "clearb")
    invert(c, "bitb", nand(c, "bit", "tokenb", "free"))
    return c


def _launcher(clocks: int) -> Circuit:
    """A rising edge of `go`, however short, makes `start` high for that many clock periods."""
    stages = bus("stage", clocks)
    c = listed("Start", "go ck resetb", "asked start startb", f"taken free ask {' '.join(stages)}")
    highs, lows = (["start" + b, *bus(f"late{b}", clocks)[1:]] for b in ("", "b"))
    invert(c, "free", nand(c, "taken", "resetb", lows[-1]))
    c.include("ask", flip_flop(), d="vdd", ck="go", clearb="free", q="asked", qb="askedb")
    for name, d, q, qb in zip(stages, ["asked", *highs], highs, lows, strict=False):
        c.include(name, flip_flop(), d=d, clearb="resetb", q=q, qb=qb)
    return c


def sequencer(bits: int, starting_clocks: int) -> Circuit:
    """After `go`, `clear` is high for `starting_clocks`, and the code is at mid-scale. Each clock
    period with `due` high then has a `strobe`, in which the comparator pulses `keep` or does not.
    Reset too leaves it at mid-scale."""
    ones, zeros, slices = bus("b", bits), bus("bb", bits), bus("slice", bits)[::-1]
    c = listed(
        "Successive approximation",
        "clk reset go due keep",
        f"strobe clear running done {' '.join(ones + zeros)}",
        "clkb ck resetb launch clear clearb",
        "armed idle waiting running strobeb strobe",
        "resting busy tick . . .",
        *(" ".join(slices[k : k + _SLICES_IN_A_ROW]) for k in range(0, bits, _SLICES_IN_A_ROW)),
        "last finish done",
        labelled="tick token* over* resetb startb clearb clkb asked",
    )
    invert(c, "ck", invert(c, "clkb", "clk"), 2)
    invert(c, "resetb", "reset", 2)
    c.include("launch", _launcher(starting_clocks))
    invert(c, "clearb", nand(c, "clear", "resetb", "startb"), 4)
    nand(c, "armed", "startb", "idle")
    nand(c, "idle", "armed", "resetb")
    invert(c, "running", nand(c, "waiting", "armed", "clearb", "overb"), 2)
    invert(c, "strobe", nand(c, "strobeb", "running", "due", "clkb"), 2)
    # The token moves only once `keep` has fallen, however slow the comparator is.
    invert(c, "tick", invert(c, "busy", nor(c, "resting", "strobe", "keep")), 4)
    for k in reversed(range(bits)):
        before = "vdd" if k == bits - 1 else f"token{k + 1}"
        nets = {"token": f"token{k}", "tokenb": f"tokenb{k}", "bit": ones[k], "bitb": zeros[k]}
        c.include(f"slice{k}", _slice(k == bits - 1), before=before, **nets)
    nand(c, "last", "tokenb0", "overb")
    c.include("finish", flip_flop(), d="last", ck="tick", q="over", qb="overb")
    nor(c, "done", "overb", "asked")
    return c
