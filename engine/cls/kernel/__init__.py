"""The search in Numba. It knows nothing of rules, so it is compiled once and cached."""
