"""How to test a tile that is made for a body, with resistors in the body's place."""

from collections.abc import Mapping
from typing import Any

from biofe_layout.process.units import format_quantity
from biofe_layout.report.datasheet.page import load

_TONE_VOLTS, _OFFSET_VOLTS = 1e-3, 0.3


def steps(report: Mapping[str, Any]) -> list[str]:
    bench, figures, spread = report["bench"], report["predicted"], report["spread"]

    def pin(name: str) -> str:
        return f"`{name}` (`{report['pinout'][name]}`)"

    def expected(key: str, unit: str) -> str:
        ends = (format_quantity(spread[key][end], unit, 3) for end in ("typical", "min", "max"))
        return "{} ({} to {})".format(*ends)

    gains = (spread["gain_at_test_db"][end] for end in ("typical", "min", "max"))
    peak = "{} ({} to {})".format(
        *(format_quantity(_TONE_VOLTS * 10 ** (gain / 20), "V", 3) for gain in gains)
    )
    plus, minus = bench["inputs"]
    hertz, wait = format_quantity(bench["f_test"], "Hz"), format_quantity(bench["settle"], "s")
    rows = [
        ("Nothing more", "The mean of `outp` and `outn`", expected("output_cm_v", "V")),
        (
            f"A sine of {format_quantity(_TONE_VOLTS, 'V')} peak at {hertz} in `{plus}`'s lead",
            "The peak from `outp` to `outn`",
            peak,
        ),
        (
            "The same sine, at a higher frequency",
            "Where that peak is down by 3 dB",
            expected("f_high_hz", "Hz"),
        ),
        (
            f"The first sine, and {format_quantity(_OFFSET_VOLTS, 'V')} of DC in series with it",
            "The peak, after a short overload",
            peak,
        ),
        (f"`{plus}` left open", "`lead_off`, after a few seconds", "High"),
    ]
    return [
        "**Do not connect this chip to a person.** It is no medical device, and has no isolation.",
        "",
        f"1. Join every input and {pin(bench['right_leg'])} to one node, each through 51 kΩ beside "
        "47 nF. That node stands for the body, and the chip sets its level. Do not ground it.",
        f"2. Put a probe on each of {pin('outp')} and {pin('outn')}. The prediction has "
        f"{load(report['environment'])} on each.",
        f"3. Select the project, drive the digital pins as above, and wait {wait}. The channel "
        f"that is read is that of {pin(plus)} and {pin(minus)}.",
        "",
        "The ranges are over the corners.",
        "",
        "| With | Read | Expect |",
        "|---|---|---|",
        *(f"| {' | '.join(row)} |" for row in rows),
        "",
        f"An input draws up to {format_quantity(figures['input_bias_current_a'], 'A', 2)}, by "
        "which an open lead is found. The leakage of the shuttle's pads is not published, and may "
        "be more: `lead_off` may then stay low.",
        "",
        "## External hardware",
        "",
        "A floating source with an attenuator, the resistors and capacitors, and an oscilloscope.",
    ]
