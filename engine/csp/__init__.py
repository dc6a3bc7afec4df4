"""Exhaustive search on python-constraint, for tiny specs and as the oracle of the tests."""
