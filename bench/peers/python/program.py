"""Builds an integer program in CP-SAT's own format, folding constants and sharing equal subexpressions.

A variable is its index, and `~index` is the negation of a Boolean one, as in CP-SAT's protocol buffer. Writing to
that buffer is several times faster than the expression classes, and the same in every release.
"""

import math
from collections.abc import Iterable
from fractions import Fraction

from ortools.sat.python import cp_model

from problem import Unsupported

Variable = int
# Each term is a variable, or a negated Boolean one, with its coefficient.
Terms = list[tuple[Variable, int]]
RationalTerms = list[tuple[Variable, Fraction | int]]

TRUE: Variable = 0
FALSE: Variable = ~TRUE

_LARGEST_SUM = 2**62


def ones(variables: Iterable[Variable], coefficient: int = 1) -> Terms:
    return [(variable, coefficient) for variable in variables]


def collect(terms: RationalTerms) -> tuple[dict[Variable, Fraction | int], Fraction | int]:
    """Returns a coefficient for each variable, none of them negated, and the constant."""
    coefficients: dict[Variable, Fraction | int] = {}
    for variable, coefficient in terms:
        if variable < 0:
            coefficients[TRUE] = coefficients.get(TRUE, 0) + coefficient
            variable, coefficient = ~variable, -coefficient
        coefficients[variable] = coefficients.get(variable, 0) + coefficient
    constant = coefficients.pop(TRUE, 0)
    return {variable: each for variable, each in coefficients.items() if each}, constant


def value_of(variable: Variable, solution: list[int]) -> int:
    return solution[variable] if variable >= 0 else 1 - solution[~variable]


def evaluate(terms: RationalTerms, solution: list[int]) -> Fraction | int:
    return sum(coefficient * value for variable, coefficient in terms if (value := value_of(variable, solution)))


class Program:
    def __init__(self) -> None:
        self.model = cp_model.CpModel()
        self._proto = self.model.Proto()
        self._proto.variables.add().domain.extend([1, 1])
        self._upper = [1]
        self._shared: dict[tuple, Variable] = {}
        self._conjuncts: dict[Variable, frozenset[Variable]] = {}

    def variable(self, upper: int = 1) -> Variable:
        """Returns a new variable from 0 to `upper`."""
        if upper == 0:
            return FALSE
        self._proto.variables.add().domain.extend([0, upper])
        self._upper.append(upper)
        return len(self._upper) - 1

    def upper(self, variable: Variable) -> int:
        return self._upper[variable] if variable >= 0 else int(variable != FALSE)

    def constrain(
        self, terms: Terms, least: int | None = None, most: int | None = None, when: Variable = TRUE
    ) -> None:
        """Keeps a sum in a range while `when` is true. Dividing by the common factor keeps bytes within 64 bits."""
        coefficients, constant = collect(terms)
        factor = math.gcd(*coefficients.values()) or 1
        reduced = [each // factor for each in coefficients.values()]
        extremes = [each * self._upper[variable] for variable, each in zip(coefficients, reduced)]
        lowest, highest = sum(each for each in extremes if each < 0), sum(each for each in extremes if each > 0)
        low = lowest if least is None else max(lowest, -((constant - least) // factor))
        high = highest if most is None else min(highest, (most - constant) // factor)
        if low > high:
            self.clause([~when])
        elif when != FALSE and (low, high) != (lowest, highest):
            if highest - lowest >= _LARGEST_SUM:
                raise Unsupported("amounts whose sums pass 64 bits")
            constraint = self._proto.constraints.add()
            if when != TRUE:
                constraint.enforcement_literal.append(when)
            constraint.linear.vars.extend(list(coefficients))
            constraint.linear.coeffs.extend(reduced)
            constraint.linear.domain.extend([low, high])

    def equate(self, terms: Terms, value: int = 0, when: Variable = TRUE) -> None:
        self.constrain(terms, value, value, when)

    def equal_when(self, condition: Variable, first: Variable, second: Variable) -> None:
        if max(self.upper(first), self.upper(second)) > 1:
            self.equate([(first, 1), (second, -1)], when=condition)
        else:
            self.clause([~condition, ~first, second])
            self.clause([~condition, first, ~second])

    def clause(self, literals: list[Variable]) -> None:
        if TRUE not in literals:
            open_literals = [each for each in literals if each != FALSE]
            self._proto.constraints.add().bool_or.literals.extend(open_literals or [FALSE])

    def all_of(self, literals: Iterable[Variable]) -> Variable:
        parts = frozenset(part for each in literals for part in self.implied_by(each)) - {TRUE}
        if FALSE in parts:
            return FALSE
        if len(parts) < 2:
            return next(iter(parts), TRUE)
        if ("and", parts) not in self._shared:
            result = self._shared["and", parts] = self.variable()
            self._conjuncts[result] = parts
            for part in parts:
                self.clause([~result, part])
            self.clause([result, *(~part for part in parts)])
        return self._shared["and", parts]

    def any_of(self, literals: Iterable[Variable]) -> Variable:
        return ~self.all_of(~each for each in literals)

    def implied_by(self, literal: Variable) -> frozenset[Variable]:
        """Returns the parts of a conjunction, or else the literal itself."""
        return self._conjuncts.get(literal) or frozenset([literal])

    def reaches(self, count: Variable, threshold: int = 1) -> Variable:
        """Returns a literal that is true when the count is at least the threshold, which is positive."""
        if self.upper(count) < threshold:
            return FALSE
        if self.upper(count) == 1:
            return count
        key = ("reaches", count, threshold)
        if key not in self._shared:
            result = self._shared[key] = self.variable()
            self.constrain([(count, 1)], least=threshold, when=result)
            self.constrain([(count, 1)], most=threshold - 1, when=~result)
        return self._shared[key]

    def total(self, counts: Iterable[Variable], upper: int) -> Variable:
        """Returns a variable for a sum that is known to be at most `upper`."""
        parts = tuple(each for each in counts if each != FALSE)
        if len(parts) < 2:
            return parts[0] if parts else FALSE
        if ("total", parts) not in self._shared:
            result = self._shared["total", parts] = self.variable(min(upper, sum(map(self.upper, parts))))
            self.equate([*ones(parts), (result, -1)])
        return self._shared["total", parts]

    def product(self, first: Variable, second: Variable) -> Variable:
        small, large = sorted((first, second), key=lambda each: (self.upper(each), each))
        if self.upper(large) <= 1:
            return self.all_of([small, large])
        if small in (TRUE, FALSE):
            return large if small == TRUE else FALSE
        key = ("product", small, large)
        if key not in self._shared:
            result = self._shared[key] = self.variable(self.upper(small) * self.upper(large))
            if self.upper(small) == 1:
                self.equate([(result, 1), (large, -1)], when=small)
                self.equate([(result, 1)], when=~small)
                self.constrain([(result, 1), (large, -1)], most=0)
            else:
                multiplication = self._proto.constraints.add().int_prod
                for expression, variable in (
                    (multiplication.target, result),
                    (multiplication.exprs.add(), small),
                    (multiplication.exprs.add(), large),
                ):
                    expression.vars.append(variable)
                    expression.coeffs.append(1)
        return self._shared[key]

    def minimise(self, coefficients: dict[Variable, int]) -> None:
        self.model.ClearObjective()
        self._proto.objective.vars.extend(list(coefficients))
        self._proto.objective.coeffs.extend(list(coefficients.values()))

    def hint(self, values: dict[Variable, int]) -> None:
        self.model.ClearHints()
        self._proto.solution_hint.vars.extend(list(values))
        self._proto.solution_hint.values.extend(list(values.values()))
