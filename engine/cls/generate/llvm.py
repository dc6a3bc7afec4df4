"""Translates the small Python of generated functions into LLVM's assembly language.

Numba could compile the same text, but takes seconds where LLVM alone takes a tenth of one, and the
wait comes after every edit of a rule. All values are 64-bit integers or floats. A name that is not
assigned is a symbol: a number or array address in the table that every function gets as `%symbols`.
"""

import ast
from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

from pickrule.engine.cls.generate.symbols import Kind

INT, FLOAT = "i64", "double"
_ELEMENTS = {"int64": INT, "int32": "i32", "float64": FLOAT}
_ON_INTS: dict[type, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.LShift: "shl", ast.RShift: "ashr"},
    **{ast.BitAnd: "and", ast.BitOr: "or", ast.Eq: "icmp eq", ast.NotEq: "icmp ne"},
    **{ast.Lt: "icmp slt", ast.LtE: "icmp sle", ast.Gt: "icmp sgt"},
}
_ON_FLOATS: dict[type, str] = {ast.Add: "fadd", ast.Sub: "fsub", ast.Mult: "fmul", ast.Gt: "fcmp ogt"}
_INTRINSICS = {
    "min": ("llvm.smin.i64", []),
    "max": ("llvm.smax.i64", []),
    "abs": ("llvm.abs.i64", ["i1 0"]),
    "popcount": ("llvm.ctpop.i64", []),
    "lowest_bit": ("llvm.cttz.i64", ["i1 0"]),
}
_PRELUDE = """
declare i64 @llvm.smin.i64(i64, i64)
declare i64 @llvm.smax.i64(i64, i64)
declare i64 @llvm.abs.i64(i64, i1)
declare i64 @llvm.ctpop.i64(i64)
declare i64 @llvm.cttz.i64(i64, i1)
!0 = !{}
!1 = !{!"llvm.loop.vectorize.enable", i1 1}
!2 = !{!"llvm.loop.interleave.count", i32 1}
!3 = distinct !{!3, !1, !2}
"""


class Value(NamedTuple):
    type: str
    name: str

    def __str__(self) -> str:
        return f"{self.type} {self.name}"


def translate(source: str, kinds: Mapping[str, Kind]) -> str:
    """`kinds` lists the symbols in the order of their table."""
    functions = [node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)]
    return _PRELUDE + "\n".join(_Function(kinds).translate(function) for function in functions)


class _Function:
    def __init__(self, kinds: Mapping[str, Kind]) -> None:
        self._symbols = {name: (slot, kind) for slot, (name, kind) in enumerate(kinds.items())}
        self._locals: dict[str, str] = {}
        self._lines: list[str] = []
        self._serials = count()

    def translate(self, function: ast.FunctionDef) -> str:
        arguments = [
            Value(FLOAT if arg.annotation else INT, f"%{arg.arg}.given") for arg in function.args.args
        ]
        for arg, value in zip(function.args.args, arguments, strict=True):
            self._assign(ast.Name(arg.arg), value)
        self._statements(function.body)
        result = FLOAT if function.returns else INT
        table = f"ptr noalias readonly dereferenceable({8 * len(self._symbols)}) %symbols"
        signature = ", ".join([table, *map(str, arguments)])
        slots = [f"%{name} = alloca {kind}" for name, kind in self._locals.items()]
        ending = f"ret {result} {'0.0' if function.returns else 0}"
        return "\n".join(
            [f"define {result} @{function.name}({signature}) nounwind {{", *slots, *self._lines, ending, "}"]
        )

    def _emit(self, kind: str, instruction: str) -> Value:
        name = f"%.{next(self._serials)}"
        self._lines.append(f"{name} = {instruction}")
        return Value(kind, name)

    def _labels(self, number: int) -> list[str]:
        return [f"L.{next(self._serials)}" for _ in range(number)]

    def _jump(self, target: str, then_start: str, note: str = "") -> None:
        self._lines += [f"br label %{target}{note}", f"{then_start}:"]

    def _branch(self, test: ast.expr, yes: str, no: str) -> None:
        truth = self._emit("i1", f"icmp ne {self._value(test)}, 0")
        self._lines += [f"br {truth}, label %{yes}, label %{no}", f"{yes}:"]

    def _statements(self, body: list[ast.stmt]) -> None:
        for statement in body:
            self._statement(statement)

    def _statement(self, node: ast.stmt) -> None:
        match node:
            case ast.Assign([target], value):
                self._assign(target, self._value(value))
            case ast.AugAssign(target, op, value):
                self._assign(target, self._value(ast.BinOp(target, op, value)))
            case ast.If(test, body, otherwise):
                yes, no, end = self._labels(3)
                self._branch(test, yes, no)
                self._statements(body)
                self._jump(end, no)
                self._statements(otherwise)
                self._jump(end, end)
            case ast.While(test, body):
                self._loop(test, body)
            case ast.For(ast.Name() as counter, ast.Call(ast.Name(kind), [*start, stop]), body):
                limit = ast.Name(f"limit.{next(self._serials)}")
                self._assign(limit, self._value(stop))
                self._assign(counter, self._value(start[0]) if start else Value(INT, "0"))
                step = ast.AugAssign(counter, ast.Add(), ast.Constant(1))
                self._loop(
                    ast.Compare(counter, [ast.Lt()], [limit]),
                    [*body, step],
                    ", !llvm.loop !3" * (kind == "lanes"),
                )
            case ast.Return(ast.expr() as value):
                self._lines += [f"ret {self._value(value)}", f"{self._labels(1)[0]}:"]
            case _:
                assert isinstance(node, ast.Expr), ast.dump(node)  # a docstring

    def _loop(self, test: ast.expr, body: list[ast.stmt], note: str = "") -> None:
        top, inside, end = self._labels(3)
        self._jump(top, top)
        self._branch(test, inside, end)
        self._statements(body)
        self._jump(top, end, note)

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
            assert target.id not in self._symbols, target.id
            assert self._locals.setdefault(target.id, value.type) == value.type, target.id
            self._lines.append(f"store {value}, ptr %{target.id}")
            return
        kind, address = self._element(target)
        stored = value if kind == value.type else self._emit(kind, f"trunc {value} to {kind}")
        self._lines.append(f"store {stored}, {address}")

    def _symbol(self, name: str, kind: str) -> Value:
        slot = self._emit("ptr", f"getelementptr inbounds i64, ptr %symbols, i64 {self._symbols[name][0]}")
        return self._emit(kind, f"load {kind}, {slot}, !invariant.load !0")

    def _element(self, node: ast.expr) -> tuple[str, Value]:
        assert isinstance(node, ast.Subscript)
        assert isinstance(node.value, ast.Name)
        kind, index = _ELEMENTS[self._symbols[node.value.id][1]], self._value(node.slice)
        return kind, self._emit(
            "ptr", f"getelementptr inbounds {kind}, {self._symbol(node.value.id, 'ptr')}, {index}"
        )

    def _value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(number):
                return Value(FLOAT if isinstance(number, float) else INT, repr(number))
            case ast.Name(name) if name in self._locals:
                return self._emit(self._locals[name], f"load {self._locals[name]}, ptr %{name}")
            case ast.Name(name):
                return self._symbol(name, INT)
            case ast.Subscript():
                kind, address = self._element(node)
                loaded = self._emit(kind, f"load {kind}, {address}")
                return self._emit(INT, f"sext {loaded} to i64") if kind == "i32" else loaded
            case ast.UnaryOp(ast.Not(), operand):
                return self._binary(ast.Eq(), self._value(operand), Value(INT, "0"))
            case ast.UnaryOp(op, operand):
                return self._binary(
                    ast.Sub(), Value(INT, "0" if isinstance(op, ast.USub) else "-1"), self._value(operand)
                )
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                return self._binary(operator, self._value(left), self._value(right))
            case ast.IfExp(test, yes, no):
                result = ast.Name(f"choice.{next(self._serials)}")
                self._statement(ast.If(test, [ast.Assign([result], yes)], [ast.Assign([result], no)]))
                return self._value(result)
            case ast.Call(ast.Name(name), args):
                given = [str(self._value(arg)) for arg in args]
                target, given = (
                    (_INTRINSICS[name][0], given + _INTRINSICS[name][1])
                    if name in _INTRINSICS
                    else (name, ["ptr %symbols", *given])
                )
                return self._emit(INT, f"call i64 @{target}({', '.join(given)})")
        raise AssertionError(ast.dump(node))

    def _binary(self, op: ast.AST, a: Value, b: Value) -> Value:
        if isinstance(op, ast.FloorDiv | ast.Mod):
            return self._flooring(isinstance(op, ast.Mod), a, b)
        if FLOAT in (a.type, b.type):
            a, b = (x if x.type == FLOAT else self._emit(FLOAT, f"sitofp {x} to double") for x in (a, b))
        instruction = (_ON_FLOATS if a.type == FLOAT else _ON_INTS)[type(op)]
        result = self._emit("i1" if "cmp" in instruction else a.type, f"{instruction} {a}, {b.name}")
        return self._emit(INT, f"zext {result} to i64") if result.type == "i1" else result

    def _flooring(self, wants_remainder: bool, a: Value, b: Value) -> Value:
        """The machine rounds towards zero; Python, downwards."""
        rest, zero = self._emit(INT, f"srem {a}, {b.name}"), Value(INT, "0")
        signs_differ = self._binary(ast.Lt(), self._emit(INT, f"xor {rest}, {b.name}"), zero)
        went_up = self._binary(ast.BitAnd(), self._binary(ast.NotEq(), rest, zero), signs_differ)
        if wants_remainder:
            return self._binary(ast.Add(), rest, self._binary(ast.Mult(), went_up, b))
        return self._binary(ast.Sub(), self._emit(INT, f"sdiv {a}, {b.name}"), went_up)
