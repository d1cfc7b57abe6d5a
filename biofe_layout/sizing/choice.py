"""One generator's parameters, as they are chosen from a spec's targets."""

import math
from collections.abc import Sequence

import numpy as np

from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.models.cards import Floats
from biofe_layout.analysis.verdict.aims import Aim, aims_of
from biofe_layout.errors import BiofeError, SpecError
from biofe_layout.library.freedom import Chosen, Freedom
from biofe_layout.library.parameters import Limits
from biofe_layout.library.spec import Spec
from biofe_layout.process.units import format_quantity
from biofe_layout.sizing.estimate import RIPPLE_SHARE, changes_at_corners, estimated
from biofe_layout.sizing.following import aimed, corrected, headline, scaled
from biofe_layout.sizing.search import Knob, Search, Values

# A per cent of a target is worth this many of the cost. A wish counts for less, and only while no
# target names its figure.
_TARGET_WEIGHT = 20.0
_WISHES = {
    Aim("phase_margin_deg", "min", 60): 2.0,
    Aim("least_loop_margin_deg", "min", 50): 2.0,
    # The verdict allows 0.1 at every corner, and a low supply takes over a third of the swing.
    Aim(RIPPLE_SHARE, "max", 0.045): _TARGET_WEIGHT,
    Aim("input_impedance_ohm", "min", 2.5e6): 0.3,
}
# Power also breaks ties when something else is minimised.
_POWER_SHARE = 0.05
_STEPS_OF_A_CELL, _STEPS_OF_AN_AMPLIFIER = 24, 6
# A build trims its sizes, so they must also be drawable with this much less or more current.
_TRIM = 1.12
_OTHER_BANDS = (0.92, 0.8, 1.25, 0.6, 1.6, 0.4, 2.5, 0.2, 5, 0.1, 10)
_NEAR_BAND, _SHUNNED, _BINDING, _OUT_OF_REACH = 0.1, 0.06, 0.06, 0.2
_MARGIN, _MORE_SUPPLY = 0.012, 1.2
# Until there is a layout, the margin must also cover the wiring.
_FIRST_MARGIN = 0.04


class Choice:
    """`option` is one of the generator's discrete ones, and `minimise` a key of its costs."""

    def __init__(self, spec: Spec, option: Chosen, minimise: str) -> None:
        self.asked, self.given = spec, spec.parameters.model_fields_set
        self.cost, self.aims = self.freedom.costs[minimise], aims_of(spec.bounds)
        self._is_amplifier = bool(spec.generator.probes and spec.generator.probes.loops)
        self._wishes = [w for w in _WISHES if self._is_amplifier and w.figure not in spec.targets]
        self._defaults = spec.parameters.model_dump()
        self._follows = {
            name: figure
            for name, figures in self.freedom.follows.items()
            if (figure := next((f for f in figures if f in spec.targets), None))
            and (name not in self.freedom.knobs or "min" in spec.targets[figure])
        }
        self._set = option | {
            name: aimed(self._defaults[name], figure, spec.bounds[figure], self._limits(name))
            for name, figure in self._follows.items()
        }
        self._physical, self._margin = Physical(), _MARGIN
        self._shifts = np.zeros(len(self.aims))
        self._estimates: dict[str, Figures | BiofeError] = {}
        self._out_of_reach = ""
        self._shunned: list[Values] = []
        self._search = self._new_search()
        self.has_moved = False
        """Whether it has just learnt to change a parameter that is not searched."""

    @property
    def freedom(self) -> Freedom:
        return self.asked.generator.freedom

    def _declared(self, name: str) -> Limits:
        return self.asked.generator.limits_of(name) or self.freedom.entry_limits[name]

    def _limits(self, name: str) -> tuple[float, float]:
        return self._declared(name).low, self._declared(name).high

    def _free(self, values: Chosen) -> Chosen:
        return {name: value for name, value in values.items() if name not in self.given}

    def _knobs(self) -> dict[str, Knob]:
        floors, knobs = self.freedom.floors(self._defaults | self._free(self._set)), {}
        for name in self._free({k: 0 for k in self.freedom.knobs if k not in self._follows}):
            low, high = self._limits(name)
            knobs[name] = Knob(
                min(max(low, floors.get(name, low)), high), high, self._defaults[name]
            )
        return knobs

    def _new_search(self) -> Search:
        weights = [*[_TARGET_WEIGHT] * len(self.aims), *map(_WISHES.__getitem__, self._wishes)]
        return Search(self._knobs(), weights, self._is_drawable, len(self._wishes))

    def _spec(self, values: Values) -> Spec:
        chosen = self._free(self._set | values)
        return self.asked.changed(
            chosen | self._free(self.freedom.derived(self._defaults | chosen))
        )

    @property
    def spec(self) -> Spec:
        return self._spec(self._search.values)

    def _is_drawable(self, values: Values) -> bool:
        for bad in self._shunned:
            if all(abs(math.log(values[name] / bad[name])) < _SHUNNED for name in values):
                return False
        try:
            p = self._spec(values).parameters
            self.asked.generator.design(p)
            for factor in (1 / _TRIM, _TRIM) if self._is_amplifier and "current" in values else ():
                trimmed = p.model_copy(update={"current": factor * values["current"]})
                self.asked.generator.design(trimmed)
        except SpecError:
            return False
        return True

    def _estimate(self, values: Values) -> Figures | BiofeError:
        try:
            spec = self._spec(values)
        except SpecError as error:
            return error
        if (key := spec.to_yaml()) not in self._estimates:
            with_area = "area_um2" in (self.cost, *spec.targets)
            try:
                design = spec.design()
                found = estimated(design, spec, self._physical, with_area)
                self._estimates[key] = self._as_trimmed(found, spec.parameters.model_dump())
            except BiofeError as error:
                self._estimates[key] = error
        return self._estimates[key]

    def _as_trimmed(self, found: Figures, p: Chosen) -> Figures:
        """A build brings an amplifier's gain, band and current to its parameters."""
        figures = p | found
        for name, (figure, *_) in self.freedom.follows.items():
            figures[figure] = headline(p[name])
        if "gain" in p:
            figures["gain_at_test_db"] += p["gain"] - found["gain_db"]
        if self._is_amplifier:
            more = p["current"] / found["current_a"]
            for key, value in found.items():
                if key in ("power_w", "current_a"):
                    figures[key] = value * more
                elif key.startswith("noise_") and isinstance(value, float):
                    figures[key] = value / math.sqrt(more)
        return figures

    @property
    def estimate(self) -> Figures:
        found = self._estimate(self._search.values)
        if isinstance(found, BiofeError):
            raise found
        return found

    def log_cost(self, figures: Figures) -> float:
        power = _POWER_SHARE * math.log(figures.get("power_w", 1))
        return math.log(figures[self.cost]) + power * (self.cost != "power_w")

    def _outcome(self, values: Values) -> Floats | None:
        found = self._estimate(values)
        if isinstance(found, BiofeError):
            return None
        excesses = (aim.excess(found) for aim in (*self.aims, *self._wishes))
        return np.array([self.log_cost(found), *excesses])

    def _begin(self) -> bool:
        before, self._search = self._search, self._new_search()
        # Wiring changes little in an amplifier's slopes, but some figures of a cell are all wiring.
        self._search.resume(before, with_slopes=self._is_amplifier)
        return self._search.begin(self._outcome)

    def start(self, jobs: int) -> None:
        """If no circuit has the band that is asked for, it takes the nearest that one has."""
        name = next((n for n in self._free(self._follows) if n.startswith("bandwidth")), None)
        if not self._begin():
            error = self._estimate(self._search.values)
            error = error if isinstance(error, BiofeError) else SpecError("no sizes can be drawn.")
            if not (name and self._begins_at_other_band(name)):
                raise error
            self._out_of_reach = f"no sizes reach the band ({str(error).rstrip('.')})"
        self._improve(jobs)

    def _begins_at_other_band(self, name: str) -> bool:
        wanted = self._set[name]

        def begins(factor: float) -> bool:
            self._set[name] = scaled(wanted, factor, self._limits(name))
            return self._begin()

        good = next(filter(begins, _OTHER_BANDS), 0.0)
        if not good:
            return False
        nearer = (f for f in (1, *_OTHER_BANDS) if min(good, 1) <= f <= max(good, 1) and f != good)
        bad = min(nearer, key=lambda factor: abs(factor - good))
        while abs(math.log(good / bad)) > _NEAR_BAND:
            middle = math.sqrt(good * bad)
            good, bad = (middle, bad) if begins(middle) else (good, middle)
        return begins(good)

    def _improve(self, jobs: int) -> None:
        margins = [min(self._margin, aim.room / 3) for aim in self.aims]
        offsets = np.pad(self._shifts + margins, (0, len(self._wishes)))
        steps = _STEPS_OF_AN_AMPLIFIER if self._is_amplifier else _STEPS_OF_A_CELL
        self._search.improve(self._outcome, offsets, steps, jobs if self._is_amplifier else 1)

    def expected(self) -> tuple[float, float]:
        """How far it should miss the targets in all, and the logarithm of its cost."""
        excesses = self._search.found[1 : 1 + len(self.aims)] + self._shifts
        return float(np.maximum(excesses, 0).sum()), float(self._search.found[0])

    def shortfalls(self) -> list[str]:
        """Words for each target that it expects to miss by far."""
        excesses = self._search.found[1 : 1 + len(self.aims)] + self._shifts
        return [
            f"{aim.figure} ({aim.end} {aim.shown(aim.bound)})"
            for aim, excess in zip(self.aims, excesses, strict=True)
            if excess > _OUT_OF_REACH
        ]

    def learn(
        self, physical: Physical, seen: Sequence[Figures], jobs: int, lacks_room: bool
    ) -> bool:
        """Chooses again, from what its layout gave under each condition. False if it cannot.
        If it `lacks_room` at a corner, it gets more supply."""
        worst = np.array([max(map(aim.excess, seen)) for aim in self.aims])
        self._margin *= 1.6 if self._physical.coupling and (worst > 0).any() else 1
        self._estimates = self._estimates if physical is self._physical else {}
        built, self._physical = self._search.values, physical
        found = self._outcome(built)
        self._shifts = np.zeros_like(worst) if found is None else worst - found[1 : 1 + len(worst)]
        before = self._free(self._set)
        for name, figure in self._free(self._follows).items():
            own = [aim for aim in self.aims if aim.figure == figure]
            is_stuck = self._out_of_reach and figure == "f_high_hz"
            if not (is_stuck or all(aim.is_met(figures) for aim in own for figures in seen)):
                values = [figures[figure] for figures in seen]
                bounds, limits = self.asked.bounds[figure], self._limits(name)
                self._set[name] = corrected(self._set[name], figure, values, bounds, limits)
        if lacks_room and "supply" in self._defaults:
            now, most = self._set.get("supply", self._defaults["supply"]), self._limits("supply")[1]
            self._set |= {"supply": min(round(_MORE_SUPPLY * now, 2), most)} if now < most else {}
        self.has_moved = self._free(self._set) != before
        return self._again(jobs)

    def foresee(self, jobs: int) -> None:
        """Chooses again from its schematic's corners, which saves a layout."""
        if not self._is_amplifier or all("at" in target for target in self.asked.targets.values()):
            return
        typical, before = self.estimate, (dict(self._set), self._search, self._shifts)
        seen = [
            typical
            | {k: typical[k] + v if k.endswith("_db") else typical[k] * v for k, v in row.items()}
            for row in changes_at_corners(self.spec, jobs)
        ]
        self._margin = _FIRST_MARGIN
        if not self.learn(self._physical, [typical, *seen], jobs, lacks_room=False):
            self._set, self._search, self._shifts = before
        self._margin = _MARGIN

    def shun(self, jobs: int) -> bool:
        """Moves on from a layout that failed. False if it cannot."""
        self._shunned.append(self._search.values)
        return self._again(jobs)

    def _again(self, jobs: int) -> bool:
        if began := self._begin():
            self._improve(jobs)
        return began

    def at_limits(self, p: Chosen) -> list[str]:
        """Words for each parameter that could not move further, or at all."""
        knobs = self._knobs()
        ranges = {name: self._limits(name) for name in self._free(self._follows)}
        ranges |= {name: (knob.low, knob.high) for name, knob in knobs.items()}
        lines = [
            f"{name} is at its {end}, {format_quantity(limit, self._declared(name).unit, 3)}"
            for name, limits in ranges.items()
            for end, limit in zip(("least", "most"), limits, strict=True)
            if math.isclose(headline(p[name]), limit, rel_tol=0.002)
        ]
        if self._is_amplifier and "current" in knobs:
            less = {name: p[name] for name in knobs} | {"current": p["current"] / _TRIM}
            if less["current"] > knobs["current"].low and not self._is_drawable(less):
                lines.append("this gain and band cannot be drawn with less current")
        movable = dict.fromkeys([*self.freedom.knobs, *self.freedom.follows])
        if fixed := [name for name in movable if name in self.given]:
            lines.append(f"the spec fixes {', '.join(fixed)}")
        return [*lines, *filter(None, [self._out_of_reach])]

    def binding(self, seen: Sequence[Figures]) -> list[str]:
        """The targets that are only just met, and that no parameter sets directly."""
        direct = {figure for figures in self.freedom.follows.values() for figure in figures}
        near = (a for a in self.aims if -_BINDING < max(map(a.excess, seen)) <= 0)
        return list(dict.fromkeys(aim.figure for aim in near if aim.figure not in direct))
