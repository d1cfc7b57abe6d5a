"""The text files of a Tiny Tapeout project."""

from collections.abc import Mapping, Sequence
from typing import Any

from biofe_layout.analysis.figures import bench as usual
from biofe_layout.interop.tinytapeout import bench_test
from biofe_layout.interop.tinytapeout.tile import (
    FACTS,
    GROUND,
    HIGH_SUPPLY,
    OUTPUTS,
    VOLTS,
    Fit,
    stripes,
)
from biofe_layout.layout.geometry import lef
from biofe_layout.library.generator import Generator
from biofe_layout.process.technology import METALS
from biofe_layout.process.units import format_quantity, unit_of_figure
from biofe_layout.report.datasheet.page import drives, load

_YAML_VERSION = 6
_HEADLINES = (
    "gain_db", "f_high_hz", "noise_rms_v", "power_w", "cmrr_db", "input_impedance_ohm",
    "system_cmrr_db", "crosstalk_db", "right_leg_margin_deg",
)  # fmt: skip
# The shuttle's power grid lands on the stripes, and its wires on the pins.
_OPEN_EDGE = 1400


def _direction(pin: str) -> str:
    return "OUTPUT" if pin in OUTPUTS else "INOUT" if pin.startswith("ua") else "INPUT"


def abstract(name: str, fit: Fit) -> str:
    pins = [lef.LefPin(pin, "met4", [rect], _direction(pin)) for pin, rect in fit.pins.items()]
    for pin, rect in fit.stripes.items():
        pins.append(lef.LefPin(pin, "met4", [rect], use="GROUND" if pin == GROUND else "POWER"))
    box, last = fit.box, max(rect.x1 for rect in fit.stripes.values())
    inner = box.grown(0, -_OPEN_EDGE)._replace(x0=last + _OPEN_EDGE)
    blocked = {layer: [inner if layer == "met4" else box] for layer in ("li1", *METALS)}
    return lef.macro(name, box, pins, blocked)


def uses_3v3(report: Mapping[str, Any]) -> bool:
    return HIGH_SUPPLY in report["pinout"].values()


def supply_words(report: Mapping[str, Any]) -> str:
    rails = [rail for rail in stripes(uses_3v3(report)) if rail != GROUND]
    return " and ".join(f"{VOLTS[rail]} V" for rail in rails)


def verilog(report: Mapping[str, Any]) -> str:
    name, ports = report["name"], [f"input wire {pin}" for pin in stripes(uses_3v3(report))]
    for stem, *width in (*FACTS["top"]["pins"], *FACTS["bottom"]["pins"]):
        direction = _direction(f"{stem}[0]").lower()
        ports.append(f"{direction} wire {f'[{width[0] - 1}:0] ' if width else ''}{stem}")
    return "\n".join([
        "// The ports of a custom layout. Its idle outputs are tied to ground.",
        "`default_nettype none",
        f"module {name} (",
        ",\n".join(f"    {port}" for port in ports),
        ");",
        "endmodule\n",
    ])  # fmt: skip


def info(report: Mapping[str, Any], summary: str, author: str) -> dict[str, Any]:
    """The content of info.yaml."""
    pinout = report["pinout"]
    named = {o: ", ".join(pin for pin in pinout if pinout[pin] == o) for o in pinout.values()}
    buses = {"ui": "ui_in", "uo": "uo_out", "uio": "uio_in", "ua": "ua"}
    counts = dict.fromkeys(buses, 8) | {"ua": FACTS["usable_analog_pins"]}
    project = {
        "title": report["design"],
        "author": author,
        "discord": "",
        "description": summary,
        "language": "Analog",
        "clock_hz": round(report.get("bench", {}).get("f_chop", 0)),
        "tiles": report["tiles"],
        "analog_pins": sum(pin.startswith("ua") for pin in named),
        "uses_3v3": uses_3v3(report),
        "top_module": report["name"],
        "source_files": ["project.v"],
    }
    uses = {
        f"{key}[{k}]": named.get(f"{bus}[{k}]", "")
        for key, bus in buses.items()
        for k in range(counts[key])
    }
    return {"project": project, "pinout": uses, "yaml_version": _YAML_VERSION}


def _code(pin: str) -> str:
    """A bar would end a table's cell."""
    return "`" + pin.replace("|", r"\|").replace("`", "'") + "`"


def _across(pins: Sequence[str]) -> str:
    return f"between {_code(pins[0])} and {_code(pins[1])}" if pins[1:] else f"on {_code(pins[0])}"


def page(report: Mapping[str, Any], generator: Generator) -> str:
    """docs/info.md: how it works, and how to test it."""
    bench, figures = report.get("bench"), report["predicted"]
    driven = drives(bench)
    lines = ["## How it works", "", f"{generator.summary}, drawn by biofe-layout.", ""]
    lines += (f"- {note}" for note in report["notes"])
    rows = [
        f"| `{key}` | {format_quantity(value, unit_of_figure(key))} |"
        for key, value in figures.items()
        if isinstance(value, float) and (key in _HEADLINES or not bench)
    ]
    if rows:
        lines += ["", f"Every figure is simulated, at {supply_words(report)} and 27 °C."]
        ohms, farads = FACTS["analog_path"]["ohms"], FACTS["analog_path"]["farads"]
        path = f"{format_quantity(ohms, 'Ω')} and {format_quantity(farads, 'F')}"
        with_them = f"Each analog pin has {path}, the most that the shuttle's switch and pad may."
        lines += [with_them if bench else "The shuttle's analog switches are left out.", ""]
        lines += ["| Figure | Predicted |", "|---|---|", *rows]
    lines += ["", "## How to test", "", "| Pin | On the tile | Use | Drive |", "|---|---|---|---|"]
    lines += (
        f"| {_code(pin)} | `{outer}` | {generator.pin(pin).use} | {driven.get(pin, '')} |"
        for pin, outer in report["pinout"].items()
    )
    inputs, outputs = (
        (bench or {}).get("inputs", usual.INPUTS),
        (bench or {}).get("outputs", usual.OUTPUTS),
    )
    # An op-amp's gain is that of its open loop, which no tone can show.
    if not bench or not inputs or bench.get("feedback") or "gain_at_test_db" not in figures:
        return "\n".join([*lines, "", "## External hardware", "", "A source and a meter.", ""])
    out = 1e-3 * 10 ** (figures["gain_at_test_db"] / 20)
    tone, wait = format_quantity(bench["f_test"], "Hz"), format_quantity(bench["settle"], "s")
    if bench.get("right_leg"):
        return "\n".join([*lines, "", *bench_test.steps(report), ""])
    return "\n".join([
        *lines,
        "",
        f"1. Select the project, drive the pins as above, and wait {wait}.",
        f"2. Put a sine of 1 mV peak and {tone} {_across(inputs)}.",
        f"3. Expect {format_quantity(out, 'V', 3)} peak {_across(outputs)}.",
        "",
        f"The outputs drive little, and the prediction has {load(report['environment'])} on each.",
        "The pads and the board count towards that, so put the buffers close to the chip.",
        "",
        "## External hardware",
        "",
        "A differential source, an attenuator, and two buffers with FET inputs.",
        "",
    ])  # fmt: skip
