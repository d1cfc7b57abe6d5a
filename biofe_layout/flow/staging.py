"""Writes a build beside its folder's contents, and moves it in only once it is whole."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from biofe_layout.errors import SpecError


@contextmanager
def staged(folder: Path) -> Iterator[Path]:
    """Files that are not part of the new build are left alone. A failure changes nothing."""
    is_new = not folder.exists()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".biofe-", dir=folder) as scratch:
            new, old = Path(scratch, "new"), Path(scratch, "old")
            new.mkdir()
            old.mkdir()
            yield new
            _swap_in(new, old, folder)
    except OSError as error:
        raise SpecError(f"cannot write to {folder}: {error.strerror}.") from None
    finally:
        if is_new:
            # Succeeds only if nothing was written.
            with suppress(OSError):
                folder.rmdir()


def _swap_in(new: Path, old: Path, folder: Path) -> None:
    # The report goes last, so one that is there speaks of the files beside it.
    names = sorted((path.name for path in new.iterdir()), key=lambda name: name == "report.json")
    for name in names:
        if (folder / name).is_dir():
            raise SpecError(f"cannot write {folder / name}: it is a folder.")
    try:
        for name in reversed(names):
            if (folder / name).exists():
                (folder / name).replace(old / name)
        for name in names:
            (new / name).replace(folder / name)
    except BaseException:
        for name in names:
            if (old / name).exists():
                (old / name).replace(folder / name)
            elif not (new / name).exists():
                (folder / name).unlink()
        raise


@contextmanager
def replaced(path: Path) -> Iterator[Path]:
    """A draft that takes the file's place once it is whole."""
    if not path.name or path.is_dir():
        raise SpecError(f"cannot write {path}: it is a folder.")
    if path.exists() and not path.is_file():
        raise SpecError(f"cannot write {path}: it is not an ordinary file.")
    with staged(path.parent) as stage:
        yield stage / path.name
