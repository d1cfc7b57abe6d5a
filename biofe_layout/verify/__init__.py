"""Checks on files as written. Nothing here knows how the layout was made."""
