"""One to sixteen channels, with all that they need to be put on a body and read from a pad.

It is written with the package's public names alone.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from biofe_layout import Bench, Design, Generator, Loop, PinUse, Setting

from .. import channel
from ..channel import bias
from ..channel.sizing import Sizes
from . import leads, protection
from .circuit import PAD_SINK, PAD_TAIL, ChannelArray, array, floorplan

_OF_A_CHANNEL = channel.probes("ch*_amplifier_")
# The channels are one cell, so the loops of the first stand for all.
_LOOPS = *channel.probes("ch0_amplifier_").loops, Loop("pad follower", "output_pads_minus")
PROBES = replace(_OF_A_CHANNEL, loops=_LOOPS, saturated=(*_OF_A_CHANNEL.saturated, "output_pads"))


def bench(p: ChannelArray, chosen: int = 0) -> Bench:
    one, others = channel.bench(p), p.inputs
    selects = {pin: p.supply * (chosen >> k & 1) for k, pin in enumerate(p.selects)}
    return replace(
        one,
        drive={**one.drive, **selects},
        inputs=others.pop(chosen),
        other_inputs=others,
        right_leg="rld",
        probes=PROBES,
    )


def _current(p: ChannelArray) -> float:
    """Of the whole chip."""
    once = bias.FINGERS * bias.FINGER_CURRENT + bias.START_UP_CURRENT
    fingers = leads.FINGERS + protection.FINGERS + 2 * (PAD_TAIL + PAD_SINK) * p.pad_drive
    shared = once + fingers * bias.FINGER_CURRENT + p.supply * leads.DIVIDER_SIEMENS
    return p.channels * (p.current - once) + shared


def _of_every_channel(rows: Sequence[dict[str, Any]]) -> dict[str, Any]:
    return {
        "channel_gains_db": [row["gain_db"] for row in rows],
        "worst_crosstalk_db": max(row["crosstalk_db"] for row in rows),
    }


def design(p: ChannelArray) -> Design:
    def made(sizes: Sizes) -> Design:
        benches = [bench(p, k) for k in range(p.channels)] * (p.channels > 1)
        whole = Design(array(p, sizes), floorplan(p), bench(p))
        return replace(whole, settings=benches, by_setting=_of_every_channel)

    return channel.sized_for(p, made, _current(p))


_PINS = {
    r"in\d+p": PinUse("analog", "An electrode. Join one that is not used to `rld`"),
    r"in\d+n": PinUse("analog", "Its other electrode, which channels may share", may_share=True),
    "out[pn]": PinUse("analog", "Output of the selected channel, about 0.8 V"),
    r"sel\d": PinUse("digital", "A bit of the channel's number; `sel0` is the least significant"),
    "rld": PinUse("analog", "The reference electrode, which it drives against the common mode"),
    "lead_off": PinUse("output", "High about a second after any electrode has come off"),
    "reset": channel.RESET,
}
GENERATOR = Generator(
    "channel_array",
    "Channels with a multiplexer, a driven right leg, lead-off detection and ESD diodes",
    ChannelArray,
    design,
    _PINS,
    PROBES,
    lambda p: [Setting(bench(p, k), p.gain, p.bandwidth) for k in range(p.channels)],
    freedom=replace(channel.FREEDOM, is_offered=False, least_nef=0),
    is_for_electrodes=True,
)
