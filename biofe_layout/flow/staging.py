"""Writes a build beside its folder's contents, and moves it in only once it is whole."""

import tempfile
from collections.abc import Iterator, Mapping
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


def write_texts(folder: Path, files: Mapping[str, str]) -> None:
    for name, text in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def _swap_in(new: Path, old: Path, folder: Path) -> None:
    found = (path.relative_to(new) for path in new.rglob("*") if path.is_file())
    # The report goes last, so one that is there speaks of the files beside it.
    names = sorted(found, key=lambda name: name == Path("report.json"))
    for name in names:
        if (folder / name).is_dir():
            raise SpecError(f"cannot write {folder / name}: it is a folder.")
        if (folder / name).parent.is_file():
            raise SpecError(f"cannot write into {(folder / name).parent}: it is not a folder.")
    try:
        for name in reversed(names):
            for root in (old, folder):
                (root / name).parent.mkdir(exist_ok=True)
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
