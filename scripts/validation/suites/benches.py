"""`predict` on designers' netlists with only a bench, against ngspice."""

import json
import re
import tempfile
from pathlib import Path

import biofe_layout as biofe
from validation import NoAnswer, public_files
from validation.drivers import open_loop
from validation.kept import built_from, measured
from validation.running import Suite

_MOST_DB, _MOST_DEGREES = 0.1, 2.0
_MOST_LOSS_DB, _MOST_OFFSET = 0.5, 5e-3
_AT_ROOM = {"temperature": 27, "supply": 0}


def _op_amp(top: str, pins: str, input_cm: float, **drive: object) -> dict:
    supply, ground, plus, minus, output = pins.split()
    bench = {"supplies": {supply: 1.8, ground: 0}, "drive": drive, "input_cm": input_cm}
    bench |= {"inputs": [plus, minus], "outputs": output, "feedback": "unity"}
    return {"top": top, "bench": bench, "conditions": _AT_ROOM}


OP_AMPS = {
    "miller_opamp": _op_amp("opamp", "vdd vss vin_p vin_n vout", 0.6, iref={"current": -100e-6}),
    "p3_opamp": _op_amp("p3_opamp", "VDD VSS PLUS MINUS VOUT", 1.0),
    "opamp_3stage": _op_amp("op_amp_3stage", "VDPWR VGND in+ in- out", 0.6),
    "bgr_opamp": _op_amp("op5", "vdde AVSS plus minus out", 0.9),
}


def _shared(path: str) -> Path:
    if not (found := public_files.SHARED / path).is_file():
        raise NoAnswer(f"{found} is missing: set BIOFE_SHARED.")
    return found


def op_amps(keep: Path, index: int) -> dict:
    """The open-loop response of the extracted layout, against `.ac` on that same netlist."""
    name, spec = list(OP_AMPS.items())[index]
    made = built_from(keep, name, spec | {"netlist": str(_shared(f"netlists/{name}.spice"))})
    found = biofe.predict(made.folder)
    theirs = open_loop.measure(
        made.extracted, made.report, found.details["operating_point"]["nets"]
    )
    apart = open_loop.differences(found, theirs)
    degrees = max(apart["worst_phase_deg"], abs(apart["margin_error_deg"]))
    return {
        "netlist": name,
        **{key: found.figures[key] for key in ("gain_db", "unity_gain_hz", "phase_margin_deg")},
        **apart,
        "ok": apart["worst_gain_db"] <= _MOST_DB and degrees <= _MOST_DEGREES,
    }


def renamed(text: str, top: str) -> str:
    """With a number for every subcircuit, device and net but the top cell and its pins."""
    lines = [line.split() for line in text.splitlines() if line.strip() and line[0] != "*"]
    kept = next(words[1:] for words in lines if words[:2] == [".subckt", top])
    names = {word: word for word in kept}

    def name(word: str) -> str:
        is_own = not re.search(r"^\.|=|^sky130_", word)
        stem = "X" if word[0] == "X" else "n"
        return names.setdefault(word, f"{stem}{len(names)}") if is_own else word

    return "".join(" ".join(map(name, words)) + "\n" for words in lines)


def chopper(keep: Path, _: int) -> dict:
    """A chopper amplifier with nothing left of its names, against a transient of its layout."""
    given = json.loads(_shared("trial/report.json").read_text(encoding="utf-8"))
    text = renamed(_shared("trial/ccia_tcap.spice").read_text(encoding="utf-8"), given["name"])
    with tempfile.TemporaryDirectory() as scratch:
        (netlist := Path(scratch, "renamed.spice")).write_text(text, encoding="utf-8")
        spec = {"netlist": str(netlist), "top": given["name"], "bench": given["bench"]}
        made = built_from(keep, "renamed", spec | {"conditions": _AT_ROOM})
    layout, schematic = measured(made), measured(made, text)
    predicted = biofe.predict(made.folder).figures
    error, loss = (
        layout["gain_db"] - x for x in (predicted["gain_at_test_db"], schematic["gain_db"])
    )
    return {
        "predicted_db": predicted["gain_at_test_db"],
        "layout_db": layout["gain_db"],
        "schematic_db": schematic["gain_db"],
        "predicted_offset_v": predicted["output_offset_v"],
        "output_offset_v": layout["output_offset_v"],
        "ok": abs(error) <= _MOST_DB
        and abs(loss) <= _MOST_LOSS_DB
        and abs(layout["output_offset_v"]) < _MOST_OFFSET,
    }


SUITES = {"op_amps": Suite(op_amps, len(OP_AMPS)), "chopper": Suite(chopper)}
