"""An output that the user names outright. It is replaced, unless that looks like a slip."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from biofe_layout.errors import SpecError
from biofe_layout.flow.folder.records import RECORD, read_record
from biofe_layout.flow.folder.staging import require_writable, scratch_in
from biofe_layout.flow.folder.unrecorded import recognised

_SNIFFED_BYTES = 1 << 16


@dataclass(frozen=True)
class Kind:
    name: str
    endings: tuple[str, ...]
    pattern: bytes
    """What shows it in a file with another ending."""

    def holds(self, path: Path) -> bool:
        with path.open("rb") as file:
            start = file.read(_SNIFFED_BYTES)
        is_marked = path.suffix.lower() in self.endings or re.search(self.pattern, start)
        return not start.strip() or (b"\0" not in start and bool(is_marked))


NETLIST = Kind("a netlist", (".spice", ".sp", ".spi", ".cir", ".ckt", ".pex"), rb"(?im)^\.subckt ")
MARKERS = Kind("a file of markers", (".lyrdb",), rb"<report-database>")
DECK = Kind("a deck", (".drc",), rb"(?m)^report\(")


def _owner(path: Path) -> str | None:
    """In words. No command's files lie more than one folder down."""
    for folder in path.parents[:2]:
        record = read_record(folder) or {}
        entries = {c: recognised(folder, c) for c in ("build", "export") if c not in record}
        for command, entry in (record | entries).items():
            if entry.files and path.relative_to(folder).as_posix() in (*entry.files, RECORD):
                return f"the {command} in {folder}"
    return None


def require_replaceable(path: Path, kind: Kind, inputs: Iterable[Path], force: bool) -> None:
    try:
        require_writable(path, inputs)
        if force or not path.exists():
            return
        advice = "Choose another name, or give --force to replace it."
        if owner := _owner(path.resolve()):
            raise SpecError(f"{path} is part of {owner}. {advice}")
        if not kind.holds(path):
            raise SpecError(f"{path} is there already, and is not {kind.name}. {advice}")
    except OSError as error:
        raise SpecError(f"cannot write {path}: {error.strerror}.") from None


@contextmanager
def replaced(path: Path) -> Iterator[Path]:
    """A draft that takes the file's place once it is whole."""
    with scratch_in(path.parent) as scratch:
        yield scratch / path.name
        (scratch / path.name).replace(path)
