"""The steady state, response and noise of a periodically clocked circuit."""
