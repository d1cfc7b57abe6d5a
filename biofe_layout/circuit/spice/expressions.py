"""SPICE numbers, parameters and arithmetic."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import NamedTuple

_SUFFIXES = {
    "meg": 1e6, "mil": 25.4e-6, "t": 1e12, "g": 1e9, "k": 1e3, "m": 1e-3, "u": 1e-6, "µ": 1e-6,
    "μ": 1e-6, "n": 1e-9, "p": 1e-12, "f": 1e-15, "a": 1e-18,
}  # fmt: skip
_TOKEN = re.compile(r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?)([^\W\d]*)|([a-z_]\w*)")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv,
    ast.Pow: math.pow, ast.Mod: math.fmod, ast.USub: operator.neg, ast.UAdd: operator.pos,
    ast.Invert: operator.not_, ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt,
    ast.GtE: operator.ge, ast.Eq: operator.eq, ast.NotEq: operator.ne,
}  # fmt: skip
_FUNCTIONS: dict[str, Callable[..., float]] = {
    "int": math.trunc, "nint": round, "floor": math.floor, "ceil": math.ceil, "abs": abs,
    "min": min, "max": max, "sqrt": math.sqrt, "pow": math.pow, "pwr": math.pow, "exp": math.exp,
    "ln": math.log, "log": math.log, "log10": math.log10, "sqr": lambda x: x * x,
    "sgn": lambda x: (x > 0) - (x < 0), "sin": math.sin, "cos": math.cos, "tan": math.tan,
    "atan": math.atan, "tanh": math.tanh, "ternary_fcn": lambda test, a, b: a if test else b,
}  # fmt: skip
# In this order. `a ? b : c` so becomes `a if b else c`, which has the right shape and precedence.
_SIGNS = {
    "^": "**", "&&": " and ", "||": " or ", "!": "~", "~=": "!=", "<>": "!=", "?": " if ",
    ":": " else ",
}  # fmt: skip


class Function(NamedTuple):
    arguments: tuple[str, ...]
    body: str


class Scope:
    """Parameters, each worked out on first use. Raises ValueError with the cause."""

    def __init__(
        self,
        own: Mapping[str, str],
        given: Mapping[str, str] | None = None,
        parent: "Scope | None" = None,
        functions: Mapping[str, Function] | None = None,
    ) -> None:
        self._functions: Mapping[str, Function] = {
            **(parent._functions if parent else {}),
            **(functions or {}),
        }
        self._own, self._given, self._parent = own, given or {}, parent
        self._known: dict[str, float] = {}
        self._busy: set[str] = set()

    def evaluate(self, text: str) -> float:
        try:
            value = self._value(_parse(text))
        except (SyntaxError, TypeError, RecursionError, MemoryError):
            raise ValueError(f"{text} is not a number or an expression") from None
        except ArithmeticError:
            value = math.inf
        if not math.isfinite(value):
            raise ValueError(f"{text} has no finite value")
        return value

    def _lookup(self, name: str) -> float:
        if name in self._known:
            return self._known[name]
        if name in self._given and self._parent:
            self._known[name] = self._parent.evaluate(self._given[name])
        elif name in self._own and name not in self._busy:
            self._busy.add(name)
            try:
                self._known[name] = self.evaluate(self._own[name])
            finally:
                self._busy.remove(name)
        elif self._parent:
            return self._parent._lookup(name)
        else:
            cause = "is defined by itself" if name in self._busy else "is not defined"
            raise ValueError(f"the parameter {name} {cause}")
        return self._known[name]

    def _value(self, node: ast.expr) -> float:
        match node:
            case ast.Constant(value=float() as value):
                return value
            case ast.Name(id=name):
                return self._lookup(name[1:])
            case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
                return float(_OPERATORS[type(op)](self._value(operand)))
            case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
                return _OPERATORS[type(op)](self._value(left), self._value(right))
            case ast.Compare(left=left, ops=[test], comparators=[right]):
                return float(_OPERATORS[type(test)](self._value(left), self._value(right)))
            case ast.BoolOp(op=joint, values=values):
                return float((all if isinstance(joint, ast.And) else any)(map(self._value, values)))
            case ast.IfExp(body=condition, test=if_true, orelse=if_false):
                return self._value(if_true if self._value(condition) else if_false)
            case ast.Call(func=ast.Name(id=name), args=arguments, keywords=[]):
                return self._call(name[1:], [*map(self._value, arguments)])
        raise SyntaxError

    def _call(self, name: str, values: list[float]) -> float:
        if name not in self._functions:
            if name not in _FUNCTIONS:
                raise ValueError(f"the function {name} is not defined")
            return float(_FUNCTIONS[name](*values))
        arguments, body = self._functions[name]
        if len(values) != len(arguments):
            raise ValueError(f"{name} takes {len(arguments)} arguments, not {len(values)}")
        inner = Scope(dict(zip(arguments, map(repr, values), strict=True)), parent=self)
        # ngspice writes a function out in its place, so one that calls itself has no end.
        inner._functions = {key: f for key, f in self._functions.items() if key != name}
        return inner.evaluate(body)


def _translated(token: re.Match[str]) -> str:
    # The prefix keeps names such as `as` and `lambda` from being Python's.
    if token[3]:
        return f"_{token[3]}"
    scale = next((v for suffix, v in _SUFFIXES.items() if token[2].startswith(suffix)), 1.0)
    value = float(f"{float(token[1]) * scale:.12g}")
    return repr(value) if math.isfinite(value) else "1e999"


@lru_cache(maxsize=4096)
def _parse(text: str) -> ast.expr:
    plain = re.sub("['\"]", "", text.lower().rstrip(", ")).replace("{", "(").replace("}", ")")
    plain = _TOKEN.sub(_translated, plain)
    for spice, python in _SIGNS.items():
        plain = plain.replace(spice, python)
    return ast.parse(plain.strip(), mode="eval").body
