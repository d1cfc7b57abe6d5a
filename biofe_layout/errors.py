"""Errors that reach the user as a message, never as a traceback."""


class BiofeError(Exception):
    """Base of every error that this package raises on purpose."""


class SpecError(BiofeError):
    """The input is wrong, or asks for something that cannot be drawn."""


class ToolError(BiofeError):
    """An outside tool is missing or gave no answer."""


class RoutingError(BiofeError):
    """A net could not be routed."""
