"""Devices in parallel or in series as one, and whether two such are the same size."""

from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass

from biofe_layout.circuit.spice.elements import DIODE, FET, RESISTOR, VARACTOR, Element, family_of
from biofe_layout.process.technology import NM_PER_UM

_ROUNDING = 1e-9


@dataclass(frozen=True, eq=False)
class Merged:
    model: str
    nets: tuple[str, ...]
    parts: tuple[Element, ...]
    sizes: dict[str, float]
    """Widths and lengths in um, summed where they add up."""

    @property
    def units(self) -> int:
        return sum(part.count for part in self.parts)

    @property
    def total(self) -> float:
        """The size that grows with each unit in parallel."""
        return next(iter(self.sizes.values()))

    @property
    def name(self) -> str:
        more = len(self.parts) - 1
        return self.parts[0].name + f" (with {more} more)" * (more > 0)

    def role(self, terminal: int) -> int:
        """Terminals that may be exchanged have the same one."""
        ends = swappable(self.model)
        return ends[0] if ends and terminal in ends else terminal

    def describe(self) -> str:
        sizes = " ".join(f"{key}={value:.6g}" for key, value in self.sizes.items())
        return f"{self.model} {sizes}".strip()


def swappable(model: str) -> tuple[int, int] | None:
    family = family_of(model)
    return family.swappable if family else None


def _ordered(model: str, nets: tuple[str, ...]) -> tuple[str, ...]:
    ends, listed = swappable(model), list(nets)
    if ends and len(nets) > ends[1] and nets[ends[0]] > nets[ends[1]]:
        listed[ends[0]], listed[ends[1]] = nets[ends[1]], nets[ends[0]]
    return tuple(listed)


def _single(element: Element) -> Merged:
    family, w, l = family_of(element.model), element.w / NM_PER_UM, element.l / NM_PER_UM
    if family in (FET, RESISTOR, VARACTOR):
        sizes = {"w": w * element.count, "l": l}
    elif family is DIODE:
        sizes = {"area": element.junctions[0] * element.count}
        sizes["perim"] = element.junctions[1] * element.count
    else:
        sizes = {"m": float(element.count), **({"w": min(w, l), "l": max(w, l)} if w else {})}
    return Merged(element.model, element.nets, (element,), sizes)


def side_by_side(devices: Iterable[Merged], exact: bool = False) -> list[Merged]:
    groups: dict[Hashable, list[Merged]] = defaultdict(list)
    for device in devices:
        fixed = tuple(round(v, 6) for key, v in device.sizes.items() if key not in _adding(device))
        unit = device.parts[0].w if exact else None
        groups[device.model, _ordered(device.model, device.nets), fixed, unit].append(device)
    merged = []
    for first, *others in groups.values():
        if others:
            group = first, *others
            sums = {key: sum(device.sizes[key] for device in group) for key in _adding(first)}
            parts = tuple(part for device in group for part in device.parts)
            first = Merged(first.model, first.nets, parts, first.sizes | sums)
        merged.append(first)
    return merged


def _adding(device: Merged) -> tuple[str, ...]:
    return ("m",) if "m" in device.sizes else ("w",) if "w" in device.sizes else ("area", "perim")


def _in_series(devices: list[Merged], pins: set[str]) -> list[Merged]:
    """Resistors of one kind, width and body, joined by a net that has nothing else on it."""
    on_net: dict[str, list[Merged]] = defaultdict(list)
    for device in devices:
        for net in device.nets:
            on_net[net].append(device)

    def next_along(device: Merged, net: str) -> Merged | None:
        if net in pins or len(on_net[net]) != 2:
            return None
        other = on_net[net][on_net[net][0] is device]
        alike = (other.model, other.nets[2:]) == (device.model, device.nets[2:])
        return other if alike and abs(other.sizes["w"] - device.sizes["w"]) < _ROUNDING else None

    merged, taken = [], set[Merged]()
    for device in devices:
        if device in taken:
            continue
        taken.add(device)
        if family_of(device.model) is not RESISTOR:
            merged.append(device)
            continue
        chain, ends = [device], []
        for net in device.nets[:2]:
            last = device
            while (other := next_along(last, net)) and other not in taken:
                taken.add(other)
                chain.append(other)
                last, net = other, other.nets[other.nets[0] == net]
            ends.append(net)
        sizes = device.sizes | {"l": sum(link.sizes["l"] for link in chain)}
        parts = tuple(part for link in chain for part in link.parts)
        merged.append(Merged(device.model, (*ends, *device.nets[2:]), parts, sizes))
    return merged


def merge(elements: Iterable[Element], pins: set[str], exact: bool) -> list[Merged]:
    """With `exact`, only equal units in parallel are merged, so that every net remains."""
    devices, before = side_by_side(map(_single, elements), exact), 0
    while not exact and len(devices) != before:
        before = len(devices)
        devices = side_by_side(_in_series(devices, pins), exact)
    return devices


def deviation(a: float, b: float) -> float:
    return max(0.0, abs(a - b) / min(a, b) - _ROUNDING) if a and b else float(a != b)


def same_size(a: Merged, b: Merged, tolerance: float) -> bool:
    """Sizes agree within the tolerance, and never differ by what could be a whole unit."""
    for key, value in a.sizes.items():
        other = b.sizes[key]
        if key == "area" and a.units != b.units:
            smallest = min(part.junctions[0] for part in (*a.parts, *b.parts))
            if abs(value - other) >= smallest / 2:
                return False
        if key in ("area", "perim") and not (value and other):
            continue
        if deviation(value, other) > (0 if key == "m" else tolerance):
            return False
        if key in ("w", "l") and a.units != b.units:
            smallest = min(getattr(part, key) for part in (*a.parts, *b.parts)) / NM_PER_UM
            if abs(value - other) >= smallest / 2:
                return False
        elif key in ("w", "l") and "m" not in a.sizes and deviation(value, other):
            # One wrong unit among many must not hide in their sum.
            each = (
                sorted(getattr(p, key) for p in d.parts for _ in range(p.count)) for d in (a, b)
            )
            if any(deviation(*two) > tolerance for two in zip(*each, strict=True)):
                return False
    return True
