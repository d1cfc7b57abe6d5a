"""Spec in, build folder out."""
