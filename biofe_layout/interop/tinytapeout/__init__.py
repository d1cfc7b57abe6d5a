"""A build as a project for Tiny Tapeout's analog shuttles."""
