"""Errors that reach the user as a message, never as a traceback."""

import difflib
from collections.abc import Iterable


class BiofeError(Exception):
    """Base of every error that this package raises on purpose."""


class SpecError(BiofeError):
    """The input is wrong, or asks for something that cannot be drawn."""


class ToolError(BiofeError):
    """An outside tool is missing or gave no answer."""


class RoutingError(BiofeError):
    """A net could not be routed."""


class CircuitError(BiofeError):
    """A circuit is unstable, is not biased, or has no steady state that can be found."""


def unknown(what: str, name: object, known: Iterable[str], listed: bool = True) -> str:
    """The message for a name that is not among the known ones."""
    known = list(known)
    spelled = {word.lower(): word for word in known}
    near = difflib.get_close_matches(str(name).lower(), spelled, n=1)
    hint = f" Did you mean {spelled[near[0]]}?" if near else ""
    return f"{name}: unknown {what}.{hint}" + f" Allowed: {', '.join(known)}." * listed
