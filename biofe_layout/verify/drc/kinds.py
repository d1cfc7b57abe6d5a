"""The kinds of check that a rule can ask for, each as formulas for the places that break it."""

import inspect
from collections.abc import Callable, Mapping
from dataclasses import dataclass

from biofe_layout.process.technology import LAYERS, NM_PER_UM, Rule, rule
from biofe_layout.verify.shapes.algebra import Formula, apply, named_layers

Faults = list[Formula]
_UNLIMITED = 2**30


@dataclass(frozen=True)
class Kind:
    wording: str
    layers: int
    values: int
    faults: Callable[..., Faults]


KINDS: dict[str, Kind] = {}


def _kind(wording: str) -> Callable[[Callable[..., Faults]], Callable[..., Faults]]:
    def register(function: Callable[..., Faults]) -> Callable[..., Faults]:
        types = [p.annotation for p in inspect.signature(function).parameters.values()]
        KINDS[function.__name__] = Kind(wording, types.count(Formula), types.count(int), function)
        return function

    return register


def faults_of(clause: Rule, layers: Mapping[str, Formula]) -> Faults:
    scale = NM_PER_UM**2 if clause.check.endswith("area") else NM_PER_UM
    values = (round(value * scale) for value in clause.values)
    return KINDS[clause.check].faults(*(layers[name] for name in clause.layers), *values)


def message_of(clause: Rule) -> str:
    values = dict(zip(("value", "second"), (f"{v:g}" for v in clause.values), strict=False))
    layers = (
        name.removeprefix("any_").removesuffix("_all").replace("_", " ") for name in clause.layers
    )
    return clause.message or KINDS[clause.check].wording.format(*layers, **values)


def _on_masks() -> list[Formula]:
    return [named_layers()[name] for name, layer in LAYERS.items() if layer.role == "mask"]


def _edges(a: Formula) -> Formula:
    return apply("edges", a)


def _outside(edges: Formula, depth: int) -> Formula:
    return apply("strips", edges, depth, 0)


def _inside(edges: Formula, depth: int) -> Formula:
    return apply("strips", edges, 0, depth)


@_kind("a corner is off the {value} um grid")
def grid(value: int) -> Faults:
    return [apply("off_grid", layer, value) for layer in _on_masks()]


@_kind("an edge is not at a multiple of 45 degrees")
def octagonal() -> Faults:
    return [apply("slanted", layer, 1) for layer in _on_masks()]


@_kind("an edge of {0} is neither horizontal nor vertical")
def right_angles(a: Formula) -> Faults:
    return [apply("slanted", a, 0)]


@_kind("{0} is not allowed")
def forbidden(a: Formula) -> Faults:
    return [a]


@_kind("{0} must be a rectangle")
def rectangle(a: Formula) -> Faults:
    return [apply("non_rectangles", a)]


@_kind("{0} is narrower than {value} um")
def width(a: Formula, value: int) -> Faults:
    return [apply("narrow", a, value)]


@_kind("{0} is narrower than {value} um beside {1}")
def width_beside(a: Formula, b: Formula, value: int) -> Faults:
    return [apply("interacting", found, b) for found in width(a, value)]


@_kind("{0} is shorter than {value} um")
def length(a: Formula, value: int) -> Faults:
    return [apply("side_outside", a, 1, value, _UNLIMITED)]


@_kind("{0} must be {value} um wide")
def short_side(a: Formula, value: int) -> Faults:
    return [apply("side_outside", a, 0, value, value), *rectangle(a)]


@_kind("{0} must be {value} um long")
def long_side(a: Formula, value: int) -> Faults:
    return [apply("side_outside", a, 1, value, value)]


@_kind("{0} must be a square of {value} um")
def square(a: Formula, value: int) -> Faults:
    return [*short_side(a, value), *long_side(a, value)]


@_kind("{0} is smaller than {value} um^2")
def area(a: Formula, value: int) -> Faults:
    return [apply("smaller", a, value)]


@_kind("a hole in {0} is smaller than {value} um^2")
def hole_area(a: Formula, value: int) -> Faults:
    return area(apply("holes", a), value)


@_kind("{0} is closer than {value} um to {0}")
def space(a: Formula, value: int) -> Faults:
    close = apply("crowded", a, value)
    return [apply("facing", close, close, value, 0)]


@_kind("{0} is closer than {value} um to another {0}")
def isolation(a: Formula, value: int) -> Faults:
    return [apply("not_isolated", a, value)]


@_kind("{0} is closer than {value} um to {0}, measured between pads of {second} um")
def pad_space(a: Formula, value: int, pad: int) -> Faults:
    close = apply("crowded", a, value)
    return [*space(close, value), *space(close.grown(pad), value - 2 * pad)]


@_kind("the long sides of {0} are closer than {value} um")
def side_space(a: Formula, value: int) -> Faults:
    sides = apply("longer", _edges(a), value)
    return [apply("facing", sides, sides, value, 0)]


@_kind("{0} is closer than {value} um to {0} across {1}")
def space_across(a: Formula, between: Formula, value: int) -> Faults:
    return [apply("overlapping", found, between) for found in space(a, value)]


@_kind("{0} is closer than {value} um to {0}, and {1} does not fill the gap")
def space_unless_filled(a: Formula, filling: Formula, value: int) -> Faults:
    return [found - filling for found in isolation(a, value)]


def _wide(metal: Formula, above: int) -> Formula:
    large = apply("side_outside", metal, 0, 0, above)
    return large.grown(-(above // 2)).grown(above // 2) & large


@_kind("{0} wider than {second} um is closer than {value} um to {0}")
def wide_space(metal: Formula, value: int, above: int) -> Faults:
    return [apply("facing", _edges(_wide(metal, above)) & _edges(metal), metal, value, 0)]


@_kind("arms of {0} wider than {second} um are closer than {value} um")
def arm_space(metal: Formula, value: int, above: int) -> Faults:
    wide = _wide(metal, above)
    return space((wide.grown(value) - wide) & metal, value)


def _facing(a: Formula, b: Formula, value: int, may_abut: int) -> Formula:
    a = apply("near", a, b, value)
    b = apply("near", b, a, value)
    return apply("facing", a, b, value, may_abut)


@_kind("{0} wider than {second} um is closer than {value} um to {1}")
def wide_gap(metal: Formula, other: Formula, value: int, above: int) -> Faults:
    """They may abut."""
    return [_facing(_wide(metal, above), apply("near", other, metal, value), value, 1)]


@_kind("{0} is closer than {value} um to {1}")
def gap(a: Formula, b: Formula, value: int) -> Faults:
    """They may overlap."""
    return [_facing(a, b, value, 0)]


@_kind("{0} must abut {1} or keep {value} um from it")
def gap_or_butt(a: Formula, b: Formula, value: int) -> Faults:
    return [_facing(a, b, value, 1)]


@_kind("a side of {0} is closer than {value} um to {1}")
def side_gap(a: Formula, b: Formula, value: int) -> Faults:
    return [_outside(_edges(a) - b, value) & b]


@_kind("{0} must not overlap {1}")
def no_overlap(a: Formula, b: Formula) -> Faults:
    return [a & b]


@_kind("{0} must not touch {1}")
def no_contact(a: Formula, b: Formula) -> Faults:
    return [apply("interacting", a, b)]


@_kind("{0} must not cross the edge of {1}")
def no_straddle(a: Formula, b: Formula) -> Faults:
    return [apply("overlapping", a, b) - b]


@_kind("{0} overlaps {1} or is closer than {value} um")
def separation(a: Formula, b: Formula, value: int) -> Faults:
    return [*gap(a, b, value), apply("near", a, b, value) & b]


@_kind("{0} overlaps {1} or is closer than {value} um in both x and y")
def square_separation(a: Formula, b: Formula, value: int) -> Faults:
    return [a.grown(value) & b]


@_kind("{0} overlaps {1} or is closer than {value} um, measured from a pad of {second} um")
def pad_separation(cuts: Formula, b: Formula, value: int, pad: int) -> Faults:
    return separation(apply("near", cuts, b, value).grown(pad), b, value - pad)


@_kind("{0} must enclose {1} by {value} um")
def enclosure(outer: Formula, inner: Formula, value: int) -> Faults:
    # An edge check alone passes a shape that has nothing over it at all.
    return [inner - outer, *[apply("thinly_enclosed", inner, outer, value)] * (value > 0)]


@_kind("{0} must enclose {1} by {value} um, corners included")
def square_enclosure(outer: Formula, inner: Formula, value: int) -> Faults:
    return [apply("cramped", inner, outer, value, value).grown(value) - outer]


@_kind("{0} must enclose {1} by {value} um on two opposite sides")
def end_enclosure(outer: Formula, cuts: Formula, value: int) -> Faults:
    """As the sign-off tools read it: no corner of a cut may be short on both of its sides."""
    doubtful = apply("cramped", apply("cramped", cuts, outer, value, 0), outer, 0, value)
    return [apply("cornered", doubtful, outer, value)]


@_kind("{0} must enclose {1} by {value} um, except where a tap abuts")
def implant_enclosure(implant: Formula, active: Formula, value: int) -> Faults:
    thin = apply("thinly_enclosed", active, implant, value)
    return [apply("not_interacting", thin, named_layers()["active"] - active)]


@_kind("{0} must cover the outer {value} um of {1}")
def rim(a: Formula, b: Formula, value: int) -> Faults:
    return [b - b.grown(-value) - a]


@_kind("each {0} must hold a {1}")
def contains(a: Formula, b: Formula) -> Faults:
    return [apply("not_overlapping", a, b)]


@_kind("{0} must extend {value} um past {1} at a {2}")
def extension(outer: Formula, across: Formula, channel: Formula, value: int) -> Faults:
    return [_outside(_edges(channel) & _edges(across), value) - outer]


def _channel_ends(channel: Formula) -> Formula:
    """The edges where the current enters and leaves."""
    return _edges(channel) & _edges(named_layers()["poly"])


@_kind("the channel of a {0} is narrower than {value} um")
def channel_width(channel: Formula, value: int) -> Faults:
    small = apply("side_outside", channel, 0, value, _UNLIMITED)
    return [_inside(apply("shorter", _channel_ends(small), value), 1)]


@_kind("the channel of a {0} is shorter than {value} um")
def channel_length(channel: Formula, value: int) -> Faults:
    small = apply("side_outside", channel, 0, value, _UNLIMITED)
    return [_inside(_channel_ends(small), value) - small]


@_kind("{0} is closer than {value} um to {1} along the channel")
def along_channel(a: Formula, b: Formula, value: int) -> Faults:
    return [_outside(_channel_ends(apply("near", a, b, value)), value) & b]


def _butting(a: Formula, b: Formula) -> Formula:
    return _edges(a) & _edges(b)


@_kind("{0} must be {value} um deep where it abuts {1}")
def butting_depth(a: Formula, b: Formula, value: int) -> Faults:
    return [_inside(_butting(a, b), value) - a]


@_kind("{0} must go on for {value} um past the end of {1}")
def butting_reach(a: Formula, b: Formula, value: int) -> Faults:
    return [found - b for found in butting_depth(a, b, value)]


@_kind("{0} must be {value} um long between two abutting {1}")
def butting_span(a: Formula, b: Formula, value: int) -> Faults:
    return [_inside(_butting(a, b), value) & b]


@_kind("{0} and {1} must end together where they abut")
def butting_flush(a: Formula, b: Formula, value: int) -> Faults:
    seams = _outside(_butting(a, b), 1)
    a, b = (apply("interacting", layer, seams) for layer in (a, b))
    beside = [_outside(_edges(one) - other, value) for one, other in ((a, b), (b, a))]
    return [beside[0] & beside[1]]


@_kind("where {0} abuts {1}, a {2} must be {value} um away")
def butting_gap(a: Formula, b: Formula, other: Formula, value: int) -> Faults:
    return [_outside(_butting(a, b), value) & other]


@_kind("{0} is more than {value} um from a tap")
def tap_reach(
    diffusion: Formula, contacts: Formula, well: Formula, value: int, step: int
) -> Faults:
    """From the middle of a contact, in steps too short to jump over the other kind of well."""
    return [apply("unreached", diffusion, contacts, well, value - rule("licon.1") // 2, step)]


@_kind("with the shuttle's fill, {0} would not cover {value} to {second} % of this window")
def density(
    a: Formula, barred: Formula, least: int, most: int, supplied: int, clearance: int, window: int
) -> Faults:
    """Fill covers `supplied` per cent of what is further than `clearance` from both layers."""
    return [apply("uneven", a, barred, apply("extent"), least, most, supplied, clearance, window)]
