"""One grid router for every wire between tiles."""
