"""An op-amp's open-loop response by ngspice's `.ac`, on a netlist just as it stands."""

import re
from pathlib import Path

import numpy as np

from validation.generated import tables

_LOWEST, _HIGHEST, _PER_DECADE = 1e-3, 1e10, 40


def measure(netlist: Path, report: dict, guesses: dict[str, float] | None = None) -> dict:
    """A huge inductor closes the loop at DC. The operating point is sought from the `guesses`,
    which are volts by net."""
    bench, text = report["bench"], netlist.read_text(encoding="utf-8")
    pins = re.search(r"^\.subckt \S+ (.*)$", text, re.M)[1].split()
    node = {pin: f"p{k}" for k, pin in enumerate(report["pins"])}
    (plus, minus), (output,) = ([node[pin] for pin in bench[key]] for key in ("inputs", "outputs"))
    circuit = [text, f"Xdut {' '.join(node.values())} {report['name']}"]
    for pin, drive in (bench["supplies"] | bench["drive"]).items():
        is_current = isinstance(drive, dict)
        circuit.append(
            f"I{node[pin]} 0 {node[pin]} {drive['current']}"
            if is_current
            else f"V{node[pin]} {node[pin]} 0 {drive}"
        )
    circuit += [
        f"Vplus {plus} 0 {bench['input_cm']} ac 0.5",
        f"Ebuffer buffered 0 {output} 0 1",
        "Lfeedback buffered held 1e15",
        "Cfeedback held 0 1e3",
        f"Eminus shifted 0 held 0 1\nVminus {minus} shifted 0 ac -0.5",
        f"Cload {output} 0 {report['environment']['load']}",
        ".option gmin=1e-15 reltol=1e-6 abstol=1e-15",
        *(
            f".nodeset v({node.get(net, f'xdut.{net}')})={volts}"
            for net, volts in (guesses or {}).items()
            if net in node or net not in pins and re.fullmatch(r"[\w.]+", net)
        ),
    ]
    count = round(_PER_DECADE * np.log10(_HIGHEST / _LOWEST))
    control = ["set numdgt=10", f"ac dec {_PER_DECADE} {_LOWEST} {_HIGHEST}"]
    for k in range(count):
        control += [f"let re = real(v({output})[{k}])", f"let im = imag(v({output})[{k}])"]
        control += ["print re", "print im"]
    printed = tables.ngspice(circuit, control)
    gain = np.array(printed["re"]) + 1j * np.array(printed["im"])
    return {
        "hertz": _LOWEST * 10 ** (np.arange(count) / _PER_DECADE),
        "gain_db": 20 * np.log10(abs(gain)),
        "phase_deg": np.degrees(np.unwrap(np.angle(gain))),
    }


def differences(prediction, theirs: dict) -> dict[str, float]:
    """The largest over the response, up to the unity-gain frequency; and in the figures."""
    ours, figures, axis = (
        prediction.details["response"],
        prediction.figures,
        np.log(theirs["hertz"]),
    )
    shown = np.array(ours["hertz"]) <= figures["unity_gain_hz"]
    apart = {
        key: (ours[key] - np.interp(np.log(ours["hertz"]), axis, theirs[key]))[shown]
        for key in ("gain_db", "phase_deg")
    }
    k = int(np.argmax(theirs["gain_db"] < 0))
    unity = np.interp(0, -theirs["gain_db"][k - 1 : k + 1], axis[k - 1 : k + 1])
    margin = 180 + np.interp(unity, axis, theirs["phase_deg"])
    return {
        "worst_gain_db": float(abs(apart["gain_db"]).max()),
        "worst_phase_deg": float(abs(apart["phase_deg"]).max()),
        "unity_gain_error": float(figures["unity_gain_hz"] / np.exp(unity) - 1),
        "margin_error_deg": float(figures["phase_margin_deg"] - margin),
    }
