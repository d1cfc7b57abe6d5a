"""Design rule checks, driven by pdk/rules.yaml."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import klayout.db as kdb

from biofe_layout.tech.process import LAYERS, NM_PER_UM, RULES, STACK, Rule, rule
from biofe_layout.verify.masks import Box, Masks, microns

Faults = kdb.Region | kdb.EdgePairs | kdb.Edges
_APART = kdb.ZeroDistanceMode.NeverIncludeZeroDistance


@dataclass(frozen=True)
class Violation:
    rule: str
    message: str
    box_um: Box

    def __str__(self) -> str:
        return "{}: {}, at ({:g}, {:g}) to ({:g}, {:g}) um".format(
            self.rule, self.message, *self.box_um
        )


def check_rules(masks: Masks, rules: Iterable[Rule] = RULES.values()) -> list[Violation]:
    violations = []
    for entry in rules:
        wording, check = _CHECKS[entry.check]
        scale = NM_PER_UM**2 if entry.check.endswith("area") else NM_PER_UM
        message = wording.format(*entry.layers, value=entry.value)
        regions = [masks[layer] for layer in entry.layers]
        boxes = {
            microns(shape.bbox())
            for faults in check(masks, round(entry.value * scale), *regions)
            for shape in faults.each()
        }
        violations += [Violation(entry.name, message, box) for box in sorted(boxes)]
    return violations


def _drawn(masks: Masks) -> list[kdb.Region]:
    return [masks[name] for name in LAYERS]


def _enclosure(_: Masks, value: int, outer: kdb.Region, inner: kdb.Region) -> list[Faults]:
    # An edge check alone passes a shape that has nothing over it at all.
    return [
        inner - outer,
        *([outer.edges().enclosing_check(inner.edges(), value)] if value else []),
    ]


def _end_enclosure(_: Masks, value: int, outer: kdb.Region, cuts: kdb.Region) -> list[Faults]:
    """Either both ends in x are enclosed, or both in y."""
    for dx, dy in ((value, 0), (0, value)):
        # Shrinking the metal, not growing the cuts, keeps neighbouring cuts apart.
        cuts = cuts.interacting(cuts - outer.sized(-dx, -dy, 2))
    return [cuts]


def _wide_space(_: Masks, value: int, metal: kdb.Region) -> list[Faults]:
    half = round(STACK["wide_metal"] * NM_PER_UM / 2)
    wide = metal.sized(-half).sized(half) & metal
    # What is attached to wide metal, and within the spacing of it, is held to the same spacing.
    near = wide.sized(value) & metal
    return [near.edges().space_check(value), (near - wide).edges().space_check(value)]


def _extension(masks: Masks, value: int, outer: kdb.Region, across: kdb.Region) -> list[Faults]:
    """`outer` must go on past the gate's edges that `across` draws."""
    edges = masks["gate"].edges() & across.edges()
    return [edges.extended_out(value) - outer]


def _channel_width(masks: Masks, value: int, gate: kdb.Region) -> list[Faults]:
    return [(gate.edges() & masks["poly"].edges()).with_length(0, value, False)]


def _tap_reach(
    _: Masks, value: int, diffusion: kdb.Region, contacts: kdb.Region, well: kdb.Region
) -> list[Faults]:
    """Grow from the contacts in steps too short to jump over the other kind of well."""
    step = rule("nwell.1")
    # Closing the gaps between neighbouring contacts first leaves far fewer shapes to grow.
    reached = contacts.sized(step // 2).merged() & well
    for done in range(step // 2, value, step):
        reached = reached.sized(min(step, value - done)) & well
    return [diffusion - reached]


def _side(longest: bool) -> Callable[[Masks, int, kdb.Region], list[Faults]]:
    def check(_: Masks, value: int, cuts: kdb.Region) -> list[Faults]:
        wrong = cuts.with_bbox_max(value, True) if longest else cuts.with_bbox_min(value, True)
        return [wrong, cuts.non_rectangles()]

    return check


# Distances are checked on edges: on regions, the time grows with the square of a polygon's holes.
_CHECKS: dict[str, tuple[str, Callable[..., list[Faults]]]] = {
    "grid": (
        "a corner is off the {value} um grid",
        lambda m, v: [layer.grid_check(v, v) for layer in _drawn(m)],
    ),
    "manhattan": (
        "an edge is neither horizontal nor vertical",
        lambda m, v: [layer.non_rectilinear() for layer in _drawn(m)],
    ),
    "width": ("{0} is narrower than {value} um", lambda m, v, a: [a.edges().width_check(v)]),
    "space": ("{0} is closer than {value} um to {0}", lambda m, v, a: [a.edges().space_check(v)]),
    "wide_space": ("wide {0} is closer than {value} um to {0}", _wide_space),
    "gap": (
        "{0} is closer than {value} um to {1}",
        lambda m, v, a, b: [a.separation_check(b, v, zero_distance_mode=_APART)],
    ),
    "separation": (
        "{0} overlaps {1} or is closer than {value} um",
        lambda m, v, a, b: [a.separation_check(b, v), a & b],
    ),
    "enclosure": ("{0} must enclose {1} by {value} um", _enclosure),
    "end_enclosure": ("{0} must enclose {1} by {value} um on two opposite sides", _end_enclosure),
    "rim": (
        "{0} must cover the outer {value} um of {1}",
        lambda m, v, a, b: [b - b.sized(-v) - a],
    ),
    "extension": ("{0} must extend {value} um past {1}", _extension),
    "channel_width": ("a channel is narrower than {value} um", _channel_width),
    "area": ("{0} is smaller than {value} um^2", lambda m, v, a: [a.with_area(0, v, False)]),
    "hole_area": (
        "a hole in {0} is smaller than {value} um^2",
        lambda m, v, a: [a.holes().with_area(0, v, False)],
    ),
    "square": (
        "{0} must be a square of {value} um",
        lambda m, v, a: [a.with_bbox_min(v, True), a.with_area(v * v, True)],
    ),
    "short_side": ("{0} must be {value} um wide", _side(longest=False)),
    "long_side": ("{0} must be {value} um long", _side(longest=True)),
    "rectangle": ("{0} must be a rectangle", lambda m, v, a: [a.non_rectangles()]),
    "contains": ("each {0} must hold a {1}", lambda m, v, a, b: [a.not_overlapping(b)]),
    "tap_reach": ("{0} is more than {value} um from a tap", _tap_reach),
}
