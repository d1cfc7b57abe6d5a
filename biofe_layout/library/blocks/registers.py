"""A register that is written over SPI, a thermometer decoder, and a pacing counter."""

from collections.abc import Sequence

from biofe_layout.circuit.netlist import Circuit
from biofe_layout.library.blocks.gates import bus, flip_flop, invert, latch, listed, nand, nor

PACES = (8, 16, 32, 64)
_IN_A_ROW = 4


def spi_register(fields: Sequence[str]) -> Circuit:
    """Mode 0, the last of `fields` first. They change as `csb` rises, and reset clears them.
    `sdo` gives the word that was there before."""
    count = len(fields)
    stages, holds = bus("shift", count), bus("hold", count)
    c = listed(
        "SPI register",
        "sck sdi csb reset",
        f"sdo {' '.join(fields)}",
        "selected idle tick resetb shut open",
        *(
            " ".join(names[k : k + _IN_A_ROW])
            for k in range(0, count, _IN_A_ROW)
            for names in (stages, holds)
        ),
        "late lateb sdo",
        labelled="tick open idle q*",
    )
    invert(c, "tick", nand(c, "idle", "sck", invert(c, "selected", "csb")), 4)
    invert(c, "resetb", "reset", 2)
    invert(c, "open", nor(c, "shut", "csb", "reset"), 2)
    for k, field in enumerate(fields):
        q, qb, d = f"q{k}", f"qb{k}", f"q{k - 1}" if k else "sdi"
        c.include(stages[k], flip_flop(), d=d, ck="tick", clearb="resetb", q=q, qb=qb)
        c.include(holds[k], latch(), d=q, db=qb, en="open", q=field)
    c.include("late", latch(), d=q, db=qb, en="idle", q="leaving")
    invert(c, "sdo", invert(c, "lateb", "leaving"), 2)
    return c


def thermometer(c: Circuit, bits: Sequence[str], stem: str) -> tuple[list[str], bool]:
    """Nets of which as many are active as `bits` count, and whether active is low. Each rank of
    gates inverts."""
    lines, is_low = list(bits[:1]), False
    for rank, bit in enumerate(bits[1:], 1):
        names = iter(bus(f"{stem}{rank}_", 2 * len(lines) + 1))
        top = invert(c, f"{stem}{rank}", bit) if is_low else bit
        either, both = (nand, nor) if is_low else (nor, nand)
        lines = [
            *[either(c, next(names), top, line) for line in lines],
            invert(c, next(names), top),
            *[both(c, next(names), top, line) for line in lines],
        ]
        is_low = not is_low
    return lines, is_low


def pacer() -> Circuit:
    """While `running`, `due` is high in one clock period of as many as `pace` picks from PACES."""
    stages = bus("half", 6)
    c = listed(
        "Calibration's pace",
        "clk running pace0 pace1",
        "due",
        "clkb    ck        .      .      .",
        ".       half0     half1  half2  low",
        ".       half3     half4  half5  .",
        "over1_0 wanting3  .      .      .",
        "over1_1 wanting4  full   high   due",
        "over1_2 wanting5  .      .      .",
        labelled="q*",
    )
    invert(c, "ck", invert(c, "clkb", "clk"))
    for k, name in enumerate(stages):
        ck = f"qb{k - 1}" if k else "ck"
        c.include(name, flip_flop(), d=f"qb{k}", ck=ck, clearb="running", q=f"q{k}", qb=f"qb{k}")
    ignored, _ = thermometer(c, ["pace0", "pace1"], "over")
    wanting = [nor(c, f"wanting{k}", f"q{k}", line) for k, line in enumerate(ignored, 3)]
    nand(c, "low", "q0", "q1", "q2")
    invert(c, "high", nor(c, "full", *wanting))
    nor(c, "due", "low", "high")
    return c
