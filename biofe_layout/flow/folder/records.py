"""A folder's record of the files that each command wrote there, with their hashes."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from pathlib import Path, PureWindowsPath

from biofe_layout.errors import SpecError

RECORD = "biofe-files.json"
_FORMAT = 1


def digest(path: Path) -> str | None:
    """None unless it is an ordinary file. No command writes a link."""
    if path.is_symlink() or not path.is_file():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@dataclass(frozen=True)
class Entry:
    """What one command wrote."""

    files: Mapping[str, str] = field(default_factory=dict)
    """The hash of each, by its path in the folder."""
    subject: str | None = None
    """What they are results of, if later results of the same may join them."""

    def is_intact(self, folder: Path, name: str) -> bool:
        return name in self.files and digest(folder / name) == self.files[name]


def read_record(folder: Path) -> dict[str, Entry] | None:
    """By command. It is empty if there is no record, and None if the record is damaged."""
    try:
        document = json.loads((folder / RECORD).read_bytes())
        entries = {command: Entry(**entry) for command, entry in document["written"].items()}
        # Files are removed by these names, so none may lead out of the folder.
        paths = [PureWindowsPath(name) for e in entries.values() for name, _ in e.files.items()]
        is_inside = all(not path.anchor and ".." not in path.parts for path in paths)
    except (FileNotFoundError, NotADirectoryError):
        return {}
    except OSError as error:
        raise SpecError(f"cannot read {folder / RECORD}: {error.strerror}.") from None
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
    return entries if is_inside and document.get("format") == _FORMAT else None


def record_text(entries: Mapping[str, Entry]) -> str:
    written = {command: asdict(entry) for command, entry in entries.items() if entry.files}
    return json.dumps({"format": _FORMAT, "written": written}, indent=1, sort_keys=True) + "\n"
