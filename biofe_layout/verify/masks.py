"""A cell's layers, flat and in nanometres, each worked out when it is first asked for."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from pathlib import Path

import klayout.db as kdb

from biofe_layout.errors import SpecError
from biofe_layout.process.technology import LAYERS, NM_PER_UM
from biofe_layout.verify.reading import MAX_SHAPES, open_cell
from biofe_layout.verify.shapes.algebra import Formula, named_layers
from biofe_layout.verify.shapes.boxes import Ints, from_boxes
from biofe_layout.verify.shapes.operations import NEEDS, NOTHING, OPERATIONS, Shapes

Box = tuple[float, float, float, float]
_MASKS = {(layer.number, layer.datatype) for layer in LAYERS.values() if layer.role == "mask"}


class Masks:
    def __init__(self, gds: Path, top: str | None = None, max_shapes: int = MAX_SHAPES) -> None:
        self.layout, self.top = open_cell(gds, top, max_shapes)
        self.name: str = self.top.name
        self._to_nm = kdb.ICplxTrans(self.layout.dbu * NM_PER_UM)
        self._results: dict[Formula, Shapes] = {}
        self._void: dict[Formula, bool] = {}
        if not self.drawn_layers.keys() & _MASKS:
            seen = ", ".join(f"{n}/{d}" for n, d in list(self.drawn_layers)[:8])
            raise SpecError(
                f"{gds}: {self.name} has no SKY130 shapes, so there is nothing to check."
                + f" It draws on {seen}." * bool(seen)
            )

    @cached_property
    def drawn_layers(self) -> dict[tuple[int, int], int]:
        """KLayout's index of each layer that has some area; text alone does not count."""
        found = {}
        for index in self.layout.layer_indexes():
            shapes, info = self.top.begin_shapes_rec(index), self.layout.get_info(index)
            shapes.shape_flags = kdb.Shapes.SRegions
            if any(item.shape().area() > 0 for item in shapes):
                found[info.layer, info.datatype] = index
        return dict(sorted(found.items()))

    @property
    def box(self) -> kdb.Box:
        return self.top.bbox().transformed(self._to_nm)

    def __getitem__(self, layer: str | Formula) -> Shapes:
        formula = named_layers()[layer] if isinstance(layer, str) else layer
        if formula not in self._results:
            self._results[formula] = self._evaluate(formula)
        return self._results[formula]

    def _evaluate(self, formula: Formula) -> Shapes:
        if self._is_void(formula):
            return NOTHING
        if formula.operation == "drawn":
            region = kdb.Region()
            region.insert(self.top.begin_shapes_rec(self._index(formula)), self._to_nm)
            return Shapes(region.merged())
        if formula.operation == "extent":
            return Shapes(kdb.Region(self.box.enlarged(NM_PER_UM)))
        if not all(self[layer] for layer in formula.layers[: NEEDS[formula.operation]]):
            return NOTHING
        arguments = (self[a] if isinstance(a, Formula) else a for a in formula.arguments)
        return OPERATIONS[formula.operation](*arguments) or NOTHING

    def _index(self, formula: Formula) -> int:
        return next((i for key, i in self.drawn_layers.items() if key == formula.arguments), -1)

    def _is_void(self, formula: Formula) -> bool:
        """Empty because a layer that it needs is not drawn, which takes no geometry to tell."""
        if formula not in self._void:
            if formula.operation == "drawn":
                void = self._index(formula) < 0
            elif formula.operation == "either":
                void = all(map(self._is_void, formula.layers))
            else:
                void = any(map(self._is_void, formula.layers[: NEEDS.get(formula.operation)]))
            self._void[formula] = void
        return self._void[formula]

    def labels(self, layer: str) -> Iterator[tuple[str, int, int]]:
        """The top cell's own: a child's labels name nothing here."""
        index = self.layout.layer(LAYERS[layer].number, LAYERS[layer].datatype)
        for shape in self.top.shapes(index).each(kdb.Shapes.STexts):
            point = self._to_nm * kdb.Point(shape.text.x, shape.text.y)
            try:
                yield shape.text_string, point.x, point.y
            except (RuntimeError, UnicodeDecodeError):
                where = place([point.x, point.y] * 2)
                raise SpecError(f"the label at {where} is not text in UTF-8.") from None

    def own_boxes(self, layer: str) -> Ints:
        """Of the shapes that lie in the top cell itself."""
        index = self.layout.layer(LAYERS[layer].number, LAYERS[layer].datatype)
        shapes = self.top.shapes(index).each(kdb.Shapes.SRegions)
        return from_boxes(shape.bbox().transformed(self._to_nm) for shape in shapes)

    def instance_boxes(self, pattern: str) -> Ints:
        """Of every placement of the cells whose names match the glob."""
        instances = self.top.begin_instances_rec()
        instances.targets = pattern  # type: ignore[assignment]
        return from_boxes(
            item.inst_cell().bbox().transformed(self._to_nm * item.trans() * item.inst_trans())
            for item in instances
        )

    def corners_between_nanometres(self) -> Iterator[kdb.Box]:
        """In a file with a finer unit: reading in nanometres would round these onto the grid."""
        step = Fraction(self._to_nm.mag).limit_denominator(10_000).denominator
        if step > 1:
            for key in sorted(self.drawn_layers.keys() & _MASKS):
                region = kdb.Region(self.top.begin_shapes_rec(self.drawn_layers[key]))
                for pair in region.grid_check(step, step).each():
                    yield pair.bbox().transformed(self._to_nm).enlarged(1)


def microns(box: kdb.Box) -> Box:
    return box.left / NM_PER_UM, box.bottom / NM_PER_UM, box.right / NM_PER_UM, box.top / NM_PER_UM


def place(box: Sequence[int]) -> str:
    """The middle of left, bottom, right, top in nanometres."""
    x, y = ((box[k] + box[k + 2]) // 2 / NM_PER_UM for k in (0, 1))
    return f"({x:.9g}, {y:.9g}) um"
