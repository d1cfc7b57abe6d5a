"""Runs functions as machine code, which is made once for each processor and each source.

numba has a cache of its own, but takes half a second to load, which is half of a small build.
"""

import ctypes
import hashlib
import json
import mmap
import struct
import sys
import tempfile
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cache, lru_cache
from importlib import import_module
from pathlib import Path
from threading import RLock
from typing import Any, NamedTuple

import numpy as np

from biofe_layout import caches

_PACKAGE = Path(__file__).parents[1]
# numba's convention: room for a result and for an exception, and then the arguments.
_ENTRY = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 3)
_one_at_a_time = RLock()
# Forked processes share this byte.
_has_announced = mmap.mmap(-1, 1)


@dataclass(frozen=True)
class Family:
    """Functions that are compiled alike."""

    sources: tuple[str, ...]
    """Patterns within the package, of the files that their code depends on."""
    may_fuse: bool = False
    """A product and a sum may be rounded once, so the last digit depends on the processor."""
    notice: str = ""
    """Is printed before the first is compiled."""


class Translated(NamedTuple):
    """A kind is `q` or `d` for a number, and an array's type and its count of axes."""

    arguments: list[str]
    results: list[str]
    object_file: bytes


@cache
def _processor() -> tuple[Any, Any, str]:
    """LLVM's target, its loader, and words that tell this target from another."""
    import llvmlite
    from llvmlite import binding

    binding.initialize_native_target()
    binding.initialize_native_asmprinter()
    target = binding.Target.from_triple(binding.get_process_triple())
    name, features = binding.get_host_cpu_name(), binding.get_host_cpu_features().flatten()
    # The loader owns the one that it is given.
    machine, owned = (target.create_target_machine(name, features, 3, jit=True) for _ in range(2))
    loader = binding.create_mcjit_compiler(binding.parse_assembly(""), owned)
    return machine, loader, f"{llvmlite.__version__} {target.triple} {name} {features}"


@cache
def _digest(family: Family) -> str:
    patterns = "compiled/*.py", *family.sources
    parts = [path.read_bytes() for pattern in patterns for path in sorted(_PACKAGE.glob(pattern))]
    return hashlib.sha256(b"".join([_processor()[2].encode(), *parts])).hexdigest()[:20]


def _kept(file_name: str) -> Translated | None:
    for folder in caches.folders():
        # An archive has a checksum, and damaged code must not be run.
        with suppress(OSError, zipfile.BadZipFile), zipfile.ZipFile(folder / file_name) as archive:
            arguments, results = json.loads(archive.read("kinds"))
            return Translated(arguments, results, archive.read("code"))
    return None


def _keep(file_name: str, found: Translated) -> None:
    if folder := caches.writable_folder():
        with suppress(OSError), tempfile.TemporaryDirectory(dir=folder) as own:
            with zipfile.ZipFile(Path(own, file_name), "w") as archive:
                archive.writestr("kinds", json.dumps(found[:2]))
                archive.writestr("code", found.object_file)
            Path(own, file_name).replace(folder / file_name)


def _announce(notice: str) -> None:
    if notice and not _has_announced[0]:
        _has_announced[0] = True
        print(notice, file=sys.stderr, flush=True)


@cache
def machine_code(family: Family, module: str, name: str) -> Callable[..., Any]:
    """That function, for arguments as it is annotated. Its module is imported only to compile it.
    Other threads run while it does."""
    with _one_at_a_time:
        from llvmlite import binding

        machine, loader, _ = _processor()
        symbol = f"{module.rpartition('.')[2]}_{name}_{_digest(family)}"
        if (found := _kept(f"{symbol}.zip")) is None:
            from biofe_layout.compiled.translation import translated

            _announce(family.notice)
            function = getattr(import_module(module), name)
            found = Translated(*translated(function, family.may_fuse, machine, symbol))
            _keep(f"{symbol}.zip", found)
        if not loader.get_function_address(symbol):
            loader.add_object_file(binding.ObjectFileRef.from_data(found.object_file))
            loader.finalize_object()
        return _caller(name, _ENTRY(loader.get_function_address(symbol)), found)


@dataclass(frozen=True, eq=False)
class _Identity:
    value: Any

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: Any) -> bool:
        return self.value is other.value


@lru_cache(maxsize=32)
def _spread_once(named: _Identity) -> tuple[list[Any], list[Any]]:
    """A circuit is dozens of arrays, and is passed again and again."""
    words, arrays = list[Any](), list[Any]()
    _spread(named.value, words, arrays)
    return words, arrays


def _spread(values: Sequence[Any], words: list[Any], arrays: list[Any]) -> None:
    for value in values:
        if isinstance(value, np.ndarray):
            words += value.ctypes.data, *value.shape
            arrays.append((value.dtype, value.ndim, value.flags.c_contiguous))
        elif hasattr(value, "_fields"):
            own_words, own_arrays = _spread_once(_Identity(value))
            words += own_words
            arrays += own_arrays
        elif isinstance(value, tuple):
            _spread(value, words, arrays)
        else:
            words.append(value.item() if isinstance(value, np.generic) else value)


def _caller(name: str, entry: Callable[..., int], code: Translated) -> Callable[..., Any]:
    kinds = [kind.split() for kind in code.arguments]
    wanted = [(np.dtype(kind[0]), int(kind[1]), True) for kind in kinds if kind[1:]]
    given = struct.Struct("".join("q" * (1 + int(k[1])) if k[1:] else k[0] for k in kinds))
    results = struct.Struct("".join(code.results))
    row = ctypes.c_int64 * (max(given.size, results.size) // 8)

    def call(*arguments: Any) -> Any:
        words, arrays, memory, spare = list[Any](), list[Any](), row(), ctypes.c_int64()
        _spread(arguments, words, arrays)
        if arrays != wanted:
            raise TypeError(f"{name} takes arrays in C order of {wanted}, and not {arrays}")
        given.pack_into(memory, 0, *words)
        # It gives -2 for a result of None.
        if entry(ctypes.byref(spare), ctypes.byref(spare), memory) not in (0, -2):
            raise RuntimeError(f"{name} has raised an exception")
        found = results.unpack_from(memory)
        return found[0] if len(found) == 1 else found

    return call
