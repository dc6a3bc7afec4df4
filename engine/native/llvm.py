"""Translates the small Python of native functions into LLVM's assembly language.

Numba could compile the same text, but takes seconds where LLVM alone takes a tenth of one, and the
wait comes after every edit of a rule. All values are 64-bit integers or floats. A name that is not
assigned is a symbol: a number or array address in the table that every function gets as `%symbols`.

Code written by hand names that table `site`, as its first argument, and a symbol `site.name`. It is then
ordinary Python to the type checker. It may have constants, and its imports and classes are passed over.
"""

import ast
from collections.abc import Mapping
from itertools import count
from typing import Literal, NamedTuple

Kind = Literal["number", "int64", "int32", "float64"]

_TABLE = "site"
INT, FLOAT = "i64", "double"
_ELEMENTS = {"int64": INT, "int32": "i32", "float64": FLOAT}
_ON_INTS: dict[type, str] = {
    **{ast.Add: "add", ast.Sub: "sub", ast.Mult: "mul", ast.LShift: "shl", ast.RShift: "ashr"},
    **{ast.BitAnd: "and", ast.BitOr: "or", ast.BitXor: "xor", ast.Eq: "icmp eq", ast.NotEq: "icmp ne"},
    **{ast.Lt: "icmp slt", ast.LtE: "icmp sle", ast.Gt: "icmp sgt", ast.GtE: "icmp sge"},
}
_ON_FLOATS: dict[type, str] = {
    ast.Add: "fadd",
    ast.Sub: "fsub",
    ast.Mult: "fmul",
    ast.Div: "fdiv",
    ast.Gt: "fcmp ogt",
    ast.Lt: "fcmp olt",
    ast.LtE: "fcmp ole",
}
_INTRINSICS = {
    "min": ("llvm.smin.i64", []),
    "max": ("llvm.smax.i64", []),
    "abs": ("llvm.abs.i64", ["i1 0"]),
    "popcount": ("llvm.ctpop.i64", []),
    "lowest_bit": ("llvm.cttz.i64", ["i1 0"]),
    "leading_zeros": ("llvm.ctlz.i64", ["i1 0"]),
}
_PRELUDE = """
declare i64 @llvm.smin.i64(i64, i64)
declare i64 @llvm.smax.i64(i64, i64)
declare i64 @llvm.abs.i64(i64, i1)
declare i64 @llvm.ctpop.i64(i64)
declare i64 @llvm.cttz.i64(i64, i1)
declare i64 @llvm.ctlz.i64(i64, i1)
declare double @llvm.sqrt.f64(double)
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
    body, constants = ast.parse(source).body, dict[str, int]()
    for node in body:
        if isinstance(node, ast.Assign):
            exec(ast.unparse(node), {}, constants)  # our own source: nothing of the user's is ever in it
    functions = [node for node in body if isinstance(node, ast.FunctionDef)]
    floats = {function.name for function in functions if _is_named(function.returns, "float")}
    return _PRELUDE + "\n".join(_Function(kinds, constants, floats).translate(node) for node in functions)


def _is_named(node: ast.AST | None, name: str) -> bool:
    return isinstance(node, ast.Name) and node.id == name


class _Function:
    def __init__(self, kinds: Mapping[str, Kind], constants: Mapping[str, int], floats: set[str]) -> None:
        self._constants, self._floats = constants, floats  # the functions that return a float
        self._exits: list[str] = []  # where `break` leads, for each loop that is open
        self._symbols = {name: (slot, kind) for slot, (name, kind) in enumerate(kinds.items())}
        self._locals: dict[str, str] = {}
        self._lines: list[str] = []
        self._serials = count()

    def translate(self, function: ast.FunctionDef) -> str:
        named = [arg for arg in function.args.args if arg.arg != _TABLE]
        arguments = [
            Value(FLOAT if _is_named(arg.annotation, "float") else INT, f"%{arg.arg}.given") for arg in named
        ]
        for arg, value in zip(named, arguments, strict=True):
            self._assign(ast.Name(arg.arg), value)
        self._statements(function.body)
        result = FLOAT if function.name in self._floats else INT
        table = f"ptr noalias readonly dereferenceable({8 * len(self._symbols)}) %symbols"
        signature = ", ".join([table, *map(str, arguments)])
        slots = [f"%{name} = alloca {kind}" for name, kind in self._locals.items()]
        ending = f"ret {result} {'0.0' if result == FLOAT else 0}"
        linkage = "internal " * function.name.startswith("_")
        return "\n".join(
            [
                f"define {linkage}{result} @{function.name}({signature}) nounwind {{",
                *slots,
                *self._lines,
                ending,
                "}",
            ]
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
            case ast.Assign([ast.Tuple(targets)], ast.Tuple(values)):
                for target, found in zip(targets, [self._value(value) for value in values], strict=True):
                    self._assign(target, found)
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
            case ast.For(ast.Name() as counter, ast.Call(ast.Name(kind), bounds), body):
                *start, stop = bounds[:2]
                falling = len(bounds) == 3  # the only step there can be is -1
                limit = ast.Name(f"limit.{next(self._serials)}")
                self._assign(limit, self._value(stop))
                self._assign(counter, self._value(start[0]) if start else Value(INT, "0"))
                step = ast.AugAssign(counter, ast.Add(), ast.Constant(-1 if falling else 1))
                self._loop(
                    ast.Compare(counter, [ast.Gt() if falling else ast.Lt()], [limit]),
                    [*body, step],
                    ", !llvm.loop !3" * (kind == "lanes"),
                )
            case ast.Return(ast.expr() as value):
                self._lines += [f"ret {self._value(value)}", f"{self._labels(1)[0]}:"]
            case ast.Break():
                self._jump(self._exits[-1], self._labels(1)[0])
            case ast.Expr(ast.Call() as effect):
                self._value(effect)
            case _:
                assert isinstance(node, ast.Expr | ast.Pass), ast.dump(node)  # the first is a docstring

    def _loop(self, test: ast.expr, body: list[ast.stmt], note: str = "") -> None:
        top, inside, end = self._labels(3)
        self._jump(top, top)
        self._branch(test, inside, end)
        self._exits.append(end)
        self._statements(body)
        self._jump(top, self._exits.pop(), note)

    def _assign(self, target: ast.expr, value: Value) -> None:
        if isinstance(target, ast.Name):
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
        assert isinstance(node.value, ast.Name | ast.Attribute)
        name = node.value.id if isinstance(node.value, ast.Name) else node.value.attr
        kind, index = _ELEMENTS[self._symbols[name][1]], self._value(node.slice)
        return kind, self._emit("ptr", f"getelementptr inbounds {kind}, {self._symbol(name, 'ptr')}, {index}")

    def _value(self, node: ast.expr) -> Value:
        match node:
            case ast.Constant(float(number)):
                return Value(FLOAT, f"{number:.17e}")
            case ast.Constant(int(number)):
                return Value(INT, str(int(number)))
            case ast.Name(name) if name in self._locals:
                return self._emit(self._locals[name], f"load {self._locals[name]}, ptr %{name}")
            case ast.Name(name) if name in self._constants:
                return Value(INT, str(self._constants[name]))
            case ast.Name(name) if name == _TABLE:
                return Value("ptr", "%symbols")
            case ast.Name(name) | ast.Attribute(attr=name):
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
            case ast.BoolOp(joint, [first, *others]):
                rest, known = (
                    ast.BoolOp(joint, others) if others[1:] else others[0],
                    ast.Constant(isinstance(joint, ast.Or)),
                )
                return self._value(
                    ast.IfExp(first, known, rest) if known.value else ast.IfExp(first, rest, known)
                )
            case ast.Compare(left, [ast.In()], [ast.Tuple(options)]):
                return self._value(
                    ast.BoolOp(ast.Or(), [ast.Compare(left, [ast.Eq()], [x]) for x in options])
                )
            case ast.BinOp(left, operator, right) | ast.Compare(left, [operator], [right]):
                return self._binary(operator, self._value(left), self._value(right))
            case ast.IfExp(test, yes, no):
                result = ast.Name(f"choice.{next(self._serials)}")
                self._statement(ast.If(test, [ast.Assign([result], yes)], [ast.Assign([result], no)]))
                return self._value(result)
            case ast.Call(ast.Name(name), args):
                return self._call(name, [self._value(arg) for arg in args])
        raise AssertionError(ast.dump(node))

    def _call(self, name: str, args: list[Value]) -> Value:
        given, result = [str(arg) for arg in args], FLOAT if name in self._floats else INT
        match name:
            case "float":
                return self._emit(FLOAT, f"sitofp {args[0]} to double")
            case "int":
                return self._emit(INT, f"fptosi {args[0]} to i64") if args[0].type == FLOAT else args[0]
            case "sqrt":
                return self._emit(FLOAT, f"call double @llvm.sqrt.f64({args[0]})")
            case "highest_bit":
                return self._binary(ast.Sub(), Value(INT, "63"), self._call("leading_zeros", args))
            case "call":
                target, given = self._emit("ptr", f"inttoptr {args[0]} to ptr").name, given[1:]
            case _ if name in _INTRINSICS:
                target, given = f"@{_INTRINSICS[name][0]}", given + _INTRINSICS[name][1]
            case _:
                target, given = f"@{name}", list(dict.fromkeys(["ptr %symbols", *given[:1]])) + given[1:]
        return self._emit(result, f"call {result} {target}({', '.join(given)})")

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
