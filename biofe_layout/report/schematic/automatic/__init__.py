"""Arranges what no sketch does, as a designer would."""
