"""A differential SAR ADC. It samples on the bottom plates of two split capacitor arrays."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from biofe_layout.analysis.figures import ladder_linearity
from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.models.conditions import TYPICAL
from biofe_layout.circuit.constraints import Matching
from biofe_layout.circuit.devices import Mim, fet
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.circuit.sketch import Sketch
from biofe_layout.layout.place.floorplan import Floorplan, Side, downwards, outwards
from biofe_layout.library.blocks import bias, sar, strongarm
from biofe_layout.library.blocks.gates import bus, invert, listed
from biofe_layout.library.converters import comparator, trials
from biofe_layout.library.converters.trials import SAMPLING_CLOCKS, SUPPLY
from biofe_layout.library.freedom import AREA_OR_NOISE, Freedom
from biofe_layout.library.generator import Design, Generator, PinUse
from biofe_layout.library.parameters import Limits, Parameters, described
from biofe_layout.process.devices import MIM

# Behind the bridge. With so few, 6 % of error in its size is one LSB.
FINE_BITS = 4
# What the wiring puts on the fine array's top plate, and the junction of its switch.
_FINE_WIRING, _FINE_SWITCH = 34e-15, 1e-15
_DIVIDER_OHMS, _DRAWS = 2e6, 1000
DIVIDER_CURRENT = SUPPLY / (2 * _DIVIDER_OHMS)
_N_SWITCH, _P_SWITCH = fet("nfet_lvt", 1, 0.35), fet("pfet_lvt", 1, 0.35)
_IN_A_ROW = 7
_BUFFERS = {"b": "up", "bb": "down"}
# The comparator's kick flows through the bits' drivers, whose resistance differs between the sides
# with the code. A slow decision, of many of their time constants, is insensitive to that.
_SLOW_TAIL = fet("nfet", 0.5, 10)
# So is a large capacitor whose way to either rail is short. From this many units on, each has
# drivers of its own, and a wider PMOS in its switch.
_BUFFERED_UNITS, _PMOS_SHORTFALL = 32, 3


class Adc(Parameters):
    bits: Annotated[int, Limits(8, 12, whole=True)] = described(12, "in all")
    unit: Annotated[float, Limits(25e-15, 200e-15, "F")] = described(
        36e-15, "one plate; more matches better, and loads the source more"
    )


@dataclass(frozen=True)
class Sizes:
    bits: int
    unit: Mim
    bridge: Mim
    pad: Mim
    """It halves the swing of the fine top plate, which would otherwise pass the rails."""

    @property
    def counts(self) -> dict[str, int]:
        """Units of each bit's capacitor. Both arrays have one more, which no bit moves."""
        bits = {str(k): 2 ** (k - FINE_BITS * (k >= FINE_BITS)) for k in range(self.bits)}
        return {"fine": 1, **bits, "end": 1}

    @property
    def strengths(self) -> dict[int, int]:
        """Of the drivers of those bits that have their own."""
        units = {k: self.counts[str(k)] for k in range(self.bits)}
        return {k: 2 * n // _BUFFERED_UNITS for k, n in units.items() if n >= _BUFFERED_UNITS}


def size(p: Adc) -> Sizes:
    unit, steps = Mim.of(p.unit, 1), 2**FINE_BITS
    pad = Mim.of(steps * p.unit)
    behind = steps * unit.capacitance + pad.capacitance + _FINE_WIRING + _FINE_SWITCH
    return Sizes(p.bits, unit, Mim.of(behind / (steps - 1), 1), pad)


def _is_fine(name: str) -> bool:
    return name == "fine" or name.isdigit() and int(name) < FINE_BITS


def _switch(units: int) -> Circuit:
    """A bottom plate, from the input while sampling and from its bit afterwards."""
    sketch = Sketch(
        "Bottom plates' switches",
        "@inp take_n:h .\n. take_p:h @outp\n@bitp hold_n:h .\n. hold_p:h .",
        mirror="y",
        inputs="inp inn bitp bitn",
    )
    c = Circuit("inp inn bitp bitn outp outn take hold vdd vss", sketch)
    fingers = math.ceil(units / 64)
    for name, source, on, off in (("take", "in", "take", "hold"), ("hold", "bit", "hold", "take")):
        ends = {"d": "outp outn", "s": f"{source}p {source}n"}
        weak = _PMOS_SHORTFALL if name == "hold" and units >= _BUFFERED_UNITS else 1
        c.matched(f"{name}_n", _N_SWITCH.times(fingers), None, "", g=on, b="vss", **ends)
        c.matched(f"{name}_p", _P_SWITCH.times(fingers * weak), None, "", g=off, b="vdd", **ends)
    return c


def _core(s: Sizes) -> Circuit:
    """`keep` pulses if the sample is above the code."""
    lines = " ".join([*bus("b", s.bits), *bus("bb", s.bits), "zero one"])
    coarse = [name for name in s.counts if not _is_fine(name)]
    fine = [name for name in s.counts if _is_fine(name)]
    grid = [
        " ".join(["short_fine", "pad", *(f"c{n}" for n in fine), "bridge:h", "short"]),
        " ".join(f"c{n}" for n in coarse),
    ]
    sketch = Sketch(
        "Capacitor arrays and comparator",
        "\n".join(grid),
        mirror="y",
        inputs=f"inp inn strobe short take hold {lines}",
        outputs="keep drop",
        labelled="plate* level",
    )
    c = Circuit(f"{sketch.inputs} keep drop vdd vss", sketch)
    arrays: dict[str, list[str]] = {"fine": [], "top": []}
    for name, count in s.counts.items():
        bitp, bitn = (f"b{name}", f"bb{name}") if name.isdigit() else ("zero", "one")
        if _is_fine(name):
            top, bottom = "fine", f"{bitp} {bitn}"
        else:
            top, bottom = "top", f"plate{name}p plate{name}n"
            nets = dict(zip(("outp", "outn"), bottom.split(), strict=True))
            c.include(f"switch{name}", _switch(count), bitp=bitp, bitn=bitn, **nets)
        ends = {"top": f"{top}p {top}n", "bottom": bottom}
        arrays[top] += c.matched(f"c{name}", s.unit.times(count), None, top, **ends)
        c.noisy |= {bitp, bitn, *bottom.split()}
    for members in arrays.values():
        for side in (members[::2], members[1::2]):
            c.match(*side, matching=Matching(dummy_ring="units"))
    # Its bottom plate has the larger stray, which on the coarse side changes no ratio.
    c.matched("bridge", s.bridge, None, "bridge", top="finep finen", bottom="topp topn")
    c.matched("pad", s.pad, None, "pad", top="finep finen", bottom="vss")
    level = {"g": "short", "s": "level", "b": "vss"}
    c.matched("short", _N_SWITCH.times(2), None, "shorts", d="topp topn", **level)
    c.matched("short_fine", fet("nfet_lvt", 0.5, 0.35), None, "shorts", d="finep finen", **level)
    half = bias.poly_resistor(_DIVIDER_OHMS, 100_000)
    c.add("upper", half, a="vdd", b="level", sub="vss")
    c.add("lower", half, a="level", b="vss", sub="vss")
    c.include(
        "compare",
        strongarm.comparator(tail=_SLOW_TAIL),
        inp="topn",
        inn="topp",
        high="keep",
        low="drop",
    )
    c.sensitive |= {"finep", "finen"}
    return c


def _outputs(s: Sizes) -> Circuit:
    """The top plates are let go before the bottom ones, so what their switches inject is fixed."""
    bits, buffered = s.bits, [f"{way}{k}" for k in s.strengths for way in ("up", "down")]
    code, inverse = bus("d", bits), bus("bb", bits)
    c = listed(
        "Sampling phases and output drivers",
        " ".join(["clear done", *inverse, *(f"b{k}" for k in s.strengths)]),
        f"short take hold zero one ready {' '.join(code + buffered)}",
        "early short late later hold take",
        "zero one busy ready",
        *(" ".join(code[k : k + _IN_A_ROW]) for k in range(0, bits, _IN_A_ROW)),
        *[" ".join(buffered)] * bool(buffered),
    )
    invert(c, "short", invert(c, "early", "clear"), 2)
    invert(c, "later", invert(c, "late", "short"))
    invert(c, "take", invert(c, "hold", "later", 2), 2)
    invert(c, "one", invert(c, "zero", "vdd"))
    invert(c, "ready", invert(c, "busy", "done"), 2)
    for pin, source in zip(code, inverse, strict=True):
        invert(c, pin, source, 2)
    for k, strength in s.strengths.items():
        invert(c, f"up{k}", f"bb{k}", strength)
        invert(c, f"down{k}", f"b{k}", strength)
    return c


def circuit(s: Sizes) -> Circuit:
    inputs, outputs = "inp inn clk reset convert", f"ready {' '.join(bus('d', s.bits))}"
    sketch = Sketch("SAR ADC", "sar drive core", inputs=inputs, outputs=outputs, labelled="*")
    c = Circuit(f"{inputs} {outputs} vdd vss", sketch)
    buffered = {f"{bit}{k}": f"{way}{k}" for k in s.strengths for bit, way in _BUFFERS.items()}
    c.include("core", _core(s), **buffered)
    c.include("sar", sar.sequencer(s.bits, SAMPLING_CLOCKS), go="convert", due="vdd")
    c.include("drive", _outputs(s))
    return c


def floorplan(s: Sizes) -> Floorplan:
    switches = [f"switch{name}" for name in s.counts if not _is_fine(name)]
    inner = downwards(
        comparator.arrangement("compare."), outwards(downwards("shorts", "bridge"), "pad"), "fine"
    )
    controls: dict[str, Side] = dict.fromkeys(("strobe", "short", "take", "hold", "keep"), "bottom")
    core = Floorplan(
        downwards(outwards(inner, "top"), outwards(*switches)),
        pins={"inp": "left", **controls},
        aspect=2,
        aisle=3,
    )
    pins: dict[str, Side] = dict.fromkeys(("clk", "reset", "convert", "ready"), "bottom")
    # The inputs leave at the sides, clear of the logic, so that their wires are mirror images.
    pins |= {"inp": "left", "inn": "right"}
    pins |= dict.fromkeys(bus("d", s.bits), "bottom")
    band = downwards("core", "gates")
    return Floorplan(band=band, pins=pins, pin_pitch=8, ring=True, macros={"core": core})


def _weights(s: Sizes, physical: Physical, side: str) -> np.ndarray:
    """What a volt on each bit, and its inverse on the other side, does to one side's top plate.
    Rows are draws, the first nominal."""
    random, active = np.random.default_rng(ord(side)), np.arange(_DRAWS + 1) > 0
    top, fine, sign = f"core_top{side}", f"core_fine{side}", 1 if side == "p" else -1

    def drawn(farads: float) -> np.ndarray:
        return farads * (1 + active * random.normal(0, MIM.sigma(farads), active.size))

    plates = {name: drawn(count * s.unit.capacitance) for name, count in s.counts.items()}
    link = drawn(s.bridge.capacitance) + physical.between(top, fine)
    stray = (
        physical.total(fine) - physical.between(top, fine) if physical.coupling else _FINE_WIRING
    )
    fixed = stray + _FINE_SWITCH + drawn(s.pad.capacitance)
    passed = link / (link + fixed + sum(c for n, c in plates.items() if _is_fine(n)))
    weights = []
    for k in range(s.bits):
        moves = {f"{stem}{k}": 1 for stem in ("b", "up")} | {f"core_plate{k}p": 1}
        moves |= {f"{stem}{k}": -1 for stem in ("bb", "down")} | {f"core_plate{k}n": -1}
        wires = [
            sum(way * physical.between(to, net) for net, way in moves.items()) for to in (top, fine)
        ]
        own = plates[str(k)] * (passed if k < FINE_BITS else 1)
        weights.append(own + sign * (wires[0] + passed * wires[1]))
    return np.column_stack(weights)


def figures(s: Sizes, physical: Physical) -> Figures:
    weights = sum(_weights(s, physical, side) for side in "pn")
    inl, dnl, _ = ladder_linearity.linearity(np.asarray(weights), np.empty((_DRAWS + 1, 0)))
    sampling = 2 ** (s.bits - FINE_BITS) * s.unit.capacitance
    decision = comparator.figures(strongarm.PAIR, Physical(), _SLOW_TAIL)
    return {
        "lsb_v": 2 * SUPPLY / 2**s.bits,
        "input_capacitance_f": sampling,
        "clocks_per_conversion": SAMPLING_CLOCKS + s.bits + 1,
        **ladder_linearity.summary(inl, dnl),
        "linearity_yield": float((np.maximum(inl, dnl)[1:] < 1).mean()),
        "offset_sigma_v": decision["offset_sigma_v"],
        "noise_rms_v": math.sqrt(decision["noise_rms_v"] ** 2 + 2 * TYPICAL.kt / sampling),
    }


def design(p: Adc) -> Design:
    s = size(p)
    return Design(circuit(s), floorplan(s), lambda physical: figures(s, physical))


PINS = {
    "convert": PinUse("digital", "A rising edge starts a conversion, at the next rise of clk"),
    "ready": PinUse("output", "Falls as convert rises, and rises when the code is valid"),
    r"d\d+": PinUse("output", "A bit of the code, d0 the least. Mid-scale is zero"),
}
_PINS = PINS | {
    "in[pn]": PinUse("analog", "Input, about half the supply of 1.8 V, which is the reference"),
    "clk": PinUse("digital", "10 to 150 kHz"),
    "reset": PinUse("digital", "High after power-up; then low"),
}
GENERATOR = Generator(
    "adc",
    "Differential SAR ADC",
    Adc,
    design,
    _PINS,
    trial=trials.of_adc,
    freedom=Freedom(("unit",), AREA_OR_NOISE),
)
