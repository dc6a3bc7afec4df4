"""What native code may call besides its own functions and `min`, `max`, `abs`, `int` and `float`."""

from math import sqrt
from typing import Protocol

__all__ = ["Array", "Narrow", "Reals", "call", "highest_bit", "lowest_bit", "sqrt"]


class Array(Protocol):
    def __getitem__(self, index: int, /) -> int: ...

    def __setitem__(self, index: int, value: int, /) -> None: ...


class Narrow(Array, Protocol):
    """Of 32-bit numbers."""


class Reals(Protocol):
    def __getitem__(self, index: int, /) -> float: ...

    def __setitem__(self, index: int, value: float, /) -> None: ...


def lowest_bit(bits: int) -> int:
    return (bits & -bits).bit_length() - 1


def highest_bit(bits: int) -> int:
    return (bits % 2**64).bit_length() - 1


def call(address: int, *arguments: object) -> int:
    """Calls machine code that was compiled apart. It has a meaning in machine code only."""
    raise NotImplementedError
