"""The one way in which a command writes: whole or not at all, and over no file but its own."""

import os
import tempfile
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from biofe_layout.errors import SpecError
from biofe_layout.flow.folder.records import RECORD, Entry, digest, read_record, record_text
from biofe_layout.flow.folder.stopping import unwinding
from biofe_layout.flow.folder.unrecorded import recognised

# These go in last, so one that is there speaks of the files beside it.
_SUMMARIES = ("report.json", "tile.json", "sim.json", RECORD)
_MOST_NAMED = 8


@dataclass(frozen=True)
class Place:
    """The folder that a command writes to."""

    folder: Path
    command: str
    force: bool = False
    """Whether it may replace files that are not its own."""
    subject: str | None = None
    """Its earlier files stay if they have the same one. Otherwise the unchanged ones go."""
    shared: Collection[str] = ()
    """Files that hold the user's words. It may write them, and never comes to own them."""
    reclaimed: Collection[str] = ()
    """Changed files that it may replace all the same, and owns again afterwards."""
    inputs: Collection[Path] = ()
    """Files that it has read, and must neither replace nor remove."""

    def written(self) -> Entry:
        """What the command wrote here before."""
        entry = (read_record(self.folder) or {}).get(self.command)
        return recognised(self.folder, self.command) if entry is None else entry

    def require(self, names: Iterable[str]) -> None:
        """Refuses, by name, the files that are in the way of these."""
        with _writing(self.folder):
            self._require(names, self.written())

    def _require(self, names: Iterable[str], earlier: Entry) -> None:
        causes = {}
        if read_record(self.folder) is None:
            causes[RECORD] = "is not a record that this release reads"
        for name in sorted(set(names)):
            path = self.folder / name
            require_writable(path, self.inputs)
            is_free = name in (*self.shared, *self.reclaimed) or earlier.is_intact(
                self.folder, name
            )
            if os.path.lexists(path) and not is_free:
                causes[name] = f"was not written by `biofe {self.command}`"
                if name in earlier.files:
                    causes[name] = f"is not as `biofe {self.command}` wrote it"
        if causes and not self.force:
            lines = [f"{self.folder / name} {cause}." for name, cause in causes.items()]
            more = [f"There are {len(lines) - _MOST_NAMED} more."] * (len(lines) > _MOST_NAMED)
            advice = "Nothing was written. Choose another folder, or give --force to replace files."
            raise SpecError("\n".join([*lines[:_MOST_NAMED], *more, advice]))

    @contextmanager
    def staged(self, expected: Iterable[str] = ()) -> Iterator[Path]:
        """An empty folder, whose files move in afterwards. A failure changes nothing.

        The `expected` names are checked before the work, and all names after it.
        """
        if expected := list(expected):
            self.require(expected)
        with scratch_in(self.folder) as scratch:
            new = scratch / "new"
            new.mkdir()
            yield new
            self._move_in(new, scratch / "old")

    def _move_in(self, new: Path, old: Path) -> None:
        names = [path.relative_to(new).as_posix() for path in new.rglob("*") if path.is_file()]
        earlier = self.written()
        self._require(names, earlier)
        others = {name: sha for name, sha in earlier.files.items() if name not in names}
        stays = self.subject is not None and earlier.subject in (self.subject, None)
        kept = {
            name: sha
            for name, sha in others.items()
            if stays or is_among(self.folder / name, self.inputs)
        }
        gone = [name for name in others.keys() - kept if earlier.is_intact(self.folder, name)]
        files = {name: digest(new / name) or "" for name in names if name not in self.shared}
        entry = Entry(kept | files, self.subject)
        entries = (read_record(self.folder) or {}) | {self.command: entry}
        if any(entry.files for entry in entries.values()):
            write_texts(new, {RECORD: record_text(entries)})
            names.append(RECORD)
        else:
            gone.append(RECORD)
        _swap(names, gone, new, old, self.folder)

    def require_access(self, expected: Iterable[str]) -> None:
        """For work that is done elsewhere: finds now what would stop its files from moving in."""
        self.require(expected)
        with scratch_in(self.folder):
            pass


def write_texts(folder: Path, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def is_among(path: Path, others: Iterable[Path]) -> bool:
    return path.exists() and any(other.exists() and path.samefile(other) for other in others)


def require_writable(path: Path, inputs: Iterable[Path]) -> None:
    """What not even `--force` allows."""
    if not path.name or path.is_dir():
        raise SpecError(f"cannot write {path}: it is a folder.")
    if path.exists() and not path.is_file():
        raise SpecError(f"cannot write {path}: it is not an ordinary file.")
    if path.parent.is_file():
        raise SpecError(f"cannot write into {path.parent}: it is not a folder.")
    if is_among(path, inputs):
        raise SpecError(f"{path} is an input, and would be overwritten. Choose another name.")


@contextmanager
def _writing(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise SpecError(f"cannot write to {folder}: {error.strerror}.") from None


@contextmanager
def scratch_in(folder: Path) -> Iterator[Path]:
    """On the folder's own disk, so that a move from it is whole or does not happen."""
    with unwinding(), _writing(folder):
        made = [path for path in (folder, *folder.parents) if not path.exists()]
        try:
            folder.mkdir(parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(prefix=".biofe-", dir=folder) as scratch:
                yield Path(scratch)
        finally:
            _remove_empty(made)


def _remove_empty(folders: Iterable[Path]) -> None:
    for folder in folders:
        with suppress(OSError):
            folder.rmdir()


def _swap(names: list[str], gone: list[str], new: Path, old: Path, folder: Path) -> None:
    names = sorted(names, key=lambda name: (name in _SUMMARIES, name == RECORD))
    try:
        for name in (*reversed(names), *gone):
            for root in (old, folder):
                (root / name).parent.mkdir(parents=True, exist_ok=True)
            if os.path.lexists(folder / name):
                (folder / name).replace(old / name)
        for name in names:
            (new / name).replace(folder / name)
    except BaseException:
        for name in (*names, *gone):
            if os.path.lexists(old / name):
                (old / name).replace(folder / name)
            elif name in names and not (new / name).exists():
                (folder / name).unlink()
        raise
    _remove_empty({(folder / name).parent for name in gone} - {folder})
