"""Times the two ways to compile the same generated functions: LLVM directly, as pickrule does, and Numba."""

import ast
import os
import tempfile
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numba
from instances import SHAPES, write_day

import pickrule
from pickrule.engine.generate.functions import Generated, generate
from pickrule.engine.native.machine import Native

# Numba gets stand-ins for the two bit operations. They compute nothing useful, and only flatter its time.
STAND_INS = "def popcount(bits):\n    return bits\ndef lowest_bit(bits):\n    return bits\n"
ENTRY_POINTS = "peek", "settle", "total", "shift"


def without_pool(code: Generated) -> Generated:
    """Just the functions of a move. Numba could not take the pool's one by one, as they call each other."""
    assert code.pool is not None
    return replace(
        code, source=code.source.replace(code.pool.source, "").replace("keep(batch)", "in_use = 1")
    )


def with_numba(code: Generated) -> None:
    """Each function takes the symbols that it reads as arguments, arrays as bare pointers."""
    module, names = ast.parse(STAND_INS + code.source), dict[str, Any]({"lanes": range})
    for function in module.body:
        assert isinstance(function, ast.FunctionDef)
        kinds = [numba.float64 if arg.annotation else numba.int64 for arg in function.args.args]
        for name in sorted(
            {n.id for n in ast.walk(function) if isinstance(n, ast.Name)} & code.symbols.table.keys()
        ):
            kind = code.symbols.table[name].kind
            kinds.append(numba.int64 if kind == "number" else numba.types.CPointer(getattr(numba, kind)))
            function.args.args.append(ast.arg(name))
        exec(ast.unparse(function), names)
        compiler = (
            numba.njit(tuple(kinds), no_cpython_wrapper=True) if function.name in ENTRY_POINTS else numba.njit
        )
        names[function.name] = compiler(names[function.name])


def main() -> None:
    numba.njit((numba.int64,))(lambda x: x + 1)  # its start-up is not counted
    with tempfile.TemporaryDirectory() as folder:
        os.environ["PICKRULE_CACHE"] = folder
        for shape in SHAPES:
            problem = pickrule.load(write_day(Path(folder), shape, 145, 60))
            code = without_pool(generate(problem._analysis.program(graded=True, by_batch=True)))
            began = time.monotonic()
            Native(code.source, code.symbols.kinds)
            between = time.monotonic()
            with_numba(code)
            print(f"{shape:24} LLVM {between - began:.2f} s, Numba {time.monotonic() - between:.2f} s")


if __name__ == "__main__":
    main()
