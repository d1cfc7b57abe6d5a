"""A transistor's BSIM4 parameters, from the foundry's bins at its size and corner."""

from collections.abc import Sequence
from functools import cache

import numpy as np
from numpy.typing import NDArray

from biofe_layout.circuit.spice.expressions import Scope
from biofe_layout.errors import SpecError
from biofe_layout.process.data import data_folder, pdk_file
from biofe_layout.process.devices import FETS, Shape
from biofe_layout.process.technology import NM_PER_UM

Floats = NDArray[np.float64]

# What the equations here use. The foundry's cards switch the rest off, or it is negligible.
_NAMES = """
a0 a2 acde agidl ags alpha0 alpha1 at b0 b1 beta0 bgidl cdsc cdscb cdscd cf cgidl cgsl cgso cit cjs
cjswgs cjsws ckappas clc cle delta dlc drout dsub dvt0 dvt0w dvt1 dvt1w dvt2 dvt2w dwb dwc dwg ef
egidl em eta0 etab jss jsws k1 k2 k3 k3b keta kt1 kt2 lint lintnoi lpe0 lpeb mjs mjswgs mjsws moin
ndep nfactor njs noff noia noib noic nsd pbs pbswgs pbsws pclm pdiblc1 pdiblc2 pdiblcb prwb prwg
rdsw rnoia rnoib tcj tcjsw tcjswg tnoia tnoib tnom toxe tpb tpbsw u0 ua ua1 ub ub1 uc uc1 ute vfb
voff voffcv voffl vsat vth0 w0 wint xj xtis fprout pdits phin pscbe1 pscbe2 pvag
"""
PARAMETERS = _NAMES.split()


@cache
def _bins(kind: str) -> list[dict[str, float]]:
    header, *rows = (data_folder("pdk") / f"{kind}.csv").read_text(encoding="utf-8").splitlines()
    return [dict(zip(header.split(","), map(float, row.split(",")), strict=True)) for row in rows]


@cache
def threshold_shift(shape: Shape, corner: str, fingers: int = 1, draw: float = 0.0) -> float:
    """The volts that the foundry adds to a threshold at a corner, and for a `draw` of mismatch in
    sigmas. It goes by the width of all the `fingers` that share a card."""
    facts = pdk_file("models")["fets"][shape[0]]
    at_corner = (facts["common"] | facts["corners"].get(corner, {}))["vth_shift"]
    w, l = fingers * shape[1] / NM_PER_UM, shape[2] / NM_PER_UM
    known = {"vth_shift": at_corner, "w": w, "l": l, "draw0": draw, "mult": 1}
    return Scope({key: repr(float(v)) for key, v in known.items()}).evaluate(facts["shift"])


@cache
def _card(shape: Shape, corner: str) -> dict[str, float]:
    kind, w, l = shape[0], shape[1] / NM_PER_UM, shape[2] / NM_PER_UM
    facts = pdk_file("models")["fets"][kind]
    # On a boundary either bin will do: the foundry's fits meet there.
    row = next((b for b in _bins(kind) if l >= b["lmin"] and w >= b["wmin"]), None)
    if row is None or l > facts["longest"] or w > facts["widest"]:
        raise SpecError(f"the models have no {kind} of {w:g} by {l:g} um.")
    given = facts["common"] | facts["corners"].get(corner, {}) | row
    leff, weff = 1e-6 * l - 2 * given["lint"], 1e-6 * w - 2 * given["wint"]
    terms = {"": 1.0, "l": 1 / leff, "w": 1 / weff, "p": 1 / (leff * weff)}
    card = {
        name: given.get(name, 0.0) + sum(row.get(k + name, 0.0) * terms[k] for k in "lwp")
        for name in PARAMETERS
    }
    shift = threshold_shift(shape, corner)
    sign, sheet = (1 if FETS[kind].polarity == "n" else -1), facts["diffusion_ohms"]
    return card | {
        "sign": sign,
        "has_vfb": float("vfb" in given),
        "vth0": sign * (card["vth0"] + shift),
        "w": 1e-6 * w,
        "l": 1e-6 * l,
        "r_end": (sheet[0] / w + sheet[1]) * sheet[2] / w,
    }


class Cards:
    """Each parameter as an array over the devices. A PMOS's threshold is positive, as an NMOS's."""

    def __init__(self, shapes: Sequence[Shape], corner: str) -> None:
        distinct = {shape: k for k, shape in enumerate(dict.fromkeys(shapes))}
        self._cards = [_card(shape, corner) for shape in distinct]
        self._order = np.array([distinct[shape] for shape in shapes], int)

    def __getattr__(self, name: str) -> Floats:
        if name.startswith("_"):
            raise AttributeError(name)
        values: Floats = np.array([card[name] for card in self._cards], float)[self._order]
        setattr(self, name, values)
        return values
