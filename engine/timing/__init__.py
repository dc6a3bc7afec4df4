"""Gives each batch its start in a local search, from its picker and its turn."""
