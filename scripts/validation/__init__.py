"""All that stands behind scripts/validate.py. The tests use parts of it too."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]


class NoAnswer(RuntimeError):
    """An outside program or file is missing, or gave no result. That is never a pass."""
