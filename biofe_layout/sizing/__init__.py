"""Chooses parameters from targets. It draws nothing: `flow` tells it what each choice gives."""
