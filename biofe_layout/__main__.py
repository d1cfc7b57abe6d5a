"""`python -m biofe_layout` is `biofe`."""

from biofe_layout.cli import main

main()
