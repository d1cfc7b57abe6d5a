"""Puts a constraints file on a circuit, and infers what it leaves out."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, get_args

from biofe_layout.analysis.figures import drives
from biofe_layout.analysis.figures.bench import Bench
from biofe_layout.circuit.constraints import DummyRing, Match, Pattern, Symmetric, SymmetricNets
from biofe_layout.circuit.devices import Fet, Mim, Pnp
from biofe_layout.circuit.inference import infer, rails
from biofe_layout.circuit.inference.arrays import usual_matching
from biofe_layout.circuit.intake.hierarchy import hand_down_rails, refresh
from biofe_layout.circuit.limits import flaw
from biofe_layout.circuit.netlist import Circuit
from biofe_layout.layout.devices.underlay import capacitors_under
from biofe_layout.layout.place.floorplan import Floorplan, Side
from biofe_layout.library.own import floorplans
from biofe_layout.library.own.entries import Entry, Names
from biofe_layout.library.own.logic import gates_of
from biofe_layout.process.technology import GRID, NM_PER_UM

KEYS = (
    "match", "symmetric", "symmetric_nets", "sensitive", "noisy", "clocks", "supplies", "substrate",
    "wells", "currents", "pins", "outline", "fingers", "kelvin", "beneath", "gates", "blocks",
    "floorplan",
)  # fmt: skip
NET_CLASSES = ("sensitive", "noisy", "clocks")
MOST_AMPS = 0.2
# A small circuit is quickly packed, and its area depends much on luck.
_MOST_TRIES, _TRIED_DEVICES = 12, 720
_LEAST_AREA_IN_A_RING = 2000 * NM_PER_UM**2
_STYLE = ("pattern", "dummies", "guard_ring", "dummy_ring")


class Reader:
    def __init__(self, c: Circuit, document: Entry, bench: Bench | None, notes: list[str]) -> None:
        self._c, self._bench, self._notes = c, bench, notes
        self._given = document.fields(KEYS)
        self._devices, self._nets = Names("device", c.devices), Names("net", [*c.nets(), *c.pins])

    def _entry(self, key: str) -> Entry:
        return self._given.get(key, Entry(None, key))

    def rails(self) -> None:
        c, entries = self._c, self._entry("supplies").by_name()
        c.supplies = {self._nets.of(net): volts.number("V", -20, 20) for net, volts in entries}
        if "supplies" not in self._given:
            c.supplies = rails.supplies(c) | dict(self._bench.supplies if self._bench else {})
        c.ground = rails.substrate(c)
        if (named := self._entry("substrate")).value not in (None, c.ground):
            c.ground = self._nets.of(named)
        c.supply = rails.main_supply(c)
        c.wells = rails.deep_wells(c)
        for body, well in self._entry("wells").by_name():
            c.wells[Names("p-well", c.p_wells()).of(body)] = self._nets.of(well)
        hand_down_rails(c)

    def constraints(self) -> None:
        c, bench = self._c, self._bench
        for device, count in self._entry("fingers").by_name():
            self._refold(self._devices.of(device), count)
        for entry in self._entry("match").items():
            self._share_a_finger(entry)
        for block, devices in self._entry("blocks").by_name():
            c.devices |= {
                n: replace(c.devices[n], block=block.text()) for n in self._devices.all(devices)
            }
        refresh(c)
        self._net_classes()
        self._symmetry()
        for entry in self._entry("match").items():
            self._match(entry)
        self._special_cells()
        infer(c, self._given, *((bench.inputs, clock_pins(bench)) if bench else ()))
        self._require_facing()
        for net, amps in self._entry("currents").by_name():
            c.currents[self._nets.of(net)] = amps.number("A", 0, MOST_AMPS)
        if bench and "currents" not in self._given:
            forced = {
                pin: wave["current"]
                for pin, wave in bench.drive.items()
                if isinstance(wave, Mapping) and "current" in wave
            }
            c.currents = {pin: abs(amps) for pin, amps in forced.items()}

    def floorplan(self) -> Floorplan:
        c = self._c
        plan = floorplans.read_floorplan(self._entry("floorplan"), c, usual_floorplan(c))
        return replace(
            plan, pins=floorplans.read_pins(self._entry("pins"), c.without(plan.macros), plan.pins)
        )

    def outline(self) -> dict[str, float]:
        return floorplans.read_outline(self._entry("outline"))

    def _refold(self, name: str, count: Entry) -> None:
        size = self._c.devices[name].size
        if not isinstance(size, Fet):
            raise count.error(f"{name} is not a transistor.")
        fingers, total = count.count(1, 10_000), size.w * size.m
        if total % (fingers * GRID):
            raise count.error(
                f"{name}: {total / NM_PER_UM:g} um does not part into {fingers} on the grid."
            )
        self._resize(name, replace(size, w=total // fingers, m=fingers), count)

    def _resize(self, name: str, size: Fet, entry: Entry) -> None:
        before = self._c.devices[name]
        if fault := flaw(size):
            raise entry.error(f"{name}: {fault}.")
        if size != before.size:
            self._c.devices[name] = replace(before, size=size)
            w, was = (one.w / NM_PER_UM for one in (size, before.size))
            self._notes.append(
                f"{name} has fingers of {w:g} um in place of {was:g}, as `{entry.key}` asks."
            )

    def _members(self, entry: Entry) -> tuple[tuple[str, ...], dict[str, Entry]]:
        style = (
            entry.fields(("devices", *_STYLE))
            if isinstance(entry.value, Mapping)
            else {"devices": entry}
        )
        if not isinstance(style.get("devices", entry).value, list | tuple):
            raise entry.error("each array is a list of devices, as in [[XM1, XM2]].")
        if not (names := self._devices.all(style.pop("devices"))):
            raise entry.error("an array names no device.")
        return names, style

    def _share_a_finger(self, entry: Entry) -> None:
        """Transistors that differ only in their fingers get the widest that divides them all."""
        sizes = {name: self._c.devices[name].size for name in self._members(entry)[0]}
        if (
            all(isinstance(size, Fet) for size in sizes.values())
            and len({(s.kind, s.l) for s in sizes.values()}) == 1
        ):
            w = math.gcd(*(size.w for size in sizes.values()))
            if flaw(replace(next(iter(sizes.values())), w=w)):
                widths = ", ".join(dict.fromkeys(f"{s.w / NM_PER_UM:g}" for s in sizes.values()))
                raise entry.error(f"no finger that can be drawn divides those of {widths} um.")
            for name, size in sizes.items():
                self._resize(name, replace(size, w=w, m=size.m * size.w // w), entry)

    def _match(self, entry: Entry) -> None:
        names, style = self._members(entry)
        readers: dict[str, Any] = {
            "pattern": lambda value: value.word(get_args(Pattern)),
            "dummies": lambda value: value.count(0, 4),
            "guard_ring": Entry.flag,
            "dummy_ring": lambda value: value.word(get_args(DummyRing)),
        }
        changes = {key: readers[key](value) for key, value in style.items()}
        with entry.blamed():
            self._c.constrain(Match(names, replace(usual_matching(self._c, names), **changes)))

    def _symmetry(self) -> None:
        for entry in self._entry("symmetric").items():
            if not isinstance(entry.value, list | tuple) or not 1 <= len(entry.value) <= 2:
                raise entry.error("each is a list of two devices, or of one on the axis.")
            a, *b = self._devices.all(entry)
            with entry.blamed():
                self._c.constrain(Symmetric(a, b[0] if b else None))
        for entry in self._entry("symmetric_nets").items():
            if not isinstance(entry.value, list | tuple) or len(entry.value) != 2:
                raise entry.error("each is a list of two nets, as in [[inp, inn]].")
            nets = self._nets.all(entry)
            with entry.blamed():
                self._c.constrain(SymmetricNets(*nets))

    def _require_facing(self) -> None:
        facing = self._c.facing_nets()
        for entry in self._entry("symmetric_nets").items():
            a, b = self._nets.all(entry)
            if b not in facing.get(a, ()):
                raise entry.error(
                    f"no two symmetric devices put {a} opposite {b}, so they cannot be mirrored."
                )

    def _net_classes(self) -> None:
        taken = dict.fromkeys([*self._c.supplies, self._c.ground], "a supply")
        for key in NET_CLASSES:
            for entry in self._entry(key).items():
                net = self._nets.of(entry)
                # A generator may mark a net as both sensitive and noisy, but a clock is neither.
                if (
                    taken.get(net) == "a supply"
                    and key == "clocks"
                    or {taken.get(net), key} == {"sensitive", "clocks"}
                ):
                    raise entry.error(f"{net} is also {taken[net]}.")
                taken.setdefault(net, key)
                getattr(self._c, key).add(net)

    def _special_cells(self) -> None:
        c = self._c
        for net, devices in self._entry("kelvin").by_name():
            names = c.kelvin[self._nets.of(net)] = self._devices.all(devices)
            if not names or any(self._nets.of(net) not in c.devices[name].nets for name in names):
                raise net.error(f"it needs a list of devices that are on {net.value}.")
        for plate, under in self._entry("beneath").by_name():
            top, low = (c.devices[self._devices.of(entry)] for entry in (plate, under))
            fitting = capacitors_under(top.size) if isinstance(top.size, Mim) else []
            if low.size not in fitting or set(low.nets[2:]) != {c.ground}:
                raise plate.error(
                    f"{low.name} is not the MOS capacitor that fits under {top.name}."
                )
            c.beneath[top.name] = low.name
        c.gates, left_out = gates_of(
            c, [self._devices.all(entry) for entry in self._entry("gates").items()]
        )
        self._notes += [
            f"The gate of {name} does not fit the rows, so it is drawn as single transistors."
            for name in left_out
        ]


def clock_pins(bench: Bench) -> list[str]:
    return [pin for pin, wave in bench.drive.items() if drives.hertz(wave)]


def usual_floorplan(c: Circuit) -> Floorplan:
    """A pair's inputs leave at the bottom, and every other pin takes the shortest way out. The
    rails are on a ring, unless that would take much of the area and devices tap the substrate."""
    sizes = [device.size for device in c.devices.values()]
    area = sum(size.w * size.l * size.count for size in sizes if not isinstance(size, Pnp))
    is_tapped = any(device.p_well == c.ground for device in c.devices.values())
    ring = area > _LEAST_AREA_IN_A_RING or not is_tapped
    image = c.mirror_nets()
    inputs: Sequence[str] = [
        pin for pin in c.pins if pin in c.sensitive and image.get(pin, pin) != pin
    ]
    pins: dict[str, Side] = {
        pin: "bottom" if pin in inputs else "nearest"
        for pin in c.pins
        if not (ring and pin in (c.ground, c.supply))
    }
    return Floorplan(
        pins=pins, ring=ring, tries=max(1, min(_MOST_TRIES, _TRIED_DEVICES // len(sizes)))
    )
