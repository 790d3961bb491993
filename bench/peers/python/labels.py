"""Tests a server's labels against a selector."""

import math
from typing import Any

Labels = dict[str, str]
Selector = dict[str, Any] | list[dict[str, Any]]


def label_text(value: Any) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def selects(selector: Selector, labels: Labels) -> bool:
    alternatives = selector if isinstance(selector, list) else [selector]
    return any(all(_passes(labels.get(key), test) for key, test in tests.items()) for tests in alternatives)


def _passes(value: str | None, test: Any) -> bool:
    if not isinstance(test, dict):
        return _is_among(value, test)
    return all(_OPERATORS[name](value, operand) for name, operand in test.items())


def _is_among(value: str | None, wanted: Any) -> bool:
    return any(value == label_text(each) for each in (wanted if isinstance(wanted, list) else [wanted]))


def _as_number(value: str | None) -> float:
    """Returns NaN for what is no number, so that both comparisons fail."""
    try:
        number = float(value or "")
    except ValueError:
        return math.nan
    return number if math.isfinite(number) else math.nan


_OPERATORS = {
    "in": _is_among,
    "not": lambda value, unwanted: not _is_among(value, unwanted),
    "exists": lambda value, wanted: (value is not None) == wanted,
    "gt": lambda value, limit: _as_number(value) > limit,
    "lt": lambda value, limit: _as_number(value) < limit,
}
