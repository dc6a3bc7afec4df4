"""Constraint-based local search: a fixed kernel, and native functions generated from the rules."""
