"""Types the operators: arithmetic, comparison and choice."""

from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from pickrule.dsl.data.types import CONDITION, NUMBER, Type
from pickrule.dsl.diagnostics import Diagnostic, closest, error
from pickrule.dsl.exact import tidy
from pickrule.dsl.model import expressions as e
from pickrule.dsl.model.evaluate import constant
from pickrule.dsl.resolve.values import LIST, Operand, is_constant, without_case
from pickrule.dsl.tree import contains

_STARTS = "That is a number, such as 0; a time of day, such as 06:00; or a date, such as 2026-03-02 06:00."


def arithmetic(op: str, left: Operand, right: Operand) -> e.Expr:
    times = [operand.single().type.kind == "time" for operand in (left, right)]
    if op == "-" and times[1]:
        return e.number("-", *measured([left, right]))
    if op in ("+", "-") and times[0] != times[1]:
        time, shift = (left, right) if times[0] else (right, left)
        if op == "-" and shift.single().type.kind == "text":
            shift.time()  # more likely a time with a bad cell than a number
        return e.Call(time.certain().type, op, (time.certain(), shift.number()))
    if op in ("+", "-", "*"):
        return e.number(op, left.number(), right.number())
    top, bottom = left.number(), right.number()
    if is_constant(bottom):
        divisor = constant(bottom)
        if not divisor:
            raise right.fault("is 0, and nothing can be divided by it", "Give it another value.")
        if op == "/":
            return e.number("*", top, e.Const(NUMBER, tidy(1 / Fraction(divisor)), right.syntax.place))
    elif not bottom.decided:
        bottom = e.Call(NUMBER, "nonzero", (bottom,), right.syntax.place)
    return e.number(op, top, bottom)


def measured(operands: Sequence[Operand]) -> list[e.Expr]:
    """The operands as all numbers, or all times of one kind."""
    times = [operand for operand in operands if operand.single().type.kind == "time"]
    if not times:
        return [operand.number() for operand in operands]
    like = times[0].certain().type
    for operand in operands:
        found = operand.single().type
        if found.kind == "number" or (found.kind == "time" and found.dated != like.dated):
            remedy = (
                "Write a whole time, as 2026-03-02 14:30. For the seconds into a day, write `t - date(t)`."
            )
            remedy = (
                remedy
                if like.dated or found.dated
                else "Write a time as 14:30, and a length of time as 1 h. Time minus time is a number."
            )
            if any(contains(other.single(), e.StartOf) for other in operands):
                remedy = f"A batch's times are of the same kind as the schedule's `start`. {_STARTS}"
            raise operand.fault(f"is {found}, but `{times[0].syntax.text}` is {like}", remedy)
    return [operand.time(like) for operand in operands]


def alike(operands: Sequence[Operand]) -> list[e.Expr]:
    """The operands as values of one type, as the branches of a choice or the items of a list."""
    values = [operand.single() for operand in operands]
    kinds = {value.type.kind for value in values}
    if len({value.type for value in values}) <= 1:
        return values
    if kinds <= {"condition", "blank"}:
        return [operand.condition() for operand in operands]
    if kinds & {"text", "row", "batch", "box"}:
        return [operand.text() for operand in operands]
    return measured(operands)


def common_type(values: Sequence[e.Expr]) -> Type:
    return next((value.type for value in values if value.type.kind != "condition"), CONDITION)


def compare(op: str, left: Operand, right: Operand, notes: list[Diagnostic]) -> e.Expr:
    ordered = op not in ("==", "!=")
    a, b = _comparable(left, right, ordered)
    if not ordered:
        _note_unknown(a, b, right, notes)
        _note_unknown(b, a, left, notes)
    if a.type.kind == "text":
        a, b = (replace(x, value=x.value.strip()) if isinstance(x, e.Const) else x for x in (a, b))
        if not (a.type.exact_case or b.type.exact_case):
            a, b = without_case(a), without_case(b)
    if op in (">", ">="):
        return e.check(op.replace(">", "<"), b, a)
    return e.negation(e.check("==", a, b)) if op == "!=" else e.check(op, a, b)


def _comparable(left: Operand, right: Operand, ordered: bool) -> list[e.Expr]:
    a, b = left.single(), right.single()
    kinds = {a.type.kind, b.type.kind}
    if a.type == b.type and not ordered:
        return [a, b]
    if kinds & {"batch", "box"} or (kinds == {"row"} and a.type != b.type):
        how = "put in order" if a.type == b.type else f"compared with {b.type}"
        raise left.fault(f"is {a.type}, which cannot be {how}", "Compare one of its fields.")
    if kinds == {"text", "condition"}:
        words = [x.value.strip().lower() for x in (a, b) if isinstance(x, e.Const) and x.type.kind == "text"]
        if not set(words) & {"true", "false"}:
            return [left.condition(), right.condition()]
        return [left.text(), right.text()]
    # A code is a number in one table and text in another, so equality goes by the cells as typed.
    as_typed = not ordered and "time" not in kinds and not any(map(_is_computed_number, (a, b)))
    if "row" in kinds or ("text" in kinds and (as_typed or kinds <= {"text", "blank"})):
        return [left.text(), right.text()]
    return measured([left, right])


def _is_computed_number(value: e.Expr) -> bool:
    return value.type.kind == "number" and isinstance(value, e.Call | e.Aggregate)


def _note_unknown(column: e.Expr, wanted: e.Expr, operand: Operand, notes: list[Diagnostic]) -> None:
    """Warns of text that no row has. It is no error: tomorrow's data may have it."""
    if not isinstance(column, e.Read) or column.type.kind != "text" or _list_values(column):
        return
    fold = str if column.type.exact_case else str.casefold
    for text in [wanted.value] if isinstance(wanted, e.Const) else _list_values(wanted):
        present = (column.field if column.type.exact_case else column.field.folded).rows_with
        if fold(text.strip()) not in present:
            near = closest(text, list(dict.fromkeys(filter(None, column.field.values)))[:5000])
            remedy = f'Did you mean "{near}"?' if near else "Check the spelling, if some row should."
            notes.append(
                Diagnostic(
                    "warning", f'no row has {column.field.name} "{text}"', operand.syntax.place, remedy
                )
            )


def _list_values(value: e.Expr) -> list[str]:
    in_list = isinstance(value, e.Read) and value.row.type.table and value.row.type.table.noun == LIST
    return value.field.values if isinstance(value, e.Read) and in_list else []


def contains_value(sought: Operand, among: Operand, notes: list[Diagnostic]) -> e.Expr:
    """`x in c`. It is written as a negation so that its violation is 1, not a distance."""
    if isinstance(among.value, e.Expr) and among.value.type.kind == "text":
        raise error(
            among.syntax.place, "`in` does not search text", "Use a list, or `starts_with` or `part`."
        )
    value = sought.single()
    # The sought value belongs to no element: if it reads a left-out order, the whole test is skipped.
    held = value.row if isinstance(value, e.Read) else value
    var = e.variable_for(held, "sought")
    if value.decided:
        sought = Operand(replace(value, row=var) if isinstance(value, e.Read) else var, sought.syntax)
    same = compare("==", sought, among.element(), notes)
    found = e.negation(e.Aggregate(CONDITION, "all", (*among.collection().clauses, e.Where(same)), e.FALSE))
    return e.Let(CONDITION, var, held, found) if value.decided else found
