"""Reads the text files that users write."""

from pathlib import Path

import chardet

from biofe_layout.errors import SpecError

_ENCODINGS = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
# What a web page or a word processor leaves in pasted text.
_PASTED = {0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None, 0x1A: None}


def read_text(path: Path, most_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(most_bytes + 1)
    except OSError as error:
        raise SpecError(f"cannot read {path}: {error.strerror}.") from None
    if len(data) > most_bytes:
        raise SpecError(f"{path} is larger than {most_bytes // 1000:,} kB.")
    found = chardet.detect(data, max_bytes=len(data) + 1, include_encodings=_ENCODINGS)["encoding"]
    if found is None or "\0" in (text := data.decode(found, "replace")):
        raise SpecError(f"{path} is not a text file in UTF-8, UTF-16 or Windows-1252.")
    return text.translate(_PASTED)
