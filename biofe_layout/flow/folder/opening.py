"""Opens a build or an exported tile, and makes sure that what it says of itself is still true."""

import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from os import PathLike
from pathlib import Path

from biofe_layout.analysis.figures.matching import centroids
from biofe_layout.analysis.figures.netlists import PLAIN, Reading, extracted_network
from biofe_layout.analysis.figures.physical import Figures, Physical
from biofe_layout.analysis.solver.network import GROUND, Network, inner_node, tied
from biofe_layout.analysis.verdict.targets import stored_targets
from biofe_layout.circuit.spice.writer import subcircuit
from biofe_layout.errors import CircuitError, SpecError
from biofe_layout.flow.folder.inventory import Inventory, inventory, sizes
from biofe_layout.flow.folder.records import Entry, read_record
from biofe_layout.flow.folder.report_json import Report, read_report, spec_of
from biofe_layout.library.own.design import NETLIST
from biofe_layout.library.spec import Spec, load_spec
from biofe_layout.process.data import pdk_file
from biofe_layout.verify.checks import Verdict, check
from biofe_layout.verify.drc.ruleset import Waiver
from biofe_layout.verify.drc.violations import Violation

_KEYS = {"checks": dict, "predicted": dict, "violations": list, "faults": list, "notes": list}
_KEYS_OF_A_BUILD = {"pins": list, "targets": dict}


@dataclass(frozen=True)
class Files:
    """Where a build or a tile keeps its layout and netlists."""

    folder: Path
    report: Report
    """Its report.json or tile.json."""

    @property
    def name(self) -> str:
        return str(self.report["name"])

    @property
    def pinout(self) -> Mapping[str, str]:
        """A tile's pin for each of its design's. A build has none."""
        return dict(self.report.get("pinout", {}))

    @property
    def summary(self) -> Path:
        return self.folder / ("tile.json" if self.pinout else "report.json")

    @property
    def gds(self) -> Path:
        return self.folder / ("gds" if self.pinout else "") / f"{self.name}.gds"

    @property
    def netlist(self) -> Path:
        return self.folder / ("spice" if self.pinout else "") / f"{self.name}.spice"

    @property
    def extracted(self) -> Path:
        return self.netlist.with_suffix(".pex.spice")

    def named(self, path: Path) -> str:
        return path.relative_to(self.folder).as_posix()

    def checked(self) -> Verdict:
        waivers = tuple(Waiver(*waiver) for waiver in self.report.get("waivers", {}).items())
        return check(self.gds, self.netlist, self.name, waivers)


def files_of(folder: str | PathLike[str]) -> Files:
    folder = Path(folder)
    is_tile = (folder / "tile.json").exists() and not (folder / "report.json").exists()
    return Files(folder, read_report(folder, "tile.json" if is_tile else "report.json"))


@dataclass(frozen=True)
class Opened(Files):
    verdict: Verdict | None = None
    """Of a check that was made just now, as the files' hashes did not vouch for the report."""
    notes: list[str] = field(default_factory=list)

    @property
    def violations(self) -> list[Violation]:
        """Of the design rules and the antenna ratios."""
        if self.verdict:
            return [*self.verdict.drc, *self.verdict.antenna]
        return stored_violations(self.report)

    @property
    def faults(self) -> list[str]:
        return list(map(str, self.violations))

    def network(self, reading: Reading = PLAIN, extracted: bool = True) -> Network:
        """A tile's has the pins of its design."""
        with tempfile.TemporaryDirectory() as scratch:
            drawn = self.extracted if extracted else self.netlist
            if self.verdict and extracted:
                drawn = _written(Path(scratch, drawn.name), self.verdict.parasitic_netlist())
            whole = extracted_network(drawn, self.netlist, self.name, reading)
        if not self.pinout:
            return whole
        inner = {outer.lower(): pin for pin, outer in [*self.pinout.items()][::-1]}
        ground = inner.get("vgnd", GROUND)
        wired = tied(whole, {pin: inner.get(pin.lower(), ground) for pin in whole.pins})
        firsts = {pin: inner[outer.lower()] for pin, outer in self.pinout.items()}
        joined = {pin: first for pin, first in firsts.items() if pin != first}
        analog = [pin for outer, pin in inner.items() if outer.startswith("ua")]
        return _behind_switches(replace(wired, pins=tuple(self.pinout), joined=joined), analog)

    def figures_of_cell(self) -> Figures:
        if not self.verdict or self.report["generator"] == NETLIST:
            predicted = self.report["predicted"]
            return dict(predicted if self.pinout else predicted["layout"])
        spec = spec_of(self.report)
        design = spec.design()
        assert callable(design.figures)
        text = subcircuit(self.name, design.circuit.pins, design.circuit.devices.values())
        # The closed forms speak of the devices that the generator makes today.
        if sizes(_inventory_of(text, self.name)) - sizes(inventory(self.netlist, self.name)):
            raise SpecError(
                f"{self.netlist} does not have the devices that its parameters give in this "
                "release, so there are no figures. Build it again."
            )
        inner, found = {b: a for a, b in self.pinout.items()}, self.verdict.parasitics
        ends = {nets: sorted(inner.get(net, net) for net in nets) for nets in found.coupling}
        physical = Physical(
            {(a, b): found.coupling[nets] for nets, (a, b) in ends.items()},
            {inner.get(name, name): net.resistance_ohm for name, net in found.by_net().items()},
            centroids(design.circuit, self.verdict.units),
        )
        return design.figures(physical)


def stored_violations(report: Report) -> list[Violation]:
    return [Violation(v["rule"], v["message"], tuple(v["box_um"])) for v in report["violations"]]


def _written(path: Path, text: str) -> Path:
    path.write_text(text, encoding="utf-8")
    return path


def _inventory_of(text: str, top: str) -> Inventory:
    with tempfile.TemporaryDirectory() as scratch:
        return inventory(_written(Path(scratch, f"{top}.spice"), text), top)


def open_folder(folder: str | PathLike[str]) -> Opened:
    """Checks and extracts the layout again unless every file is as it was written. It writes
    nothing, and raises an error if layout, netlist and spec do not agree."""
    files = files_of(folder)
    if "generator" not in files.report:
        raise SpecError(f"{files.summary} does not say what the tile holds. Export it again.")
    for key, kind in (_KEYS if files.pinout else _KEYS | _KEYS_OF_A_BUILD).items():
        if not isinstance(files.report.get(key), kind):
            raise SpecError(f"{files.summary} is damaged: it has no {key}.")
    entry = (read_record(files.folder) or {}).get("export" if files.pinout else "build", Entry())
    for path in (files.gds, files.netlist):
        if not path.is_file():
            raise SpecError(f"{path} is missing, so nothing can be said of this layout.")
    if not files.pinout and not entry.is_intact(files.folder, "spec.yaml"):
        _require_same_spec(files)
    paths = files.gds, files.netlist, files.extracted, files.summary
    changed = [path for path in paths if not entry.is_intact(files.folder, files.named(path))]
    if not changed:
        if files.report["checks"]["lvs"] != "match":
            raise CircuitError(f"{files.folder} failed LVS, so its layout is not the circuit.")
        return Opened(files.folder, files.report)

    cause = f"{files.folder} has no record of its files"
    if entry.files:
        cause = f"{' and '.join(map(str, changed))} changed after it was written"
    verdict = files.checked()
    known = changed if entry.files else None
    if verdict.lvs:
        raise CircuitError(
            f"{_culprits(files, known)}layout and netlist do not agree, so there are no figures. "
            f"LVS: {verdict.lvs[0]}"
        )
    if (known is None or files.netlist in known) and not _is_as_built(files, verdict, known):
        raise CircuitError(
            f"{files.gds} and {files.netlist} agree with each other, but no longer have the "
            "devices that were built from the spec, so there are no figures."
        )
    note = f"{cause}, so the layout was checked and extracted again."
    return Opened(files.folder, files.report, verdict, [note])


def _behind_switches(network: Network, pins: Sequence[str]) -> Network:
    """With the shuttle's switch between each of these pads and the design."""
    inside = {pin: inner_node(pin, "inside") for pin in pins}
    moved, path = tied(network, inside), pdk_file("tinytapeout")["analog_path"]
    pad_of = {node: pin for pin, node in inside.items()}
    return replace(
        moved,
        ohms={**moved.ohms, **dict.fromkeys(inside.items(), path["ohms"])},
        nets={node: pad_of.get(net, net) for node, net in moved.nets.items()} | pad_of,
        pads=dict.fromkeys(pins, path["farads"]),
    )


def _meaning(spec: Spec) -> dict[str, object]:
    return {
        "generator": spec.generator.name,
        "name": spec.name,
        **spec.parameters.model_dump(),
        **{f"conditions.{key}": value for key, value in asdict(spec.ranges).items()},
        **{f"environment.{key}": value for key, value in asdict(spec.environment).items()},
        **{f"outline.{key}": value for key, value in spec.outline.items()},
        "stack_mims": spec.stack_mims,
        **{f"targets.{key}": value for key, value in spec.targets.items()},
    }


def differences(one: Spec, other: Spec) -> list[str]:
    """The keys in which two specs differ."""
    a, b = _meaning(one), _meaning(other)
    return [key for key in a | b if a.get(key) != b.get(key)]


def whole_spec(report: Report) -> Spec:
    wanted = stored_targets(report, report.get("targets", {}), typical=True)
    targets = {figure: dict(target) for figure, target in wanted.items()}
    return replace(spec_of(report), name=report["name"], targets=targets)


def _require_same_spec(files: Files) -> None:
    path = files.folder / "spec.yaml"
    if not path.is_file():
        raise SpecError(f"{path} is missing, so nothing says what this layout is meant to be.")
    spec = load_spec(path)
    bench = spec.own.bench.reported() if spec.own and spec.own.bench else None
    keys = differences(spec, whole_spec(files.report))
    if keys := keys + ["bench"] * bool(spec.own and bench != files.report.get("bench")):
        raise SpecError(
            f"{path} changed after the layout was drawn, in: {', '.join(keys)}. There are no "
            f"figures until you undo that, or run: biofe build {path} -o {files.folder}"
        )


def _culprits(files: Files, changed: list[Path] | None) -> str:
    """If no record tells what `changed`, the stored extraction shows what was built."""
    if changed is None and files.extracted.is_file():
        is_kept = inventory(files.netlist, files.name) == inventory(files.extracted, files.name)
        changed = [files.gds if is_kept else files.netlist]
    names = [str(path) for path in changed or () if path in (files.gds, files.netlist)]
    return f"{' and '.join(names)} changed, and " if names else ""


def _is_as_built(files: Files, verdict: Verdict, changed: list[Path] | None) -> bool:
    """Whether a netlist that may have been edited, and that the layout matches, is the spec's."""
    if files.report["checks"].get("lvs") != "match":
        return False
    if changed is not None and files.gds not in changed:
        return True
    if files.extracted in (changed or ()) or not files.extracted.is_file():
        return False
    drawn = _inventory_of(verdict.parasitic_netlist(), files.name)
    return drawn == inventory(files.extracted, files.name)
