"""Making machine code once for each kernel, and not again for each of its helpers.

Numba optimises and assembles every function together with all that it calls, so a helper five calls down is
compiled six times. Here a helper stays LLVM's intermediate code until a kernel takes it in.
"""

from types import SimpleNamespace
from typing import Any

from llvmlite import binding, ir
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import register_pass
from numba.core.typed_passes import NopythonTypeInference

from oracle_core.jit.indexing import UnsignedIndexes

_BYTE = ir.IntType(8)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    _linking_libraries: list[Any]

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _HelperLibrary(_Library):
    codegen = SimpleNamespace(set_env=lambda name, environment: None)  # There is no code to point at one.

    def finalize(self) -> None:
        self._finalized = True


class _KernelLibrary(_Library):
    def finalize(self) -> None:
        libraries = list(dict.fromkeys(self._linking_libraries))
        for library in libraries:  # Callers come first, or the linker would drop what is not yet called.
            if isinstance(library, _HelperLibrary):
                libraries += [
                    called for called in dict.fromkeys(library._linking_libraries) if called not in libraries
                ]
        self._linking_libraries = libraries
        super().finalize()

    def _optimize_final_module(self) -> None:
        """Without Numba's first round, which is there for the reference counts that kernels do not have."""
        passes, builder = self._codegen._module_pass_manager()
        passes.run(self._final_module, builder)

    def outside_symbols(self) -> list[str]:
        """What the process must have before the machine code is loaded."""
        declared = (symbol.name for symbol in self._symbols() if symbol.is_declaration)
        return [name for name in declared if not name.startswith("llvm.")]

    def serialize_using_object_code(self) -> Any:
        """With only the names of its intermediate code, which is slow to load and is linked into nothing."""
        outline = ir.Module()
        for symbol in self._symbols():
            if not symbol.is_declaration:
                ir.GlobalVariable(outline, _BYTE, symbol.name).initializer = _BYTE(0)
        code = self._get_compiled_object(), binding.parse_assembly(str(outline)).as_bitcode()
        return self.name, "object", code

    def _symbols(self) -> list[Any]:
        return [*self._final_module.functions, *self._final_module.global_variables]


@register_pass(mutates_CFG=True, analysis_only=False)
class _HelperTyping(NopythonTypeInference):  # type: ignore[misc]
    """Lets a helper return an array. Numba forbids that without reference counts, but ours own no memory."""

    _name = "reach_oracle_helper_typing"

    def __init__(self) -> None:
        super().__init__()

    def run_pass(self, state: Any) -> Any:
        state.targetctx.enable_nrt = True
        try:
            return super().run_pass(state)
        finally:
            state.targetctx.enable_nrt = False


class KernelCompiler(Compiler):  # type: ignore[misc]
    library: type[_Library] = _KernelLibrary
    typing: type[NopythonTypeInference] = NopythonTypeInference

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        (pipeline,) = super().define_pipelines()
        pipeline.add_pass_after(UnsignedIndexes, NopythonTypeInference)
        pipeline.passes = [
            (self.typing if step is NopythonTypeInference else step, title) for step, title in pipeline.passes
        ]
        pipeline.finalize()
        return [pipeline]


class HelperCompiler(KernelCompiler):
    library, typing = _HelperLibrary, _HelperTyping
