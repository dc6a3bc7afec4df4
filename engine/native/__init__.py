"""Machine code from a small subset of Python, without Numba's start-up and compile times."""
