"""The noise at the input of an amplifier with no clock, by ngspice's `.noise`."""

import math
import re
from pathlib import Path

import numpy as np

from validation.generated import tables

_PER_DECADE = 10


def measure(netlist: Path, report: dict, guesses: dict[str, float], celsius: float) -> float:
    """In volts rms over the bench's band. The operating point is sought from the `guesses`."""
    bench, text = report["bench"], netlist.read_text(encoding="utf-8")
    pins = re.search(r"^\.subckt \S+ (.*)$", text, re.M)[1].split()
    levels = bench["supplies"] | {pin: wave[-1][1] for pin, wave in bench["drive"].items()}
    circuit = [
        text,
        f"Xdut {' '.join(pins)} {report['name']}",
        *(f"V{pin} {pin} 0 {volts}" for pin, volts in levels.items()),
        f"Vcommon common 0 {bench['input_cm']}",
        "Vsignal signal 0 0 ac 1",
        *(f"E{side} in{side} common signal 0 {k}" for side, k in (("p", 0.5), ("n", -0.5))),
        *(f"Cload{side} out{side} 0 {report['environment']['load']}" for side in "pn"),
        f".temp {celsius}",
        ".option gmin=1e-15 reltol=1e-4 abstol=1e-15",
        *(f".nodeset v({net if net in pins else f'xdut.{net}'})={v}" for net, v in guesses.items()),
    ]
    low, high = bench["noise_band"]
    hertz = np.geomspace(low, high, math.ceil(_PER_DECADE * math.log10(high / low)))
    control = [
        f"noise v(outp,outn) Vsignal lin {1} {f} {f}\nlet seen = inoise_spectrum\nprint seen"
        for f in hertz
    ]
    density = np.array(tables.ngspice(circuit, control)["seen"]) ** 2
    return math.sqrt(np.trapezoid(density * hertz, np.log(hertz)))
