"""Turns the cards of a flat subcircuit into the solver's devices."""

from collections import defaultdict
from collections.abc import Sequence

from biofe_layout.analysis.models import formulas, passives
from biofe_layout.analysis.solver.network import Nodes, Other, Passive, Transistor, Well
from biofe_layout.circuit.spice.cards import Card
from biofe_layout.circuit.spice.elements import foundry_model, plain_model, terminals_of
from biofe_layout.circuit.spice.expressions import Scope
from biofe_layout.circuit.spice.sizes import Sizes
from biofe_layout.process.devices import FETS, PREFIX
from biofe_layout.process.technology import NM_PER_UM, STACK, rule

_KINDS = {kind.model: name for name, kind in FETS.items()}
_WELLS = {entry["name"]: entry["model"] for entry in STACK["well_diodes"].values()}
_JUNCTIONS = ("ad", "pd", "as", "ps")
_MIMS = ("cap_mim_m3_1", "cap_mim_m3_2")
# The junction under a diffused resistor, and whether the resistor is its anode.
_UNDERLYING = {
    "res_generic_nd": ("diode_pw2nd_05v5", False),
    "res_generic_pd": ("diode_pd2nw_05v5", True),
    "res_generic_nd__hv": ("diode_pw2nd_11v0", False),
    "res_generic_pd__hv": ("diode_pd2nw_11v0", True),
}
_NARROWEST_MODEL = rule("difftap.2")
_LEAST_OHMS = 1e-3


class CardReader:
    """`add` raises ValueError with the cause."""

    def __init__(
        self,
        pins: Sequence[str],
        cards: list[Card],
        scope: Scope,
        as_written: bool,
        with_wires: bool,
    ) -> None:
        self.transistors: list[Transistor] = []
        self.mims: list[Passive] = []
        self.resistors: list[Passive] = []
        self.others: list[Other] = []
        self.wells: list[Well] = []
        self.farads: dict[Nodes, float] = defaultdict(float)
        self.siemens: dict[Nodes, float] = defaultdict(float)
        self._scope, self._as_written, self._spelling = scope, as_written, dict[str, str]()
        self._parents, self._shifts = dict[str, str](), dict[str, float]()
        self.pins = tuple(map(self._spelt, pins))
        for card in (card for card in cards if card.words[0].startswith("Rwire")):
            # The extractor names a net's further nodes NET.1, NET.2 and so on.
            a, b = sorted(self._nodes(card, 2), key=lambda n: (n not in self.pins, n.count("."), n))
            self._parents.update({b: a} if a != b else {})
        self.nets = {node: self._root(node) for node in self._parents if with_wires}
        if with_wires:
            self._parents.clear()
        for card in cards:
            if card.words[0].startswith("Vshift") and len(card.words) == 4:
                gate, shifted = self._nodes(card, 2)
                self._parents[shifted], self._shifts[shifted] = gate, scope.evaluate(card.words[3])

    def _spelt(self, word: str) -> str:
        return self._spelling.setdefault(word.lower(), word) if self._as_written else word.lower()

    def _root(self, node: str) -> str:
        while node in self._parents:
            node = self._parents[node]
        return node

    def _nodes(self, card: Card, count: int) -> Nodes:
        return tuple(self._root(self._spelt(card.words[1 + k])) for k in range(count))

    def _number(self, text: str) -> float:
        try:
            value = float(text)
        except ValueError:
            value = self._scope.evaluate(text)
        if not 0 <= value < float("inf"):
            raise ValueError(f"{text} is not a size")
        return value

    def add(self, card: Card) -> None:
        letter, name = card.words[0][0].lower(), card.words[0][not self._as_written :]
        written = card.words[-1].lower().removeprefix(PREFIX)
        model, fixed_width = plain_model(written)
        values = {key: self._number(text) for key, text in card.values.items()}
        count, (w, l) = values.get("m", 1), (round(NM_PER_UM * values.get(k, 1)) for k in "wl")
        if not count * w * l * values.get("nf", 1):
            raise ValueError("it has no size")
        if model in _KINDS:
            self._add_transistor(card, name, (_KINDS[model], w, l), values)
        elif card.words[0].startswith("Vshift"):
            return
        elif model in _MIMS:
            self.mims.append(Passive(name, self._nodes(card, 2), model, w, l, count))
        elif passives.is_resistor(model):
            w, nodes = fixed_width or w, self._nodes(card, len(terminals_of(model)))
            self._add_resistor(Passive(name, nodes, foundry_model(model, w)[0], w, l, count))
        elif model in _WELLS:
            self.wells.append(
                Well(self._nodes(card, 2), model, _WELLS[model], values["area"], values["pj"])
            )
        elif model.startswith(("diode_", "pnp_", "cap_var_")):
            self._add_other(card, name, written)
        elif letter not in "cr" or len(card.words) != 4:
            raise ValueError(f"the solver has no model for {written}")
        elif len(nodes := tuple(sorted(set(self._nodes(card, 2))))) == 2:
            if letter == "c":
                self.farads[nodes] += self._number(model)
            else:
                self.siemens[nodes] += 1 / max(self._number(model), _LEAST_OHMS)

    def _add_transistor(
        self, card: Card, name: str, shape: tuple[str, int, int], values: dict[str, float]
    ) -> None:
        (kind, w, l), fingers = shape, round(values.get("nf", 1))
        # A finger under the narrowest model is a share of one that wide, as the extractor has it.
        modelled = max(round(w / fingers), _NARROWEST_MODEL)
        count = values.get("m", 1) * (fingers if modelled > _NARROWEST_MODEL else w / modelled)
        sizes = tuple(values.get(key, 0) / fingers for key in _JUNCTIONS)
        shift, nodes = self._shifts.get(self._spelt(card.words[2]), 0.0), self._nodes(card, 4)
        self.transistors.append(
            Transistor(name, nodes, (kind, modelled, l), count, sizes, shift, fingers)
        )

    def _add_resistor(self, r: Passive) -> None:
        self.resistors.append(r)
        if r.model in _UNDERLYING:
            (model, is_anode), w, l = _UNDERLYING[r.model], r.w / NM_PER_UM, r.l / NM_PER_UM
            for end in r.nodes[:2]:
                nodes = (end, r.nodes[2]) if is_anode else (r.nodes[2], end)
                sizes = ("area", w * l / 2), ("perim", w + l)
                self.others.append(Other(r.name, nodes, model, sizes, r.count))

    def _add_other(self, card: Card, name: str, written: str) -> None:
        nodes = self._nodes(card, len(card.words) - 2)
        part = Sizes(1).element(card, name, written, nodes, self._scope)
        if part.model not in formulas.models():
            raise ValueError(f"the solver has no model for {written}")
        sizes = {"w": part.w / NM_PER_UM, "l": part.l / NM_PER_UM} if part.l else {}
        if part.junctions:
            area, edge = part.junctions
            if not area:
                raise ValueError("it has no area")
            sizes = {"area": area, "perim": edge or 4 * area**0.5}
        rounded = tuple((key, round(size, 4)) for key, size in sizes.items())
        self.others.append(Other(name, part.nets, part.model, rounded, part.count))
