"""Transients: what is done to a chip, the built-in engine that runs it, and what is read off."""
