"""Layouts as pictures, and their colours."""
