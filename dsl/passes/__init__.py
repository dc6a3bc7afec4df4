"""Checks and rewritings of typed expressions."""
