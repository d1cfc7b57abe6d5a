"""Layers as formulas. One formula is evaluated here, or written out as a deck for KLayout."""

import ast
import operator
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache, cached_property

from biofe_layout.errors import unknown
from biofe_layout.process.data import pdk_file
from biofe_layout.process.technology import LAYERS, NM_PER_UM, RULES

_LONGEST_FORMULA = 1000
FARTHEST_UM = 1000


@dataclass(frozen=True, eq=False)
class Formula:
    """Equal formulas are one object, so that each is worked out once. Lengths are in nanometres."""

    operation: str
    arguments: tuple["Formula | int", ...]

    @property
    def layers(self) -> list["Formula"]:
        return [argument for argument in self.arguments if isinstance(argument, Formula)]

    @cached_property
    def depth(self) -> int:
        return 1 + max((layer.depth for layer in self.layers), default=0)

    def __and__(self, other: "Formula") -> "Formula":
        return apply("both", self, other)

    def __or__(self, other: "Formula") -> "Formula":
        return apply("either", self, other)

    def __sub__(self, other: "Formula") -> "Formula":
        return apply("without", self, other)

    def grown(self, distance: int) -> "Formula":
        return apply("sized", self, distance) if distance else self


@cache
def apply(operation: str, *arguments: Formula | int) -> Formula:
    """`operation` names a function in operations.py, and one in the deck's preamble."""
    return Formula(operation, arguments)


def drawn(number: int, datatype: int) -> Formula:
    return apply("drawn", number, datatype)


def _plain(operation: str) -> Callable[..., Formula]:
    return lambda *arguments: apply(operation, *arguments)


# Name: whether each argument is a layer (L) or a length (n), and the formula.
_FUNCTIONS: dict[str, tuple[str, Callable[..., Formula]]] = {
    "grown": ("Ln", Formula.grown),
    "shrunk": ("Ln", lambda layer, distance: layer.grown(-distance)),
    "closed": ("Ln", lambda layer, distance: layer.grown(distance).grown(-distance)),
    "opened": ("Ln", lambda layer, distance: layer.grown(-distance).grown(distance)),
    "at_least": ("Ln", _plain("at_least")),
    "holes": ("L", _plain("holes")),
    "extent": ("", _plain("extent")),
    **{
        name: ("LL", _plain(name))
        for kind in ("overlapping", "interacting", "inside")
        for name in (kind, f"not_{kind}")
    },
}
_ON_LAYERS = {ast.BitAnd: operator.and_, ast.BitOr: operator.or_, ast.Sub: operator.sub}
_ON_NUMBERS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Div: operator.truediv}


def parse(text: str, names: Mapping[str, Formula]) -> Formula:
    """Raises ValueError with the cause."""
    if len(text) > _LONGEST_FORMULA:
        raise ValueError(f"a formula may have at most {_LONGEST_FORMULA} characters")
    try:
        return _layer(ast.parse(" ".join(text.split()), mode="eval").body, names)
    except (SyntaxError, RecursionError, ZeroDivisionError, OverflowError):
        raise ValueError(f"{text!r} is not a formula of layers") from None


def _layer(node: ast.expr, names: Mapping[str, Formula]) -> Formula:
    match node:
        case ast.Name(id=name):
            if name not in names:
                raise ValueError(unknown("layer", name, names, listed=False).rstrip("."))
            return names[name]
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _ON_LAYERS:
            result: Formula = _ON_LAYERS[type(op)](_layer(left, names), _layer(right, names))
            return result
        case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
            if name not in _FUNCTIONS:
                raise ValueError(unknown("function", name, _FUNCTIONS).rstrip("."))
            kinds, function = _FUNCTIONS[name]
            if len(kinds) != len(arguments):
                raise ValueError(f"{name} takes {len(kinds)} arguments")
            return function(
                *(
                    _layer(argument, names) if kind == "L" else _length(argument)
                    for kind, argument in zip(kinds, arguments, strict=True)
                )
            )
    raise ValueError(f"{ast.unparse(node)} is not a layer")


def _length(node: ast.expr) -> int:
    if not 0 <= (microns := _number(node)) <= FARTHEST_UM:
        raise ValueError(f"{ast.unparse(node)} is not from 0 to {FARTHEST_UM} um")
    return round(microns * NM_PER_UM)


def _number(node: ast.expr) -> float:
    match node:
        case ast.Constant(value=int() | float() as value):
            return float(value)
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _ON_NUMBERS:
            return float(_ON_NUMBERS[type(op)](_number(left), _number(right)))
        case ast.Call(func=ast.Name(id="rule"), args=[ast.Constant(value=str() as name)]):
            if name in RULES and RULES[name].values:
                return RULES[name].value
    raise ValueError(f"{ast.unparse(node)} is not a length in um")


@cache
def named_layers() -> Mapping[str, Formula]:
    """The drawn layers and the derived ones."""
    names = {name: drawn(layer.number, layer.datatype) for name, layer in LAYERS.items()}
    for name, text in pdk_file("derived").items():
        names[name] = parse(text, names)
    return names
