"""Typed access to the process data in `pdk/`."""
