"""One diode, one PNP and one varactor, each as a unit for a row."""

from biofe_layout.circuit.devices import Diode, Pnp, Varactor
from biofe_layout.layout.devices import rings
from biofe_layout.layout.devices.units import Lead, Unit
from biofe_layout.layout.devices.vias import cut, cut_array
from biofe_layout.layout.geometry.shapes import Cell, Rect, Reference, snap
from biofe_layout.process.devices import DIODES, PNP, VARACTORS
from biofe_layout.process.technology import rule

_CONTACT = rule("licon.1")
_MARGIN = rings.RING_IMPLANT_HALF + rule("psd.2") + rule("psd.5a")
# Two 5 V diodes need more than any other two diffusions.
_DIODE_GAP = 1200
# From a varactor's gate to its contacts, and on to the end of its tap.
_TO_CONTACT, _TAP_END = rule("licon.10") + _CONTACT // 2, _CONTACT // 2 + rule("licon.7")
_HEAD_RISE = 400
# Two of these make the spacing of two wells across a shared ring.
_ROUND_A_WELL = rule("nwell.2a") // 2


def _contacted(cell: Cell, area: Rect) -> tuple[int, int]:
    """Covers a diffusion with contacts, and returns the foot of their column up to met1."""
    inner, x = area.grown(-rule("li.5")), snap(area.centre[0])
    cell.add("li", area)
    cut_array(cell, "licon", inner)
    cut_array(cell, "mcon", inner._replace(x0=x, x1=x))
    return x, inner.y0 + _CONTACT // 2


def diode(size: Diode) -> Unit:
    """Its other terminal is the row's ring."""
    kind, cell, area = DIODES[size.kind], Cell("diode"), Rect(0, 0, size.w, size.l)
    cell.add("diff", area)
    cell.add("diode_id", area)
    rings.mark(cell, area, kind.polarity, kind.markers)
    for layer in set(kind.markers) - {"hvi"}:
        cell.add(layer, area.grown(rule("lvtn.4b")))
    lead = Lead(int(kind.polarity == "n"), *_contacted(cell, area), True, on_diffusion=True)
    if kind.polarity == "p" and set(kind.markers) - {"hvi"}:
        # Within one cell, Magic reads each contact of these as that of a plain diode.
        contacts = Cell("contacts", cuts=[cuts for cuts in cell.cuts if cuts.layer == "licon"])
        cell.cuts = [cuts for cuts in cell.cuts if cuts.layer != "licon"]
        cell.references.append(Reference(contacts, 0, 0))
    return Unit(cell, area, [lead], _DIODE_GAP, _MARGIN)


def _tap_ring(cell: Cell, edges: list[Rect], polarity: str) -> int:
    """Returns the height of its lower side's contacts."""
    inner, outer = edges
    thickness = inner.x0 - outer.x0
    bars = [
        outer._replace(y1=inner.y0),
        outer._replace(y0=inner.y1),
        outer._replace(x1=inner.x0),
        outer._replace(x0=inner.x1),
    ]
    cell.add("tap", *bars)
    cell.add("li", *bars)
    cell.add(f"{polarity}sdm", *(bar.grown(rule("nsd.5a")) for bar in bars))
    middle = outer.grown(-snap(thickness / 2))
    for side in middle.sides():
        inset = 2 * _CONTACT
        cut_array(cell, "licon", side.grown(-inset, 0) if side.width else side.grown(0, -inset))
    return middle.y0


def pnp(size: Pnp) -> Unit:
    """The emitter, in rings of the base's and the collector's taps, at the foundry's distances."""
    cell, emitter = Cell("pnp"), Rect(0, 0, size.w, size.w)
    cell.add("diff", emitter)
    rings.mark(cell, emitter, "p", ())
    x, y = _contacted(cell, emitter)
    base, collector = ([emitter.grown(d) for d in PNP[ring]] for ring in ("base", "collector"))
    cell.add("nwell", base[1].grown(rule("difftap.10")))
    cell.add("pnp_id", collector[1])
    leads = [
        Lead(2, x, y, True, on_diffusion=True),
        Lead(1, x, _tap_ring(cell, base, "n"), False),
        Lead(0, base[1].x0, _tap_ring(cell, collector, "p"), False),
    ]
    for lead in leads[1:]:
        cut(cell, "mcon", lead.x, lead.y)
    return Unit(cell, collector[1], leads, 2 * rule("psd.5a") + rule("psd.2"), _MARGIN)


def varactor(size: Varactor) -> Unit:
    """In an n-well of its own, which may hold no p-type diffusion."""
    cell, gate = Cell("varactor"), Rect(0, 0, size.l, size.w)
    tap, x, y = gate.grown(_TO_CONTACT + _TAP_END, 0), snap(size.l / 2), size.w + _HEAD_RISE
    cell.add("tap", tap)
    rings.mark(cell, tap, "n", [VARACTORS[size.kind]])
    contacts = Rect.around(x, y, max(_CONTACT, size.l - 2 * _CONTACT), _CONTACT)
    head = contacts.grown(rule("licon.8"), rule("licon.8a"))
    cell.add("poly", head, gate._replace(y0=-rule("poly.8"), y1=head.y1))
    cell.add("npc", contacts.grown(rule("licon.15")))
    cell.add("li", contacts.grown(0, rule("li.5")))
    cut_array(cell, "licon", contacts)
    cut(cell, "mcon", x, y)
    leads = [Lead(0, x, y, True, size.w * size.l)]
    for column in (-_TO_CONTACT, size.l + _TO_CONTACT):
        line = Rect(column, 0, column, size.w)
        cell.add("li", line.grown(_CONTACT // 2, 0))
        for layer in ("licon", "mcon"):
            cut_array(cell, layer, line.grown(0, -rule("licon.7")))
        leads.append(Lead(1, column, size.w - rule("licon.7") - _CONTACT // 2, False))
    well = tap._replace(y1=head.y1).grown(rule("lvtn.4b") + rule("difftap.10"))
    cell.add("nwell", well)
    return Unit(cell, well, leads, rule("nwell.2a"), _ROUND_A_WELL)
