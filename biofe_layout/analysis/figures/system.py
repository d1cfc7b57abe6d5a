"""The figures of the whole system: a circuit, its electrodes and the body that they are on."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from biofe_layout.analysis.figures import curves, mismatch
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.figures.rejection import MAINS_HZ
from biofe_layout.analysis.figures.wearing import BODY, MAINS, Wearing
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.solver import response
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.response import Adjoint
from biofe_layout.analysis.solver.steady_state import Steady

if TYPE_CHECKING:
    from biofe_layout.analysis.figures.solved import Analysis

RIGHT_LEG, MARGIN = "right-leg", "right_leg_margin_deg"
_LOOP_HZ, _LOOP_POINTS = (0.5, 5e6), 57
_LEAST_LEAK = 1e-13


def figure_names(bench: Bench) -> list[str]:
    names = ["system_gain_db", "system_noise_rms_v", "system_cmrr_db", "mains_rms_v"]
    names += ["crosstalk_db"] * bool(bench.other_inputs) + [MARGIN] * bool(bench.right_leg)
    return names * bench.has_electrodes


def electrode_noise(s: Steady, bench: Bench, output: Adjoint) -> Floats:
    """At the output, in V^2/Hz. That of the electrodes' resistors is among the circuit's own."""
    if not (wearing := bench.wearing):
        return np.zeros(len(output.hertz))
    leads = *wearing.leads, wearing.reference
    paths = sum(abs(response.from_pins(s, output, {lead.source: 1.0})) ** 2 for lead in leads)
    return np.asarray(wearing.electrodes.noise**2 / output.hertz * paths)


def right_leg_gain(s: Steady, wearing: Wearing, hertz: Floats) -> Complex:
    """By Middlebrook's two tests at the pin, with a voltage in series and with a current. The
    driver is no stiff source where the loop crosses over, so one alone would not do."""
    lead, siemens = wearing.reference, 1 / wearing.electrodes.series_resistance
    at_pin, in_lead = (
        response.adjoint(s, response.reading(s, shares)[..., None], hertz)
        for shares in ({lead.pin: 1.0}, {lead.pin: siemens, lead.skin: -siemens})
    )
    returned = response.from_pins(s, at_pin, {lead.source: 1.0})
    passed = in_lead.currents[:, s.equations.index[lead.pin]].sum(axis=0)
    by_voltage, by_current = -returned / (1 + returned), (1 - passed) / passed
    return np.asarray((by_voltage * by_current - 1) / (by_voltage + by_current + 2))


@dataclass(frozen=True)
class System:
    worn: "Analysis"

    @property
    def _wearing(self) -> Wearing:
        assert self.worn.bench.wearing
        return self.worn.bench.wearing

    @cached_property
    def loops(self) -> dict[str, dict[str, float]]:
        if not self._wearing.right_leg:
            return {}
        highest = self.worn.bench.f_chop / 2 or _LOOP_HZ[1]
        hertz = np.geomspace(_LOOP_HZ[0], highest, _LOOP_POINTS)
        gain = right_leg_gain(self.worn.steady, self._wearing, hertz)
        return {RIGHT_LEG: curves.margins(hertz, gain, every_crossing=True)}

    def _leaks(self, typical: bool) -> list[float]:
        """At the input, for a volt of common mode and for a volt of the mains."""
        a, s = self.worn, self.worn.steady
        cases, output = [a.bench.common, {MAINS: 1.0}], a.output_at(np.array([MAINS_HZ]))
        nominal = [complex(response.from_pins(s, output, pins)[0]) for pins in cases]
        sizes = list(map(abs, nominal))
        if typical:
            signals = response.driven(s, cases, np.full(len(cases), MAINS_HZ), ())[0]
            # The slopes are taken along a signal's in-phase part, so the body sets its phase.
            scales = s.grid.mean(signals[:, s.equations.index[BODY]]) + 1e-30
            turned = [signals[..., k] / scale for k, scale in enumerate(scales)]
            slopes = response.transfer_by_device(s, output, turned)
            sigmas = mismatch.of_slopes(s.equations)
            sizes = [
                float(np.median(mismatch.Scatter(value, scale * slope * sigmas).sizes()))
                for value, scale, slope in zip(nominal, scales, slopes, strict=True)
            ]
        gain = abs(response.from_pins(s, output, a.bench.differential)[0])
        return [max(size / gain, _LEAST_LEAK) for size in sizes]

    def figures(self, typical: bool, highest_hz: float) -> Figures:
        """Crosstalk is the worst from any channel, from the noise band's start to `highest_hz`."""
        a, bench, (common, mains) = self.worn, self.worn.bench, self._leaks(typical)
        gain = abs(a.gain)
        density = a.noise_density + electrode_noise(a.steady, bench, a.output) / gain**2
        found = {
            "system_gain_db": decibels(gain[a.place_of(bench.f_test)]),
            "system_noise_rms_v": math.sqrt(a.in_band(density)),
            "system_cmrr_db": -decibels(common),
            "mains_rms_v": mains * self._wearing.body.mains,
        }
        if bench.other_inputs:
            band = slice(a.place_of(bench.noise_band[0]), a.place_of(highest_hz) + 1)
            output, others = a.output[band], map(bench.across, bench.other_inputs)
            leaks = (abs(response.from_pins(a.steady, output, pins)) for pins in others)
            found["crosstalk_db"] = decibels(max((leak / gain[band]).max() for leak in leaks))
        margin = self.loops.get(RIGHT_LEG, {}).get("phase_margin_deg")
        return found | ({} if margin is None else {MARGIN: margin})
