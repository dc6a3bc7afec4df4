"""Arithmetic and logic on values of a CP-SAT model. Conditions are values that are 0 or 1."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from itertools import product
from typing import Any

from ortools.sat.python import cp_model

from pickrule.dsl.exact import divide_rounding
from pickrule.engine.analysis.program import LARGEST
from pickrule.engine.cpsat.linear import Linear, Value, bounds, factored, minus, plus, weighted, within

_FAR = 1000


class Overflow(Exception):
    """A value in the model is too large for the solver."""


class Builder:
    """Constants are worked out at once, and the same operation on the same values is built once."""

    def __init__(self) -> None:
        self.model = cp_model.CpModel()
        self.variables: list[Any] = []
        self._bits: set[int] = set()
        self._built: dict[Hashable, Value] = {}

    def new(self, low: int, high: int, name: str = "") -> Linear:
        if max(-low, high) >= LARGEST:
            raise Overflow
        if (low, high) == (0, 1):
            self._bits.add(len(self.variables))
        # The solver has refuted sound models whose variables lay far from 0, as dates do.
        offset = low if low > _FAR else high if high < -_FAR else 0
        self.variables.append(self.model.new_int_var(low - offset, high - offset, name))
        return Linear(((len(self.variables) - 1, 1),), offset, low, high)

    def one_among(self, count: int, name: str, used: Value) -> dict[int, Value]:
        """A condition for each option. Just one holds: the first, unless `used`."""
        if count <= 1:
            return {0: 1}
        options: dict[int, Value] = {n: self.new(0, 1, name.format(n)) for n in range(count)}
        self.model.add_exactly_one(map(self.literal, options.values()))
        self.require_zero(minus(1, options[0]), [minus(1, used)])
        return options

    def expression(self, value: Value) -> Any:
        if max(map(abs, bounds(value))) >= LARGEST:
            raise Overflow
        if isinstance(value, int):
            return value
        if max(abs(value.offset), *(abs(factor) for _, factor in value.terms)) >= LARGEST:
            raise Overflow
        variables, factors = (
            [self.variables[n] for n, _ in value.terms],
            [factor for _, factor in value.terms],
        )
        return cp_model.LinearExpr.weighted_sum(variables, factors) + value.offset

    def literal(self, condition: Value) -> Any:
        match condition:
            case int():
                return bool(condition)
            case Linear(((index, 1),), 0) if index in self._bits:
                return self.variables[index]
            case Linear(((index, -1),), 1) if index in self._bits:
                return ~self.variables[index]
        return self.literal(self.bit(condition))

    def bit(self, condition: Value) -> Value:
        """The condition as one variable."""
        return self._as_variable(condition, 0, 1)

    def _as_variable(self, value: Value, low: int, high: int) -> Value:
        return self._define(("is", value), low, high, lambda made: self.require_zero(minus(made, value)))

    def _define(self, key: Hashable, low: int, high: int, constrain: Callable[[Linear], Any]) -> Value:
        if low == high:
            return low
        if key not in self._built:
            self._built[key] = made = self.new(low, high)
            constrain(made)
        return self._built[key]

    def require_between(
        self, value: Value, low: int | None, high: int | None, when: Sequence[Value] = ()
    ) -> None:
        """The value lies in that range, whenever all of `when` hold."""
        least, most = bounds(value)
        if 0 in when or ((low is None or low <= least) and (high is None or most <= high)):
            return
        if isinstance(value, int):
            self.model.add_bool_or([self.literal(minus(1, condition)) for condition in when])
            return
        limits = cp_model.INT_MIN if low is None else low, cp_model.INT_MAX if high is None else high
        constraint = self.model.add_linear_constraint(self.expression(value), *limits)
        constraint.only_enforce_if([self.literal(condition) for condition in when if condition != 1])

    def require_zero(self, value: Value, when: Sequence[Value] = ()) -> None:
        self.require_between(value, 0, 0, when)

    def any(self, conditions: Iterable[Value]) -> Value:
        open_ones = list(dict.fromkeys(condition for condition in conditions if condition != 0))
        if 1 in open_ones or len(open_ones) <= 1:
            return 1 if 1 in open_ones else next(iter(open_ones), 0)

        def constrain(made: Linear) -> None:
            literals = [self.literal(condition) for condition in open_ones]
            self.model.add_bool_or([*literals, ~self.literal(made)])
            self.model.add_bool_and([~literal for literal in literals]).only_enforce_if(~self.literal(made))

        return self._define(("any", frozenset(open_ones)), 0, 1, constrain)

    def all(self, conditions: Iterable[Value]) -> Value:
        return minus(1, self.any(minus(1, condition) for condition in conditions if condition != 1))

    def at_most_zero(self, value: Value) -> Value:
        low, high = bounds(value)
        if high <= 0 or low > 0 or isinstance(value, int):
            return int(high <= 0)
        if all(index in self._bits for index, _ in value.terms):  # "none of these" and "some of these"
            bits = [Linear(((index, 1),), 0, 0, 1) for index, _ in value.terms]
            if all(value.offset <= 0 < value.offset + factor for _, factor in value.terms):
                return minus(1, self.any(bits))
            if all(value.offset + factor <= 0 < value.offset for _, factor in value.terms):
                return self.any(bits)

        def constrain(made: Linear) -> None:
            self.require_between(value, None, 0, [made])
            self.require_between(value, 1, None, [minus(1, made)])

        return self._define(("<=", value), 0, 1, constrain)

    def is_zero(self, value: Value) -> Value:
        return self.all([self.at_most_zero(value), self.at_most_zero(minus(0, value))])

    def choose(self, condition: Value, then: Value, otherwise: Value) -> Value:
        if isinstance(condition, int) or then == otherwise:
            return then if condition else otherwise
        difference = minus(then, otherwise)
        low, high = min(bounds(then)[0], bounds(otherwise)[0]), max(bounds(then)[1], bounds(otherwise)[1])
        if isinstance(difference, int):
            return within(weighted([(1, otherwise), (difference, condition)]), low, high)
        if otherwise == 0 and (low, high) == (0, 1):
            return self.all([condition, then])

        def constrain(made: Linear) -> None:
            self.require_zero(minus(made, then), [condition])
            self.require_zero(minus(made, otherwise), [minus(1, condition)])

        return self._define(("if", condition, then, otherwise), low, high, constrain)

    def times(self, a: Value, b: Value) -> Value:
        for x, y in ((a, b), (b, a)):
            if isinstance(x, int):
                return weighted([(x, y)])
        for x, y in ((a, b), (b, a)):
            if bounds(x) == (0, 1):
                return self.choose(x, y, 0)
        corners = [x * y for x, y in product(bounds(a), bounds(b))]

        def constrain(made: Linear) -> None:
            self.model.add_multiplication_equality(self.expression(made), [self.affine(a), self.affine(b)])

        return self._define(("*", frozenset([a, b])), min(corners), max(corners), constrain)

    def affine(self, value: Value) -> Any:
        return self.expression(self._as_variable(value, *bounds(value)))

    def greatest(self, values: Iterable[Value]) -> Value:
        distinct = list(dict.fromkeys(values))
        low, high = (max(bounds(value)[side] for value in distinct) for side in (0, 1))
        floor = next(value for value in distinct if bounds(value)[0] == low)
        rivals = [floor, *(value for value in distinct if value != floor and bounds(value)[1] > low)]
        if len(rivals) == 1:
            return floor

        def constrain(made: Linear) -> None:
            self.model.add_max_equality(self.expression(made), [self.expression(value) for value in rivals])

        return self._define(("max", frozenset(rivals)), low, high, constrain)

    def least(self, values: Iterable[Value]) -> Value:
        return minus(0, self.greatest(minus(0, value) for value in values))

    def size(self, value: Value) -> Value:
        low, high = bounds(value)
        return value if low >= 0 else within(self.greatest([value, minus(0, value)]), 0, max(-low, high))

    def divide(self, top: Value, bottom: Value, rounding: bool) -> Value:
        """Downwards, or to the nearest with halves away from zero. Dividing by 0 gives 0.

        The solver's own division rounds towards zero and takes no 0, so it gets only the sizes.
        """
        if isinstance(top, int) and isinstance(bottom, int):
            return 0 if not bottom else divide_rounding(top, bottom) if rounding else top // bottom
        top = self.choose(self.at_most_zero(minus(0, bottom)), top, minus(0, top))
        factor, rest = factored(bottom)  # a divisor on a fine scale is never near 0, which bounds the result
        rest, not_negative = self.greatest([self.size(rest), 1]), self.at_most_zero(minus(0, top))
        divisor = weighted([(factor, rest)])
        extra = self._quotient(divisor, 2) if rounding else self.choose(not_negative, 0, minus(divisor, 1))
        whole = self._quotient(self._quotient(plus(self.size(top), extra), factor), rest)
        return self.choose(self.is_zero(bottom), 0, self.choose(not_negative, whole, minus(0, whole)))

    def _quotient(self, top: Value, bottom: Value) -> Value:
        if bottom == 1:
            return top

        def constrain(made: Linear) -> None:
            if isinstance(bottom, int):
                self.require_between(weighted([(1, top), (-bottom, made)]), 0, bottom - 1)
            else:
                self.model.add_division_equality(self.expression(made), self.affine(top), self.affine(bottom))

        low, high = bounds(top)[0] // bounds(bottom)[1], bounds(top)[1] // bounds(bottom)[0]
        return self._define(("//", top, bottom), low, high, constrain)
