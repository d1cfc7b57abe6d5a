"""Each module is a group of suites, and lists them in `SUITES`."""
