"""The `biofe` command."""

from biofe_layout.cli.commands import main

__all__ = ["main"]
