"""Where what takes long to compile is kept."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path


def folders() -> Iterator[Path]:
    """With Python's own bytecode, and else among the user's caches."""
    yield Path(__file__).with_name("__pycache__")
    from platformdirs import user_cache_path

    yield user_cache_path("biofe-layout")


def writable_folder() -> Path | None:
    for folder in folders():
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            return folder
    return None
