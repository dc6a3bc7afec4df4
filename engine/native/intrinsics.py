"""What native code may call besides its own functions and `min`, `max`, `abs`, `int` and `float`."""

from math import sqrt

__all__ = ["call", "highest_bit", "lowest_bit", "sqrt"]


def lowest_bit(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def highest_bit(bits: int) -> int:
    return (bits % 2**64).bit_length() - 1


def call(address: int, *arguments: object) -> int:
    """Calls machine code that was compiled apart. It has a meaning in machine code only."""
    raise NotImplementedError
