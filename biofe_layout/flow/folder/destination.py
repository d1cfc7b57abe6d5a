"""The folder that a build goes to, which may be the one that holds its spec."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from biofe_layout.flow.folder.opening import differences
from biofe_layout.flow.folder.records import digest, read_record
from biofe_layout.flow.folder.staging import Place, is_among
from biofe_layout.library import registry
from biofe_layout.library.spec import CONSTRAINTS, Spec, Target, load_spec, names_generator

_SPEC = "spec.yaml"
_ENDINGS = ("gds", "spice", "pex.spice", "lef", "png", "lyp", "lyrdb")


@dataclass(frozen=True)
class Destination:
    target: Target
    output: str | PathLike[str] | None
    datasheet: bool
    force: bool

    def folder(self, spec: Spec) -> Path:
        return Path("out", spec.name) if self.output is None else Path(self.output)

    def require_access(self, spec: Spec) -> None:
        """For a search, which will change the spec."""
        place = self._place(spec, is_final=False)
        place.require_access(self._expected(spec, place))

    @contextmanager
    def staged(self, spec: Spec) -> Iterator[Path]:
        place, gds = self._place(spec, is_final=True), self.folder(spec) / f"{spec.name}.gds"
        before = digest(gds)
        with place.staged(self._expected(spec, place)) as stage:
            yield stage
            for name in self._users_own(place, spec):
                (stage / name).unlink()
        _clear_stale(Place(place.folder / "sim", "sim"), before, digest(gds))

    def _users_own(self, place: Place, spec: Spec) -> list[str]:
        """The files that a build would write, but was read from. They stay as they are."""
        names = (_SPEC, CONSTRAINTS, spec.circuit_file)
        return [name for name in names if is_among(place.folder / name, place.inputs)]

    def _place(self, spec: Spec, is_final: bool) -> Place:
        place = self._place_of_spec(spec, is_final)
        return replace(place, inputs=[*place.inputs, *(spec.own.inputs if spec.own else ())])

    def _place_of_spec(self, spec: Spec, is_final: bool) -> Place:
        place, path = Place(self.folder(spec), "build", self.force), self.folder(spec) / _SPEC
        if not self._is_target(path) or (written := place.written()).is_intact(place.folder, _SPEC):
            return place
        if is_final and names_generator(path) and not differences(load_spec(path), spec):
            # The user's own text already says what is built, so it stays as it is.
            return replace(place, inputs=[path])
        # A build's edited spec loses nothing but its comments by being resolved again.
        is_plain = _SPEC in written.files and b"#" not in path.read_bytes()
        return replace(place, reclaimed=[_SPEC]) if is_plain else place

    def _is_target(self, path: Path) -> bool:
        if isinstance(self.target, str) and self.target in registry.presets():
            return False
        is_file = isinstance(self.target, str | PathLike) and path.is_file()
        return is_file and path.samefile(str(self.target))

    def _expected(self, spec: Spec, place: Place) -> list[str]:
        """Which sheets there will be is known only after drawing, so the last build's stand in."""
        sheets = (f"schematic/{spec.name}", "schematic/_")
        names = [
            "report.json",
            *["report.html"] * self.datasheet,
            _SPEC,
            CONSTRAINTS,
            *[spec.circuit_file] * bool(spec.own),
            *(f"{spec.name}.{ending}" for ending in _ENDINGS),
            *(f"schematic/{spec.name}.{ending}" for ending in ("sch", "sym", "svg")),
            "schematic/xschemrc",
            *(name for name in place.written().files if name.startswith(sheets)),
        ]
        return [name for name in names if name not in self._users_own(place, spec)]


def _clear_stale(results: Place, before: str | None, after: str | None) -> None:
    """Takes away the unchanged results of another layout. The hashes are the build's GDS's."""
    if read_record(results.folder) is None:
        return
    earlier = results.written()
    if earlier.files and (earlier.subject or before) != after:
        with results.staged():
            pass
        with suppress(OSError):
            results.folder.rmdir()
