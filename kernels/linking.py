"""Linking each kernel so that it runs only its own machine code.

Numba copies into a kernel every function that it calls, and optimises the copies anew. They keep
their public names, so a call that is not inlined goes to whichever copy the process met first: the
function's own after compiling, or another kernel's after loading from the cache. The copies may
fuse different multiply-adds, and the last digits would then depend on the history of the process.
"""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.compiler import Compiler

from pisa_hpc.kernels.shortcuts import Library


class _SelfContainedLibrary(Library):
    def _optimize_final_module(self) -> None:
        super()._optimize_final_module()
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal


class SelfContainedCompiler(Compiler):  # type: ignore[misc]
    """Numba's compiler, with the copied functions made private to the kernel."""

    def compile_extra(self, function: Any) -> Any:
        library = _SelfContainedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        library.enable_object_caching()
        self.state.library = library
        return super().compile_extra(function)
