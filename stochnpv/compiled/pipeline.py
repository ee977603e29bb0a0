"""Numba's compiler, without the work that kernels do not need. That saves about a fifth of its time."""

from collections.abc import Callable
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.typed_passes import NopythonRewrites
from numba.core.untyped_passes import InlineClosureLikes

_UNNEEDED = (InlineClosureLikes, NopythonRewrites)
"""Kernels have no closures and no array expressions."""


class _KernelLibrary(JITCodeLibrary):
    def _optimize_functions(self, module: Any) -> None:
        """Numba builds a pass manager for each function, even for one that is only declared."""
        module.data_layout = self._codegen._data_layout  # noqa: SLF001
        for function in module.functions:
            if not function.is_declaration:
                manager, builder = self._codegen._function_pass_manager()  # noqa: SLF001
                manager.run(function, builder)


class _HelperLibrary(_KernelLibrary):
    """A helper's code only ever runs inside a kernel, so it needs no optimising and no machine code of its own."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # keeps a copy for kernels
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_specific()


class KernelCompiler(Compiler):
    def define_pipelines(self) -> list[Any]:
        pipelines: list[Any] = super().define_pipelines()
        for pipeline in pipelines:
            pipeline.passes = [entry for entry in pipeline.passes if entry[0] not in _UNNEEDED]
        return pipelines

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = self._library(function.__qualname__)
        return super().compile_extra(function)

    def _library(self, name: str) -> JITCodeLibrary:
        library = _KernelLibrary(self.state.targetctx.codegen(), name)
        library.enable_object_caching()
        return library


class HelperCompiler(KernelCompiler):
    def _library(self, name: str) -> JITCodeLibrary:
        return _HelperLibrary(self.state.targetctx.codegen(), name)
