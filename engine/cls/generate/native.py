"""Compiles generated functions to machine code, once for each shape of rules."""

from collections.abc import Mapping

import llvmlite
import llvmlite.binding as llvm

from pickrule.dsl import cache
from pickrule.engine.cls.generate.llvm import translate
from pickrule.engine.cls.generate.symbols import Kind


class Native:
    """Loaded machine code. Its addresses are good for as long as this object lives."""

    def __init__(self, source: str, kinds: Mapping[str, Kind]) -> None:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        assembly, triple, processor = (
            translate(source, kinds),
            llvm.get_process_triple(),
            llvm.get_host_cpu_name(),
        )
        try:
            features = llvm.get_host_cpu_features().flatten()
        except RuntimeError:  # not every platform can tell
            features = ""
        target = llvm.Target.from_triple(triple)
        machine = target.create_target_machine(
            cpu=processor, features=features, opt=2, codemodel="jitdefault", jit=True
        )
        name = "rules/" + cache.fingerprint(assembly, triple, processor, features, llvmlite.__version__)
        module = llvm.parse_assembly(assembly)
        module.triple, module.data_layout = triple, str(machine.target_data)
        stored = cache.fetch(name)
        self.was_compiled = stored is None
        if stored is None:
            module.verify()
            _optimize(module, machine)
        self._engine = llvm.create_mcjit_compiler(module, machine)
        self._engine.set_object_cache(lambda module, code: cache.store(name, code), lambda module: stored)
        self._engine.finalize_object()

    def address(self, function: str) -> int:
        return int(self._engine.get_function_address(function))


def _optimize(module: llvm.ModuleRef, machine: llvm.TargetMachine) -> None:
    options = llvm.create_pipeline_tuning_options(speed_level=2)
    # Most loops here run a handful of times. Those worth vectors are marked as `lanes`.
    options.loop_unrolling = options.loop_vectorization = options.loop_interleaving = False
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
