"""Types the aggregates and functions."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction
from functools import reduce
from typing import Literal

from pickrule.dsl.data.types import CONDITION, NUMBER, Type
from pickrule.dsl.diagnostics import InputError, Place, error, suggest
from pickrule.dsl.exact import tidy
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import constant
from pickrule.dsl.resolve import collections
from pickrule.dsl.resolve.operators import measured
from pickrule.dsl.resolve.values import Operand, Value, is_constant, without_case

_ELSEWHERE = {
    **{"len": "count", "avg": "mean", "average": "mean", "unique": "distinct", "set": "distinct"},
    **{"distinctcount": "count(distinct(...))", "countdistinct": "count(distinct(...))", "counta": "count"},
    **{"countif": "sum(condition for x in ...)", "sumif": "sum(value for x in ... if condition)"},
    **{"iif": "x if condition else y", "vlookup": "table[key].field", "xlookup": "table[key].field"},
    **{"isblank": "x is missing", "isnull": "x is missing", "roundup": "ceil", "rounddown": "floor"},
    **{"sumproduct": "sum(x.a * x.b for x in ...)", "total": "sum", "maximum": "max", "minimum": "min"},
    **{"int": "floor", "ceiling": "ceil", "str": "text", "mid": "slice", "left": "slice", "split": "part"},
}


@dataclass(frozen=True)
class Use:
    """One call of a function."""

    name: str
    place: Place
    operands: list[Operand]
    default: Operand | None

    def taking(self, *names: str) -> list[Operand]:
        if len(self.operands) != len(names):
            count = f"{len(names)} argument{'s' * (len(names) > 1)}"
            raise error(
                self.place, f"`{self.name}` takes {count}", f"Write `{self.name}({', '.join(names)})`."
            )
        return self.operands

    def on_data(self, kind: Type, *args: e.Expr) -> e.Expr:
        return self.operands[0].on_data(lambda given: e.Call(kind, self.name, given, self.place), *args)


def needs_default(kind: str, place: Place | None) -> InputError:
    return error(place, f"this `{kind}` may be taken over nothing", "Say what it is then: add `, default=0`.")


def _count(use: Use) -> Value:
    (operand,) = use.taking("collection")
    source = operand.collection()
    is_distinct = isinstance(source.items[0], e.Var)
    if source.items[0].type.kind == "condition" and not is_distinct and len(source.items) == 1:
        message = "`count` of conditions would count the false ones too"
        raise error(use.place, message, "Write `sum` to count those that hold.")
    # Counting reads each element, so it skips and fails where reading would.
    reads = [item for item in source.items if not isinstance(item, e.Var | e.Const | e.Share)]
    return e.total((*source.clauses, *(e.Where(e.check("read", item)) for item in reads)))


def _sum(use: Use) -> Value:
    (operand,) = use.taking("collection")
    clauses, value = operand.collection().clauses, operand.element().number()
    return e.total(clauses + e.filters(value)) if value.type.kind == "condition" else e.total(clauses, value)


def _quantifier(use: Use) -> Value:
    (operand,) = use.taking("collection")
    kind: Literal["any", "all"] = "any" if use.name == "any" else "all"
    return e.Aggregate(CONDITION, kind, operand.collection().clauses, operand.element().condition())


def _summary(use: Use) -> Value:
    kind: Literal["min", "max", "mean"] = (
        "min" if use.name == "min" else "max" if use.name == "max" else "mean"
    )
    if kind != "mean" and len(use.operands) > 1 and not use.default:
        values = measured(use.operands)
        return reduce(lambda a, b: e.Call(_measure(a), kind, (a, b)), values)
    (operand,) = use.taking("collection")
    source = operand.collection()
    body, *default = measured([operand.element(), *([use.default] if use.default else [])])
    if source.may_be_empty and not default:
        raise needs_default(kind, use.place)
    return e.Aggregate(_measure(body), kind, source.clauses, body, next(iter(default), None), use.place)


def _measure(value: e.Expr) -> Type:
    return value.type if value.type.kind == "time" else NUMBER


def _of_number(use: Use) -> Value:
    if use.name == "round" and len(use.operands) == 2:
        value, places = (operand.number() for operand in use.operands)
        if not is_constant(places) or constant(places) not in range(-12, 13):
            raise use.operands[1].fault(
                "is not a number of decimals", "Write a whole number, as in `round(x, 2)`."
            )
        step = Fraction(10) ** int(constant(places))
        up, down = (e.Const(NUMBER, tidy(size), use.place) for size in (step, 1 / step))
        return e.number("*", e.number("round", e.number("*", value, up)), down)
    return e.number(use.name, use.taking("number")[0].number())


def _number(use: Use) -> Value:
    (operand,) = use.taking("text")
    return operand.number() if operand.single().type.kind == "number" else use.on_data(NUMBER, operand.text())


def _part(use: Use) -> Value:
    text, separator, position = use.taking("text", "separator", "n")
    return use.on_data(text.text().type, text.text(), separator.text(), position.number())


def _slice(use: Use) -> Value:
    text, first, last = use.taking("text", "first", "last")
    return use.on_data(text.text().type, text.text(), first.number(), last.number())


def _starts_with(use: Use) -> Value:
    texts = [operand.text() for operand in use.taking("text", "start")]
    exact = any(text.type.exact_case for text in texts)
    return use.on_data(CONDITION, *(texts if exact else map(without_case, texts)))


def _date(use: Use) -> Value:
    (operand,) = use.taking("time")
    value = operand.single() if operand.single().type.kind == "time" else operand.time()
    if not value.type.dated:
        raise operand.fault("is a time of day, with no date", "Use a column that has dates.")
    return e.Call(value.type, "date", (value,))


FUNCTIONS: dict[str, Callable[[Use], Value]] = {
    "count": _count,
    "sum": _sum,
    **dict.fromkeys(("any", "all"), _quantifier),
    **dict.fromkeys(("min", "max", "mean"), _summary),
    "distinct": lambda use: collections.distinct(*use.taking("collection")),
    "pairs": lambda use: collections.pairs(*use.taking("collection")),
    **dict.fromkeys(("abs", "floor", "ceil", "round"), _of_number),
    "number": _number,
    "text": lambda use: use.taking("value")[0].text(),
    "part": _part,
    "slice": _slice,
    "starts_with": _starts_with,
    "date": _date,
}


def check_known(name: str, place: Place) -> None:
    if name not in FUNCTIONS:
        ours = _ELSEWHERE.get(name.lower())
        raise error(
            place, f'there is no function "{name}"', f"Write `{ours}`." if ours else suggest(name, FUNCTIONS)
        )
