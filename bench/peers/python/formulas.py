"""Parses the formulas of `sensitive` by recursive descent."""

import re
from collections import deque
from typing import Union

# A formula is a control's name, or an operator followed by its operands.
Formula = Union[str, tuple]


def parse_formula(text: str, policies: dict[str, str]) -> Formula:
    """Replaces the name of each policy by that policy's formula."""
    tokens = deque(re.sub(r"([()])", r" \1 ", text).split())

    def chain(operator: str, operand) -> Formula:
        operands = [operand()]
        while tokens and tokens[0] == operator:
            tokens.popleft()
            operands.append(operand())
        return (operator, *operands)

    def disjunction() -> Formula:
        return chain("or", lambda: chain("and", atom))

    def atom() -> Formula:
        token = tokens.popleft()
        if token == "not":
            return ("not", atom())
        if token == "(":
            inner = disjunction()
            tokens.popleft()
            return inner
        return parse_formula(policies[token], policies) if token in policies else token

    return disjunction()
