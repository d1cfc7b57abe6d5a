"""Loads the compiled kernels when they are first needed, since numba takes a while to import."""

from functools import cache
from importlib import import_module
from types import ModuleType


@cache
def kernels() -> ModuleType:
    return import_module("biofe_layout.analysis.models.kernels")
