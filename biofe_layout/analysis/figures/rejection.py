"""What reaches the output that should not: common mode, the supply, offset and ripple."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from biofe_layout.analysis.figures import mismatch
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.analysis.figures.curves import decibels
from biofe_layout.analysis.figures.physical import Figures
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.models.terminals import GATE
from biofe_layout.analysis.solver import response
from biofe_layout.analysis.solver.linear import Complex
from biofe_layout.analysis.solver.response import Adjoint
from biofe_layout.analysis.solver.steady_state import Steady

MAINS_HZ, IMPEDANCE_HZ = 50.0, 10.0
# The unbalanced lead of the ECG standards: 51 kohm beside 47 nF.
_LEAD_OHMS = 1 / (1 / 51e3 + 2j * math.pi * MAINS_HZ * 47e-9)
DIFFERENTIAL = {"inp": 0.5, "inn": -0.5}


@dataclass(frozen=True)
class Rejection:
    steady: Steady
    bench: Bench
    output: Adjoint
    """At the mains frequency."""
    gain_at_mains: float
    mid_band_gain: float

    @cached_property
    def _interferers(self) -> list[dict[str, float]]:
        return [self.bench.common, {self.bench.main_supply: 1.0}]

    @property
    def _one_side(self) -> dict[str, float]:
        return {self.bench.inputs[0]: 1.0}

    @cached_property
    def _driven(self) -> tuple[Complex, Complex]:
        cases = [*self._interferers, self._one_side, *[self.bench.differential] * 2]
        hertz = [*[MAINS_HZ] * 3, IMPEDANCE_HZ, self.bench.f_test]
        return response.driven(self.steady, cases, np.array(hertz), self.bench.inputs)

    @property
    def tone(self) -> Complex:
        """Each node's envelope for a volt at the input, at the test frequency."""
        return self._driven[0][..., -1]

    @cached_property
    def _readings(self) -> Complex:
        """Of the output's mean, and of its peak at the chopping frequency."""
        mean = response.difference(self.steady, "outp", "outn")
        chopping = np.exp(-2j * np.pi * self.bench.f_chop * self.steady.grid.times)[:, None]
        return np.stack([mean, 2 * mean * chopping], axis=-1)

    @cached_property
    def _nominal(self) -> Complex:
        """At the output: a volt of common mode, a volt on the supply, the offset and the ripple."""
        leaks = [
            response.from_pins(self.steady, self.output, pins)[0] for pins in self._interferers
        ]
        return np.array([*leaks, *np.tensordot(self.steady.settled, self._readings, 2)])

    @cached_property
    def _spreads(self) -> Complex:
        """How far one sigma of each device moves each of those."""
        s = self.steady
        levels = response.adjoint(s, self._readings, np.zeros(2))
        slopes = response.transfer_by_device(
            s, self.output, [self._driven[0][..., k] for k in (0, 1)]
        )
        slopes += [response.level_by_device(s, levels[k : k + 1]) for k in (0, 1)]
        return slopes * mismatch.of_slopes(s.equations)

    def _named(self, sizes: Floats) -> dict[str, Floats]:
        rejections = 20 * np.log10(self.gain_at_mains / np.maximum(sizes[:2], 1e-13))
        return {
            "cmrr_db": rejections[0],
            "psrr_db": rejections[1],
            "ripple_v": sizes[3],
            "input_offset_v": sizes[2] / self.mid_band_gain,
        }

    def samples(self) -> dict[str, Floats]:
        """Of many chips, to first order in their mismatch."""
        scatters = map(mismatch.Scatter, self._nominal, self._spreads)
        return self._named(np.array([scatter.sizes() for scatter in scatters]))

    def _of_population(self) -> Figures:
        s, offsets = self.steady, self._spreads[2] / self.mid_band_gain
        gates = s.found.volts[:, s.equations.terminals[GATE]]
        switches = np.flatnonzero(np.ptp(gates, axis=0) > self.bench.high / 2)
        return {key: np.median(values) for key, values in self.samples().items()} | {
            "systematic_offset_v": self._nominal[2].real / self.mid_band_gain,
            "input_offset_sigma_v": np.linalg.norm(offsets),
            "injection_offset_sigma_v": np.linalg.norm(offsets[switches]),
        }

    def figures(self, typical: bool) -> Figures:
        s, (signals, drawn) = self.steady, self._driven
        inp, inn, outp, outn = (s.equations.index[p] for p in (*self.bench.inputs, "outp", "outn"))
        # The lead drops part of the common mode, and that part is a signal on one input.
        lost = drawn[inp, 0] * _LEAD_OHMS / (1 + drawn[inp, 2] * _LEAD_OHMS)
        unbalanced = self._nominal[0] - lost * response.from_pins(s, self.output, self._one_side)[0]
        envelope = signals[:, outp, 3] - signals[:, outn, 3]
        swing = s.grid.mean(abs(envelope / s.grid.mean(envelope) - 1) ** 2)
        return {
            **(
                self._of_population()
                if typical
                else self._named(np.abs(self._nominal).astype(float))
            ),
            "cmrr_unbalanced_db": -decibels(abs(unbalanced) / self.gain_at_mains),
            "input_impedance_ohm": 2 / abs(drawn[inp, 3] - drawn[inn, 3]),
            "residue": math.sqrt(swing),
        }
