"""The solver's inner loops, as machine code."""

import lazy_loader

# The names stand in __init__.pyi. Only those who solve something wait for numba and for these.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
