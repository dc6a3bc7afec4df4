"""Compiles native functions to machine code, once for each source."""

import ctypes
import inspect
import threading
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any

import llvmlite
import llvmlite.binding as llvm
import numpy as np

from pickrule.dsl import cache as code_cache
from pickrule.engine.native import llvm as translator
from pickrule.engine.native.intrinsics import Array, Narrow, Reals
from pickrule.engine.native.llvm import Kind, translate

_KINDS: dict[type, Kind] = {int: "number", Array: "int64", Narrow: "int32", Reals: "float64"}
_shared: dict[str, "Native"] = {}
_loading = threading.Lock()


class Native:
    """Loaded machine code. Its addresses are good for as long as this object lives."""

    def __init__(self, source: str, kinds: Mapping[str, Kind], folder: str = "rules", level: int = 2) -> None:
        """`level` is how hard LLVM optimizes."""
        triple, processor, features = _host()
        machine = llvm.Target.from_triple(triple).create_target_machine(
            cpu=processor, features=features, opt=level, codemodel="jitdefault", jit=True
        )
        made_by = inspect.getsource(translator), llvmlite.__version__, str(level)
        name = f"{folder}/{code_cache.fingerprint(source, repr(dict(kinds)), *_host(), *made_by)}"
        stored = code_cache.fetch(name)
        self.was_compiled = stored is None
        module = llvm.parse_assembly(translate(source, kinds) if stored is None else "")
        module.triple, module.data_layout = triple, str(machine.target_data)
        if stored is None:
            module.verify()
            _optimize(module, machine, level)
        self._engine = llvm.create_mcjit_compiler(module, machine)
        self._engine.set_object_cache(
            lambda module, code: code_cache.store(name, code), lambda module: stored
        )
        self._engine.finalize_object()

    def address(self, function: str) -> int:
        return int(self._engine.get_function_address(function))

    def function(self, name: str, arguments: int) -> Callable[..., int]:
        """The table's address comes before the arguments. Other threads run while it does."""
        return ctypes.CFUNCTYPE(*[ctypes.c_int64] * (arguments + 2))(self.address(name))


def shared(source: str, table: type) -> Native:
    """Code of our own, which is loaded once and stays loaded."""
    with _loading:
        if source not in _shared:
            _shared[source] = Native(source, kinds_of(table), "library")
        return _shared[source]


def kinds_of(table: type) -> dict[str, Kind]:
    """The symbols of hand-written code, from the class that declares them."""
    return {name: _KINDS[kind] for name, kind in table.__annotations__.items()}


class SymbolTable:
    """Numbers and the addresses of arrays, as native functions take them. It keeps the arrays alive."""

    def __init__(self, symbols: Mapping[str, Any]) -> None:
        self.symbols = dict(symbols)
        entries = [x.ctypes.data if isinstance(x, np.ndarray) else x for x in self.symbols.values()]
        self._entries = np.array(entries, np.int64)
        self._slots = {name: slot for slot, name in enumerate(symbols)}
        self.address = int(self._entries.ctypes.data)

    @staticmethod
    def of(table: type, given: Mapping[str, Any], room: int) -> "SymbolTable":
        """A number that is not given is 0, and an array that is not given has so much room."""
        kinds = kinds_of(table)
        blank = {
            name: 0 if kinds[name] == "number" else np.zeros(room, kinds[name])
            for name in kinds.keys() - given.keys()
        }
        return SymbolTable({name: blank[name] if name in blank else given[name] for name in kinds})

    def set(self, name: str, value: Any) -> None:
        """A number or an array. Only between calls: native code reads each entry once."""
        self.symbols[name] = value
        self._entries[self._slots[name]] = value.ctypes.data if isinstance(value, np.ndarray) else value


@cache
def _host() -> tuple[str, str, str]:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    try:
        features = llvm.get_host_cpu_features().flatten()
    except RuntimeError:  # not every platform can tell
        features = ""
    return llvm.get_process_triple(), llvm.get_host_cpu_name(), features


def _optimize(module: llvm.ModuleRef, machine: llvm.TargetMachine, level: int) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=level)
    # Most loops here run a handful of times. Those worth vectors are marked as `lanes`.
    options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
