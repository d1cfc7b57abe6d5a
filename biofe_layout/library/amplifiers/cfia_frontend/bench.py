"""How the front end is driven, and the part of it that the solver takes."""

import math
import re
from collections.abc import Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from biofe_layout.analysis.figures.bench import Bench, pulse
from biofe_layout.analysis.figures.probes import Probes
from biofe_layout.analysis.solver.network import Network, tied
from biofe_layout.library.amplifiers import cfia
from biofe_layout.library.amplifiers.cfia.gain_divider import CODE_PINS
from biofe_layout.library.amplifiers.cfia.parameters import SUPPLY, UNITY_GAIN
from biofe_layout.library.converters.trials import pulses, stepped

from .circuit import FIELDS
from .parameters import Frontend

_BIT_SECONDS = 2e-6
WORD_SECONDS = (len(FIELDS) + 2) * _BIT_SECONDS
WRITTEN_AT = cfia.RESET_SECONDS + 10e-6
_AT_REST = re.compile(
    r"(logic|dac_drive|sense_compare|adc(?!_core_level))_.*"
    r"|(code|pace|d)\d+|strobe|keep|drop|sdo|eoc|ready"
)
_LEG = re.compile(r"dac_([pn])_([bt])(\d+)")


def writing(*words: int) -> dict[str, Any]:
    """The drives of the SPI pins, from just after reset."""
    starts = [WRITTEN_AT + k * WORD_SECONDS for k in range(len(words))]
    slots = [start + (k + 0.5) * _BIT_SECONDS for start in starts for k in range(len(FIELDS))]
    bits = [SUPPLY * (word >> k & 1) for word in words for k in reversed(range(len(FIELDS)))]
    edges = [start + end for start in starts for end in (0, WORD_SECONDS - _BIT_SECONDS)]
    return {
        "csb": stepped(edges, [SUPPLY, *[0.0, SUPPLY] * len(words)]),
        "sdi": stepped([slot - _BIT_SECONDS / 4 for slot in slots], [0.0, *bits]),
        "sck": pulses(slots, _BIT_SECONDS / 2),
    }


def _gain_bits(bench: Bench) -> Mapping[str, float]:
    """As the bench's SPI pins leave them."""
    clock, data = bench.drive["sck"], bench.drive["sdi"]
    rises = [b[0] for a, b in pairwise(clock) if b[1] > a[1]] if isinstance(clock, list) else []
    levels = [float(np.interp(time, *np.transpose(data))) for time in rises[::-1]]
    return dict(zip(CODE_PINS, [*levels, *[0.0] * len(CODE_PINS)], strict=False))


def _analog(network: Network) -> Network:
    """With the DAC at mid-scale and Cv off, and without the logic and the idle converters."""
    nodes = network.nodes
    gone = set(filter(_AT_REST.fullmatch, nodes))
    ties = dict.fromkeys([*gone, "fast"], "vss") | {"fastb": "vdd"}
    legs = [(m[0], m[1], m[2], int(m[3])) for m in map(_LEG.fullmatch, nodes) if m]
    segments, binary = (sum(leg[1:3] == ("p", kind) for leg in legs) for kind in "tb")
    for net, side, kind, k in legs:
        is_high = 2 * k < segments if kind == "t" else not segments and k == binary - 1
        ties[net] = "vdd" if is_high == (side == "p") else "vss"
    kept = replace(
        network,
        pins=tuple(pin for pin in network.pins if pin not in gone),
        transistors=tuple(t for t in network.transistors if gone.isdisjoint(t.nodes)),
        mims=tuple(c for c in network.mims if gone.isdisjoint(c.nodes)),
    )
    return tied(kept, ties)


def _inside(name: str) -> str:
    return f"amp_{name}"


PROBES = Probes(
    loops=tuple(replace(loop, pair=_inside(loop.pair)) for loop in cfia.PROBES.loops),
    saturated=(
        *map(_inside, cfia.PROBES.saturated),
        *(f"smooth_buffer_{name}" for name in ("n_in", "p_in", "top_b", "pcas_b", "ncas_b")),
    ),
    class_ab=tuple(map(_inside, cfia.PROBES.class_ab)),
    logic=(*map(_inside, cfia.PROBES.logic), "logic", "adc_sar"),
    feedback=("gainedp", "gainedn", "fbp", "fbn"),
    analog=_analog,
    held=_gain_bits,
)


def bandwidth_at(p: Frontend, code: int) -> float:
    return 1 / math.hypot(1 / p.bandwidth, cfia.gain_at(code) / UNITY_GAIN)


def bench(p: Frontend, code: int) -> Bench:
    """Reset leaves the first code, so that needs no SPI."""
    alone, idle = cfia.bench(p, code), {"csb": SUPPLY, "sdi": 0.0, "sck": 0.0}
    drive = {"clk": alone.drive["clk"], "reset": pulse(SUPPLY, cfia.RESET_SECONDS)}
    drive |= {"cal": 0.0, "convert": 0.0, **(writing(code) if code else idle)}
    return replace(
        alone,
        drive=drive,
        f_test=p.f_chop / math.ceil(4 * p.f_chop / bandwidth_at(p, code)),
        settle=round(alone.settle + 0.8 / p.bandwidth, 4),
        probes=PROBES,
    )
