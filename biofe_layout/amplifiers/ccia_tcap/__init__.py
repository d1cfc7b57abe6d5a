"""The T-capacitor chopper amplifier of Pham et al., Electronics 11(7), 1149 (2022)."""

from functools import partial

from biofe_layout.amplifiers.ccia_tcap import model
from biofe_layout.amplifiers.ccia_tcap.bench import bench
from biofe_layout.amplifiers.ccia_tcap.circuit import FLOORPLAN, circuit
from biofe_layout.amplifiers.ccia_tcap.parameters import CciaTcap
from biofe_layout.amplifiers.ccia_tcap.sizing import is_on_target, size
from biofe_layout.generator import Design, Generator
from biofe_layout.predict.physical import Physical


def design(p: CciaTcap, parasitics: Physical | None = None) -> Design:
    notes = ["It amplifies DC, so an electrode's offset saturates it: put a high-pass before it."]
    sizes = size(p, parasitics, notes)

    def corrected(found: Physical) -> Design | None:
        return None if is_on_target(p, sizes, found) else design(p, found)

    figures = partial(model.figures, p, sizes)
    return Design(circuit(p, sizes), FLOORPLAN, figures, notes, bench(p, sizes), corrected)


GENERATOR = Generator("ccia_tcap", "Chopper amplifier with T-capacitor feedback", CciaTcap, design)
