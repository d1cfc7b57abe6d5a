"""The chopped noise of `ccia_tcap` from a transient, in which every device has a `trnoise` source.

The sources' densities are the device models', which the tests hold to ngspice's `.noise`. What the
choppers, the loops and the sampling make of them is ngspice's work alone. Ideal pulses stand in for
the clock logic, whose edges would make the run take hours.
"""

import math
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.signal import periodogram

from biofe_layout.analysis.figures.amplifier import Analysis, analyse
from biofe_layout.analysis.figures.probes import is_named
from biofe_layout.analysis.models.terminals import GATE
from biofe_layout.analysis.ngspice.engine import net_volts
from biofe_layout.analysis.ngspice.running import preamble, read_vectors, run_deck
from biofe_layout.analysis.ngspice.writing import subcircuit
from biofe_layout.analysis.solver import noise, response
from biofe_layout.analysis.solver.network import tied
from biofe_layout.analysis.solver.stepping import FINE
from biofe_layout.analysis.transient.waveforms import Waves
from biofe_layout.flow.folder.amplifier import Amplifier

SAMPLE_SECONDS, START, BAND = 2.5e-6, 6e-3, (15, 4500)


def _trnoise(white: float, flicker: float = 0.0, slope: float = 1.0) -> str:
    """For one-sided densities of `white` and `flicker` / f ** `slope`, by Kasdin's method."""
    sigma = math.sqrt(white / (2 * SAMPLE_SECONDS))
    driving = math.sqrt(flicker * (2 * math.pi * SAMPLE_SECONDS) ** slope / (2 * SAMPLE_SECONDS))
    return f"dc 0 trnoise({sigma:.5g} {SAMPLE_SECONDS} {slope if flicker else 0} {driving:.5g})"


def _sources(a: Analysis, devices: set[str]) -> list[str]:
    s, eq, high = a.steady, a.steady.equations, a.bench.high
    terminals = s.found.terminals
    made, cards = eq.model.noise(terminals, s.found.inside), []
    thermal, flicker = s.grid.mean(made.thermal), s.grid.mean(made.flicker) ** 2
    for k, device in enumerate(eq.devices):
        drain, gate, source, _ = device.nodes
        if device.name not in devices or drain == source:
            continue
        if np.ptp(terminals[:, GATE, k]) < high / 2:
            densities = thermal[k], flicker[k], eq.model.cards.ef[k]
            cards.append(f"Inoise{k} {drain} {source} {_trnoise(*densities)}")
            continue
        # A switch is noisy while it is closed, which is half of the time.
        closed = f"v({gate})/{high}" if eq.model.cards.sign[k] > 0 else f"(1-v({gate})/{high})"
        cards.append(f"Vnoise{k} noise{k} 0 {_trnoise(2e18 * thermal[k])}")
        cards.append(f"Bnoise{k} {drain} {source} i=1e-9*v(noise{k})*{closed}")
    for k, ends in enumerate(eq.resistors.ends.T):
        density = 4 * eq.conditions.kt * eq.resistors.values[k]
        cards.append(f"Ijohnson{k} {' '.join(eq.nodes[n] for n in ends)} {_trnoise(density)}")
    return cards


def _drive(chip: Amplifier) -> list[str]:
    high, period, edge = chip.bench.high, 1 / chip.bench.f_chop, 20e-9
    half = f"{edge} {edge} {period / 2 - edge} {period}"
    # `run` begins as `ck` rises, and never overlaps `az`.
    phase = f"{edge} {edge} {period - 3 * edge} {2 * period}"
    return [
        *(f"V{pin} {pin} 0 {volts}" for pin, volts in chip.bench.supplies.items()),
        *(f"V{pin} {pin} 0 {chip.bench.input_cm}" for pin in ("inp", "inn")),
        f"Vck ck 0 pulse(0 {high} {period} {half})",
        f"Vckb ckb 0 pulse({high} 0 {period} {half})",
        f"Vrun run 0 pulse(0 {high} {period + edge} {phase})",
        f"Vaz az 0 pulse({high} 0 {period} {edge} {edge} {period + edge} {2 * period})",
        f"Vreset reset 0 pwl(0 {high} 1m {high} 1.001m 0)",
        f"Vresetb resetb 0 pwl(0 0 1m 0 1.001m {high})",
    ]


def compare(chip: Amplifier, seconds: float = 0.09) -> dict:
    """The transient's output noise over the predicted, as the root of their mean ratio by bin."""
    a, probes = analyse(chip.network, chip.bench, resolution=FINE), chip.bench.probes
    analog = [
        t for t in chip.network.transistors if not any(is_named(t.name, x) for x in probes.logic)
    ]
    used = {
        node
        for part in (*analog, *chip.network.mims, *chip.network.resistors)
        for node in part.nodes
    }
    idle = {node: "vss" for node in chip.network.nodes if node not in used}
    bare = tied(replace(chip.network, transistors=tuple(analog), pins=()), idle)
    network = chip.bench.equations(bare, chip.conditions).network
    lines = [
        *preamble("noise", chip.conditions),
        *subcircuit("flat", network).splitlines()[1:-1],
        *_drive(chip),
        *_sources(a, {t.name for t in analog}),
        *(
            f".nodeset v({n})={a.steady.volts(n)[-1]:.4f}"
            for n in ("vbn", "vbp", "vnc", "vpc", "vfb")
        ),
        ".option method=gear gmin=1e-15 reltol=1e-4 seed=1",
        ".save v(outp) v(outn)",
        f".tran {SAMPLE_SECONDS} {START + seconds} 0 {SAMPLE_SECONDS}",
        ".end\n",
    ]
    with tempfile.TemporaryDirectory() as work:
        Path(work, "noise.spice").write_text("\n".join(lines))
        log = run_deck(Path(work, "noise.spice"), 7000, raw="noise.raw")
        vectors = read_vectors(Path(work, "noise.raw"))
    if not vectors or vectors["time"][-1] < 0.999 * (START + seconds):
        raise RuntimeError(f"ngspice stopped early: {log[-500:]}")
    waves = Waves(vectors["time"], net_volts(vectors), joules=0 * vectors["time"])

    rate = 8 * chip.bench.f_chop
    samples = waves.means(waves.output, START + np.arange(round(seconds * rate) + 1) / rate)
    hertz, seen = periodogram(samples, rate, ("tukey", 0.1))
    inside, points = (hertz >= BAND[0]) & (hertz <= BAND[1]), np.geomspace(*BAND, 30)
    reading = response.difference(a.steady, "outp", "outn")[..., None]
    spectra = noise.spectra(a.steady, response.adjoint(a.steady, reading, points))
    predicted = np.interp(hertz[inside], points, (spectra.thermal + spectra.flicker).sum(axis=0))
    ratios, low = seen[inside] / predicted, hertz[inside] < 800
    return {
        "ratio": math.sqrt(ratios.mean()),
        "sigma": 0.5 / math.sqrt(len(ratios)),
        "ratio_below_800_hz": math.sqrt(ratios[low].mean()),
        "output_cm_v": waves.mean(waves.common_mode, START, START + seconds),
    }
