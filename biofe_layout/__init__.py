"""Layouts and netlists of biopotential amplifiers on SKY130. Only these names are public."""

import lazy_loader

# The names stand in __init__.pyi, and are loaded on first use: the generators take longer to import
# than most layouts take to check.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
