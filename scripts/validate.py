"""Repeats the figures of docs/validation.md. Run it with --help."""

import sys

from validation.commands import main

if __name__ == "__main__":
    sys.exit(main())
