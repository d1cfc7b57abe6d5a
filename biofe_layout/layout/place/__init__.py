"""Turns any circuit into tiles, and arranges them about a mirror axis."""
