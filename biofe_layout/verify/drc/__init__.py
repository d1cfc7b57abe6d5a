"""Design rules and antenna ratios."""
