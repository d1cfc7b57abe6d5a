"""The T-capacitor chopper amplifier of Pham et al., Electronics 11(7), 1149 (2022)."""

from functools import partial

from biofe_layout.amplifiers.ccia_tcap import model
from biofe_layout.amplifiers.ccia_tcap.bench import bench
from biofe_layout.amplifiers.ccia_tcap.circuit import FLOORPLAN, circuit
from biofe_layout.amplifiers.ccia_tcap.parameters import CciaTcap
from biofe_layout.amplifiers.ccia_tcap.sizing import size
from biofe_layout.generator import Design, Generator


def design(p: CciaTcap) -> Design:
    notes = ["It amplifies DC, so an electrode's offset saturates it: put a high-pass before it."]
    sizes = size(p, notes)
    return Design(circuit(p, sizes), FLOORPLAN, partial(model.figures, p, sizes), notes, bench(p, sizes))


GENERATOR = Generator("ccia_tcap", "Chopper amplifier with T-capacitor feedback", CciaTcap, design)
