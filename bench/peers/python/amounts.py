"""Reads quantities exactly. An amount is a whole number of thousandths."""

import math
import re
from fractions import Fraction
from functools import lru_cache

Quantity = int | float | str

THOUSANDTHS = 1000

_QUANTITY = re.compile(r"(?P<number>[+]?[0-9.]+(?:[eE][-+]?[0-9]+)?)\s*(?P<unit>.*)")
_DECIMAL_POWERS = {"n": -9, "u": -6, "m": -3, "": 0, "k": 3, "M": 6, "G": 9, "T": 12, "P": 15, "E": 18}
_BINARY_POWERS = {"Ki": 10, "Mi": 20, "Gi": 30, "Ti": 40, "Pi": 50, "Ei": 60}
_MILLISECONDS = {"": 1, "ms": 1, "s": 1000}


def _split(quantity: Quantity) -> tuple[Fraction, str]:
    parts = _QUANTITY.fullmatch(str(quantity))
    if parts is None:
        raise ValueError(f"{quantity!r} is not a quantity")
    return Fraction(parts["number"]), parts["unit"]


def exact(number: Quantity) -> Fraction:
    """Returns the decimal that was written, and not the nearest binary fraction."""
    return Fraction(str(number))


@lru_cache(maxsize=4096)
def _in_thousandths(quantity: Quantity) -> Fraction:
    number, unit = _split(quantity)
    unit = unit.removesuffix("bps")
    factor = 2 ** _BINARY_POWERS[unit] if unit in _BINARY_POWERS else Fraction(10) ** _DECIMAL_POWERS[unit]
    return number * factor * THOUSANDTHS


def need(quantity: Quantity) -> int:
    return math.ceil(_in_thousandths(quantity))


def capacity(quantity: Quantity) -> int:
    return math.floor(_in_thousandths(quantity))


@lru_cache(maxsize=4096)
def surcharge(overhead: Quantity, base: int) -> int:
    """Returns what an overhead, which may be a percentage, adds to a base need."""
    number, unit = _split(overhead)
    return math.ceil(base * number / 100) if unit == "%" else need(overhead)


def milliseconds(duration: Quantity) -> Fraction:
    number, unit = _split(duration)
    return number * _MILLISECONDS[unit]
